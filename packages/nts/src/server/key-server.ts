import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import { createServer, type TLSSocket } from 'node:tls';
import { Duration, type DurationLike, systemTicker } from '@suretick/ticks';
import { type Endpoint, parseIpAddress } from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import { COOKIE_STOCK } from '../fields.js';
import { encodeBadRequest, type Grant, RecordReader, respond } from '../records.js';
import { ALPN, exportKeys, TLS_OPTIONS } from '../tls-session.js';
import type { CookieJar } from './cookie-jar.js';
import { type Credentials, parseCredentials } from './credentials.js';

/** Options of `startKeyServer`. */
export interface KeyServerOptions {
  /** The TCP address. The usual port is 4460, and 0 takes a free one. The host `::` takes IPv4 clients too. */
  readonly listen: Endpoint;
  /** The server's certificate and key. */
  readonly credentials: Credentials;
  /** Makes the cookies. The time server needs a jar with the same secret. */
  readonly cookieJar: CookieJar;
  /** Where clients are sent for the time. Default: the address that they reached, port 123. */
  readonly ntp?: { readonly host?: string; readonly port?: number };
  /** Takes the place of `ntp` on a machine with several addresses. It is given the one that a client reached. */
  readonly ntpFor?: (localAddress: string) => NonNullable<KeyServerOptions['ntp']>;
  /** How many connections may be open at once. Default: 512. */
  readonly maxConnections?: number;
  /** From one IPv4 address or IPv6 /64. Default: 32. */
  readonly maxConnectionsPerClient?: number;
  /**
   * Is given each connection as it is accepted, before any handshake, and may close it or others. It takes the
   * place of both limits. A ConnectionGuard of `@suretick/ntp-server` adds access lists in this way.
   */
  readonly guard?: { accept(connection: Socket): void };
  /** For the handshake, the request and the response together. Default: 5 s. */
  readonly timeout?: DurationLike;
}

/** A running key-exchange server. */
export interface KeyServer {
  /** Where it listens, with the real port if 0 was asked for. */
  readonly endpoint: Endpoint;
  /** For new connections. If the files are bad it throws, and the old ones stay in use. */
  update(changes: Partial<Pick<KeyServerOptions, 'credentials' | 'cookieJar' | 'ntp'>>): void;
  /** Stops listening, and ends the open connections. */
  close(): Promise<void>;
}

// RFC 8915 asks for 1,024.
const MAX_REQUEST_BYTES = 4096;

/** Serves NTS key exchanges. Handshakes take milliseconds of CPU, so run it on a thread that serves no time. */
export async function startKeyServer(options: KeyServerOptions): Promise<KeyServer> {
  const { listen, credentials, maxConnections = 512, maxConnectionsPerClient = 32 } = options;
  for (const [name, limit] of Object.entries({ maxConnections, maxConnectionsPerClient })) {
    if (!Number.isSafeInteger(limit) || limit < 1)
      throw new RangeError(`${name} must be a positive integer, got ${limit}`);
  }
  let { cookieJar, ntp = {} } = options;
  const timeout = Duration.from(options.timeout ?? '5s', 'timeout');
  const server = createServer(
    { ...TLS_OPTIONS, ...parseCredentials(credentials), allowHalfOpen: true },
    (socket) =>
      answer(socket, () => {
        const keys = exportKeys(socket);
        const cookies = Array.from({ length: COOKIE_STOCK }, () => cookieJar.bake(keys));
        const { host, port } = options.ntpFor?.(socket.localAddress ?? listen.host) ?? ntp;
        return { cookies, host, port: port === 123 ? undefined : port };
      }),
  );
  const { guard } = options;
  if (!guard) server.maxConnections = maxConnections;
  const clients = new Map<Socket, string>();
  server.on('connection', (socket: Socket) => {
    const client = clientOf(socket);
    if (guard) guard.accept(socket);
    else if ([...clients.values()].filter((other) => other === client).length >= maxConnectionsPerClient)
      socket.destroy();
    if (socket.destroyed) return;
    clients.set(socket, client);
    // One deadline for it all, which a client that drips its bytes cannot put off.
    const deadline = systemTicker().schedule(timeout, () => socket.destroy(), { keepAlive: false });
    socket.once('close', () => {
      deadline.cancel();
      clients.delete(socket);
    });
  });
  try {
    await once(
      server.listen({ host: listen.host, port: listen.port, ipv6Only: listen.host !== '::' }),
      'listening',
    );
  } catch (cause) {
    throw socketError('listen on', listen, cause);
  }
  // Running out of descriptors fails one accept, and the server goes on.
  server.on('error', () => {});
  return {
    endpoint: { host: listen.host, port: (server.address() as AddressInfo).port },
    update: (changes) => {
      if (changes.credentials)
        server.setSecureContext({ ...TLS_OPTIONS, ...parseCredentials(changes.credentials) });
      cookieJar = changes.cookieJar ?? cookieJar;
      ntp = changes.ntp ?? ntp;
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of clients.keys()) socket.destroy();
      }),
  };
}

function clientOf({ remoteAddress = '' }: Socket): string {
  const bytes = parseIpAddress(remoteAddress) ?? new Uint8Array(16);
  return (remoteAddress.includes('.') ? bytes : bytes.subarray(0, 8)).join();
}

function answer(socket: TLSSocket, grant: () => Grant): void {
  socket.on('error', () => socket.destroy());
  if (socket.alpnProtocol !== ALPN) {
    socket.destroy();
    return;
  }
  const reader = new RecordReader(MAX_REQUEST_BYTES);
  const finish = (response: Uint8Array): void => void socket.pause().end(response, () => socket.destroy());
  socket.on('data', (chunk: Buffer) => {
    const records = reader.add(chunk);
    if (records !== 'incomplete' && socket.writable)
      finish(records === 'too-long' ? encodeBadRequest() : respond(records, grant));
  });
  socket.on('end', () => socket.writable && finish(encodeBadRequest()));
}
