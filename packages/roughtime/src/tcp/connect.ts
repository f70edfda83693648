import { connect } from 'node:net';
import type { Ticker } from '@suretick/ticks';
import { type Connection, type Endpoint, type Receiver, TransportError } from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import { readPackets } from './packet-stream.js';

/** Returns before the connection is made, so that `close` can give up on a server that hangs. */
export function connectTcp(ticker: Ticker, remote: Endpoint, receiver: Receiver): Connection {
  const socket = connect({ host: remote.host, port: remote.port, noDelay: true }).unref();
  const connected = new Promise<void>((resolve) => socket.once('connect', resolve).once('close', resolve));
  let isClosed = false;
  let cause = new Error('it closed the TCP connection');
  readPackets(socket, (packet) => receiver.onDatagram(packet, ticker.ticks()));
  socket.on('error', (error) => {
    cause = error;
  });
  socket.on('close', () => isClosed || receiver.onError(socketError('reach', remote, cause)));
  return {
    send: async (bytes) => {
      const copy = new Uint8Array(bytes);
      await connected;
      if (isClosed) throw new TransportError('CLOSED', 'The connection is closed');
      if (socket.destroyed) throw socketError('reach', remote, cause);
      // Only now, so that the handshake does not count as path delay.
      const sentAt = ticker.ticks();
      socket.write(copy);
      return sentAt;
    },
    close: () => {
      isClosed = true;
      socket.destroy();
    },
  };
}
