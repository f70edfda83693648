import type { ReadonlyClock } from '@suretick/logical-clock';
import type { ServerAuthenticator } from '@suretick/ntp-wire';
import type { Announcement, Endpoint, IncomingRequest, Listener, Transport } from '@suretick/transport';
import { AccessList } from './admission/access-list.js';
import { type RateLimit, RateLimiter, type RecentClient, SEED_WORDS } from './admission/rate-limiter.js';
import { newCounters, type ServerCounters, sumCounters } from './counters.js';
import { detectEchoes } from './echoes.js';
import type { Reference } from './reference.js';
import { Authentication } from './replies/authentication.js';
import { dropCounter, handlerOf } from './replies/handler.js';
import { Responder } from './replies/responder.js';
import { isClient, type WithClient, withClockOfClient } from './served-client.js';

/** What a server serves, where, and to whom. */
export interface NtpServerOptions {
  /** The time to serve. Without a time, the server answers that it is unsynchronised. */
  readonly clock: ReadonlyClock;
  /** Called for each request, so return the same object until it changes. `null` means unsynchronised. */
  readonly reference: () => Reference | null;
  /** Each transport must stamp requests on the clock's oscillator. */
  readonly listen: readonly { readonly transport: Transport; readonly endpoint: Endpoint }[];
  /** Addresses and CIDR prefixes. If given, nobody else is answered. */
  readonly allow?: readonly string[];
  /** Addresses and CIDR prefixes that are never answered, even if `allow` has them. */
  readonly deny?: readonly string[];
  /** Spreads a leap second from noon to noon, in place of the warning and the step. Default: `false`. */
  readonly smear?: boolean;
  /** For NTS and symmetric keys. Plain requests are still answered. */
  readonly authenticators?: readonly ServerAuthenticator[];
  /** On by default. */
  readonly rateLimit?: RateLimit | false;
  /** Is offered each datagram that gets no time reply, and says whether it took it. See `controlGate`. */
  readonly control?: (request: IncomingRequest) => boolean;
}

/** The lists that decide who is answered. */
export type Access = Pick<NtpServerOptions, 'allow' | 'deny'>;

/** One entry of `listen`, and its traffic. */
export interface ListenerStatus {
  /** The address as it was given, with the real port where 0 was asked for. */
  readonly endpoint: Endpoint;
  /** What became of the datagrams that arrived here. */
  readonly counters: ServerCounters;
}

/** A running server. It keeps the process alive until `close()`. */
export interface NtpServer {
  /** Where it listens now, with the real port where 0 was asked for. */
  readonly endpoints: readonly Endpoint[];
  /** Live: copy it to keep a moment's values. */
  readonly counters: ServerCounters;
  /** The same counters, for each entry of `listen`. */
  readonly listeners: readonly ListenerStatus[];
  /** Replaces both lists. If an entry is not valid it throws, and nothing changes. */
  setAccess(access: Access): void;
  /** Up to `most`, the most recent first. Without a rate limit, no client is remembered. */
  recentClients(most: number): RecentClient[];
  /** Sends the bytes from one of `endpoints`. It rejects if its transport cannot. */
  announce(announcement: Announcement): Promise<void>;
  /** Safe to call twice. It leaves the clock running. */
  close(): Promise<void>;
}

/** One address that a server listens on. */
export interface NtpListener extends ListenerStatus {
  /** Stops listening here. The server's `counters` keep what this address has counted. */
  close(): Promise<void>;
}

/** A server whose addresses and policy can change while it runs. */
export interface AdjustableNtpServer extends NtpServer {
  /** Listens on one more address. The transport must stamp requests on the clock's oscillator. */
  listen(transport: Transport, endpoint: Endpoint): Promise<NtpListener>;
  /** Replaces the rate limit, which forgets its clients. If it is not valid it throws, and nothing changes. */
  setRateLimit(rateLimit: RateLimit | false): void;
  /** Turns the smearing of leap seconds on or off. */
  setSmear(smear: boolean): void;
}

type ServingOptions = Omit<NtpServerOptions, 'listen'>;

/**
 * Serves a client's time, or a clock's. It resolves once it listens everywhere. If one address fails, it closes
 * the others and rejects.
 */
export async function startNtpServer(
  options: NtpServerOptions | WithClient<NtpServerOptions>,
): Promise<NtpServer> {
  const server = createNtpServer(options);
  const { listen } = options;
  if (!Array.isArray(listen) || listen.some((place) => !place?.transport?.ticker || !place.endpoint)) {
    throw new TypeError('listen must be an array of { transport, endpoint }');
  }
  if (listen.length === 0) throw new RangeError('listen must name at least one place');
  try {
    for (const { transport, endpoint } of listen) await server.listen(transport, endpoint);
  } catch (error) {
    await server.close();
    throw error;
  }
  return server;
}

/** Like `startNtpServer`, but it listens nowhere until `listen()` is called. */
export function createNtpServer(
  options: Omit<NtpServerOptions, 'listen'> | WithClient<Omit<NtpServerOptions, 'listen'>>,
): AdjustableNtpServer {
  const resolved = withClockOfClient<ServingOptions>(options);
  requireOptions(resolved);
  const { clock, reference, allow, deny, control, rateLimit = {} } = resolved;
  const limiterOf = (limit: RateLimit | false): RateLimiter | null =>
    limit === false ? null : new RateLimiter(limit, crypto.getRandomValues(new Int32Array(SEED_WORDS)));
  const parts = {
    clock,
    reference,
    smear: resolved.smear ?? false,
    accessList: new AccessList(allow, deny),
    authentication: new Authentication(resolved.authenticators),
    rateLimiter: limiterOf(rateLimit),
  };
  const current = { responder: new Responder(parts) };
  const listeners = new Map<Listener, ListenerStatus>();
  const everCounted: ServerCounters[] = [];
  const endpoints = (): Endpoint[] => [...listeners.keys()].flatMap((listener) => listener.endpoints);
  if (isClient(options.clock)) detectEchoes(options.clock, endpoints);
  return {
    get endpoints(): Endpoint[] {
      return endpoints();
    },
    counters: sumCounters(everCounted),
    get listeners(): ListenerStatus[] {
      return [...listeners.values()];
    },
    listen: async (transport, endpoint) => {
      if (transport.ticker.oscillator !== clock.ticker.oscillator)
        throw new TypeError(
          `The transport ${transport.name} must use the clock's ticker. Give it clock.ticker`,
        );
      if (!transport.listen) throw new TypeError(`The transport ${transport.name} cannot listen`);
      const counters = newCounters();
      const listener = await transport.listen(
        endpoint,
        handlerOf(current, counters, control),
        dropCounter(counters),
      );
      const status = {
        endpoint: { ...endpoint, port: listener.endpoints[0]?.port ?? endpoint.port },
        counters,
      };
      listeners.set(listener, status);
      everCounted.push(counters);
      return { ...status, close: async () => void (listeners.delete(listener) && (await listener.close())) };
    },
    setAccess: (access) => {
      parts.accessList = new AccessList(access.allow, access.deny);
    },
    setRateLimit: (limit) => {
      parts.rateLimiter = limiterOf(limit);
    },
    setSmear: (smear) => {
      parts.smear = smear;
      current.responder = new Responder(parts);
    },
    recentClients: (most) =>
      parts.rateLimiter?.recentClients(clock.ticker.oscillator.readMillis(), most) ?? [],
    announce: async (announcement) => {
      const { host, port } = announcement.from;
      const listener = [...listeners.keys()].find(({ endpoints }) =>
        endpoints.some((endpoint) => endpoint.host === host && endpoint.port === port),
      );
      if (!listener?.announce) throw new RangeError(`Nothing at ${host}, port ${port} can announce`);
      await listener.announce(announcement);
    },
    close: async () => {
      await Promise.all([...listeners.keys()].map((listener) => listener.close()));
    },
  };
}

function requireOptions(options: ServingOptions): void {
  if (typeof options?.clock?.readInto !== 'function')
    throw new TypeError('clock must be a LogicalClock, or a TrustedTimeClient');
  if (typeof options.reference !== 'function') {
    throw new TypeError('reference must be a function that returns a Reference or null');
  }
}
