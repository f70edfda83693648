import type { Ticker } from '@suretick/ticks';
import type { Connection, Receiver } from '../transport.js';
import { closedError, closeIfAllowed, reachError } from '../web/client.js';
import { MAX_MESSAGE_BYTES } from '../web/wire.js';

/** What the standard WebSocket and that of `ws` have in common. */
export interface Socket {
  binaryType: string;
  addEventListener(
    type: 'open' | 'message' | 'error' | 'close',
    listener: (event: SocketEvent) => void,
  ): void;
  send(bytes: Uint8Array): void;
  close(): void;
}

interface SocketEvent {
  readonly type: string;
  readonly data?: unknown;
  readonly error?: unknown;
  readonly reason?: string;
}

/** Each datagram is a binary message. `send` opens a socket whenever there is none, so a lost one comes back. */
export function connectWebSocket(
  ticker: Ticker,
  url: string,
  receiver: Receiver,
  createSocket: () => Socket,
): Connection {
  let current: Socket | undefined;
  let opened: Promise<Socket> | undefined;
  let isClosed = false;

  const open = (resolve: (socket: Socket) => void, reject: (error: Error) => void): void => {
    const socket = createSocket();
    let report = reject;
    const onLost = ({ error, reason }: SocketEvent): void => {
      if (current !== socket) return;
      current = opened = undefined;
      if (isClosed) reject(closedError());
      else report(reachError(url, error ?? { message: reason }));
    };
    current = socket;
    socket.binaryType = 'arraybuffer';
    socket.addEventListener('open', () => {
      report = (error) => receiver.onError(error);
      resolve(socket);
    });
    socket.addEventListener('message', ({ data }) => {
      const receivedAt = ticker.ticks();
      // Text has no byteLength.
      if (!isClosed && (data as ArrayBuffer).byteLength <= MAX_MESSAGE_BYTES)
        receiver.onDatagram(new Uint8Array(data as ArrayBuffer), receivedAt);
    });
    socket.addEventListener('error', onLost);
    socket.addEventListener('close', onLost);
  };

  return {
    send: async (bytes) => {
      const copy = new Uint8Array(bytes);
      if (!isClosed) opened ??= new Promise(open);
      const socket = await opened;
      if (isClosed || !socket) throw closedError();
      // Only now, so that the handshake does not count as path delay.
      const sentAt = ticker.ticks();
      socket.send(copy);
      return sentAt;
    },
    close: () => {
      isClosed = true;
      closeIfAllowed(() => current?.close());
    },
  };
}
