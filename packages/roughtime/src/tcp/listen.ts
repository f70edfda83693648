import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Ticker } from '@suretick/ticks';
import { type Endpoint, type Listener, parseIpAddress, type RequestHandler } from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import { readPackets } from './packet-stream.js';

const MAX_CONNECTIONS = 1024;
const MAX_CONNECTIONS_PER_CLIENT = 32;
const MAX_UNREAD_BYTES = 256 * 1024;
/** Counted from the last reply, so that trickling bytes or invalid requests keep no connection open. */
const IDLE_TIMEOUT = '10s';
/** How long replies can still be sent to a client that has finished sending. */
const HALF_CLOSED_TIMEOUT = '1s';

/** Decides which connections stay open. The ConnectionGuard of `@suretick/ntp-server` is one. */
export interface TcpGuard {
  /** Is given each new connection, and may close that one or an older one. */
  accept(connection: Socket): void;
}

export async function listenTcp(
  ticker: Ticker,
  local: Endpoint,
  handler: RequestHandler,
  guard?: TcpGuard,
): Promise<Listener> {
  const byClient = new Map<string, Set<Socket>>();
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    socket.on('error', () => {});
    guard?.accept(socket);
    const address = parseIpAddress(socket.remoteAddress ?? '');
    if (!address || socket.destroyed) return void socket.destroy();
    // A client is an IPv4 address or an IPv6 /64.
    const client = address.subarray(0, socket.remoteFamily === 'IPv6' ? 8 : 16).join();
    const sockets = byClient.get(client) ?? new Set();
    if (!guard && sockets.size >= MAX_CONNECTIONS_PER_CLIENT) return void socket.destroy();
    byClient.set(client, sockets.add(socket));
    socket.on('close', () => sockets.delete(socket) && sockets.size === 0 && byClient.delete(client));
    serve(ticker, socket, address, handler);
  });
  if (!guard) server.maxConnections = MAX_CONNECTIONS;
  try {
    const { host, port } = local;
    await once(server.listen({ host, port, exclusive: true, ipv6Only: host.includes(':') }), 'listening');
  } catch (cause) {
    throw socketError('listen on TCP', local, cause);
  }
  // A failed accept, as when descriptors run out, leaves the listener usable.
  server.on('error', () => {});

  let closed: Promise<void> | undefined;
  return {
    endpoints: [{ host: local.host, port: (server.address() as AddressInfo).port }],
    close: () => {
      closed ??= new Promise((resolve) => server.close(() => resolve()));
      for (const sockets of byClient.values()) for (const socket of sockets) socket.destroy();
      return closed;
    },
  };
}

function serve(ticker: Ticker, socket: Socket, senderAddress: Uint8Array, handler: RequestHandler): void {
  let timer = ticker.schedule(IDLE_TIMEOUT, () => socket.destroy(), { keepAlive: false });
  const restartTimer = (): void => {
    timer.cancel();
    const timeout = socket.readableEnded ? HALF_CLOSED_TIMEOUT : IDLE_TIMEOUT;
    timer = ticker.schedule(timeout, () => socket.destroy(), { keepAlive: false, afterStall: '1s' });
  };
  const reply = (bytes: Uint8Array): void => {
    if (socket.writableLength > MAX_UNREAD_BYTES) socket.destroy();
    if (socket.destroyed) return;
    socket.write(new Uint8Array(bytes));
    restartTimer();
  };
  readPackets(socket, (bytes) =>
    handler({
      bytes,
      receivedAtMillis: ticker.oscillator.readMillis(),
      senderAddress,
      reply,
      defer: () => reply,
    }),
  );
  socket.on('end', restartTimer);
  socket.on('close', () => timer.cancel());
}
