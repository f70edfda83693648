import { once } from 'node:events';
import type { Ticker } from '@suretick/ticks';
import { parseIpAddress, writeIpv4 } from '../ip-address.js';
import type { DropObserver, Endpoint, Listener, RequestHandler } from '../transport.js';
import { multicastInterface } from './interfaces.js';
import { openSocket, socketError } from './socket.js';

/** Listens on one concrete address. */
export async function listenUdp(
  ticker: Ticker,
  local: Endpoint,
  handler: RequestHandler,
  drops?: DropObserver,
): Promise<Listener> {
  const socket = openSocket(local);
  try {
    const listening = once(socket, 'listening');
    socket.bind({ address: local.host, port: local.port, exclusive: true });
    await listening;
  } catch (cause) {
    socket.close();
    throw socketError('listen on', local, cause);
  }

  let senderHost = '';
  let senderPort = 0;
  let closed: Promise<void> | undefined;
  const request = {
    bytes: new Uint8Array() as Uint8Array,
    receivedAtMillis: 0,
    senderAddress: new Uint8Array(16),
    reply: (bytes: Uint8Array, _observer?: unknown, tag = 0): void => {
      if (closed) return;
      socket.send(Buffer.from(bytes), senderPort, senderHost, (error) => error && drops?.onUnsent(tag));
    },
    defer: (): ((bytes: Uint8Array) => void) => {
      const [port, host] = [senderPort, senderHost];
      return (bytes) => closed ?? socket.send(Buffer.from(bytes), port, host);
    },
  };
  socket.on('message', (bytes, sender) => {
    request.receivedAtMillis = ticker.oscillator.readMillis();
    // Only a forged datagram comes from port 0, and Node throws when asked to answer it.
    if (sender.port === 0) return;
    request.bytes = bytes;
    if (sender.family === 'IPv4') writeIpv4(sender.address, request.senderAddress);
    else if (sender.address !== senderHost) request.senderAddress.set(parseIpAddress(sender.address) ?? []);
    senderHost = sender.address;
    senderPort = sender.port;
    handler(request);
  });
  // Windows reports a reply that bounced as an error of the listening socket, which still works.
  socket.on('error', () => {});

  return {
    endpoints: [{ host: local.host, port: socket.address().port }],
    announce: async ({ bytes, to, interface: name, hopLimit = 1 }) => {
      try {
        if (name) socket.setMulticastInterface(multicastInterface(name, to.host.includes(':')));
        socket.setMulticastTTL(hopLimit);
        socket.setBroadcast(true);
        await new Promise<void>((resolve, reject) => {
          try {
            socket.send(Buffer.from(bytes), to.port, to.host, (cause) => (cause ? reject(cause) : resolve()));
          } finally {
            // Left on, it would let a forged sender have a reply broadcast.
            socket.setBroadcast(false);
          }
        });
      } catch (cause) {
        throw socketError('reach', to, cause);
      }
    },
    close: () => {
      closed ??= new Promise((resolve) => socket.close(resolve));
      return closed;
    },
  };
}
