import { once } from 'node:events';
import type { Ticker, Ticks } from '@suretick/ticks';
import { checkBindOptions, checkDestination } from '../bind-arguments.js';
import type { BindOptions, BoundSocket, Endpoint, PeerReceiver } from '../transport.js';
import { TransportError } from '../transport-error.js';
import { multicastInterface } from './interfaces.js';
import { openSocket, socketError } from './socket.js';

export async function bindUdp(
  ticker: Ticker,
  wanted: Endpoint,
  receiver: PeerReceiver,
  options: BindOptions = {},
): Promise<BoundSocket> {
  const { shared, broadcast, groups, interface: name, hopLimit } = checkBindOptions(wanted, options);
  const via = name ? multicastInterface(name, wanted.host.includes(':')) : undefined;
  const socket = openSocket(wanted, shared).unref();
  let action = 'listen on';
  try {
    const listening = once(socket, 'listening');
    socket.bind({ address: wanted.host, port: wanted.port, exclusive: true });
    await listening;
    socket.setBroadcast(broadcast);
    socket.setMulticastTTL(hopLimit);
    if (via) socket.setMulticastInterface(via);
    for (const group of groups) {
      action = `join ${group} on`;
      socket.addMembership(group, via);
    }
  } catch (cause) {
    socket.close();
    throw socketError(action, wanted, cause);
  }

  const local = { host: wanted.host, port: socket.address().port };
  let isOpen = true;
  socket.on('message', (bytes, { address, port }) => {
    // Only a forged datagram comes from port 0, and it cannot be answered.
    if (port !== 0) receiver.onDatagram(bytes, ticker.ticks(), { host: address, port });
  });
  socket.on('error', (cause: NodeJS.ErrnoException) => {
    // Windows reports a datagram that bounced as an error of the socket, which still works.
    if (isOpen && cause.code !== 'ECONNRESET') receiver.onError(socketError('listen on', local, cause));
  });
  return {
    local,
    send: (bytes, to) =>
      new Promise<Ticks>((resolve, reject) => {
        if (!isOpen) throw new TransportError('CLOSED', 'The socket is closed');
        checkDestination(local, to);
        const done = (cause: Error | null): void =>
          cause ? reject(socketError('reach', to, cause)) : resolve(sentAt);
        const copy = Buffer.from(bytes);
        const sentAt = ticker.ticks();
        socket.send(copy, to.port, to.host, done);
      }),
    close: () => {
      if (isOpen) socket.close();
      isOpen = false;
    },
  };
}
