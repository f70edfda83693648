import { Duration, type DurationLike, ManualTicker, type Ticker } from '@suretick/ticks';
import { formatEndpoint } from '../address.js';
import { checkBindOptions, checkDestination } from '../bind-arguments.js';
import { canonicalIpAddress, parseIpAddress } from '../ip-address.js';
import type {
  BindOptions,
  BoundSocket,
  Connection,
  Endpoint,
  Listener,
  PeerReceiver,
  Receiver,
  RequestHandler,
  Transport,
} from '../transport.js';
import { TransportError } from '../transport-error.js';
import { checkLink, drawDelays, type LinkConditions } from './link.js';
import { type Binding, isBroadcast, PortTable } from './port-table.js';
import { seededRandom } from './random.js';

/** The options of a `SimulatedNetwork`. */
export interface SimulatedNetworkOptions {
  /** Default: 1. The same seed gives the same run. */
  readonly seed?: number;
  /** Conditions wherever `setLink` has set none. */
  readonly link?: LinkConditions;
}

/** Lets every promise that can settle do so, before simulated time moves on. */
const settle = (): Promise<void> =>
  new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));

/**
 * Hosts joined by faulty links, in simulated time. A multicast reaches every member, 255.255.255.255 every
 * IPv4 host, and a.b.c.255 those in a.b.c.0/24. Each copy has its own fate.
 */
export class SimulatedNetwork {
  /** True elapsed time. A host may have a ticker of its own that drifts from it. */
  readonly ticker: ManualTicker = new ManualTicker();
  readonly #random: () => number;
  readonly #defaultLink: LinkConditions;
  readonly #links = new Map<string, LinkConditions>();
  readonly #names = new Map<string, readonly string[]>();
  readonly #sockets = new PortTable();
  #sides: readonly (readonly string[])[] = [];

  constructor(options: SimulatedNetworkOptions = {}) {
    this.#random = seededRandom(options.seed ?? 1);
    this.#defaultLink = checkLink(options.link ?? {});
  }

  /** Sockets of any kind that are still open, for finding leaks. */
  get openSockets(): number {
    return this.#sockets.size;
  }

  /** The transport of the host with this IP address. */
  host(address: string, ticker: Ticker = this.ticker): Required<Transport> {
    const senderAddress = parseIpAddress(address);
    if (!senderAddress) throw new RangeError(`address must be an IP address, got "${address}"`);
    return {
      name: 'simulated',
      ticker,
      defaultPort: 123,
      resolve: async (host) => this.#resolve(host),
      connect: async (remote, receiver) => this.#connect(address, ticker, remote, receiver),
      listen: async ({ port }, handler) => this.#listen({ host: address, port }, ticker, handler),
      bind: async ({ port }, receiver, options = {}) =>
        this.#bind({ host: address, port }, ticker, receiver, options),
    };
  }

  /** Sets one direction; call it twice for both. */
  setLink(from: string, to: string, conditions: LinkConditions): void {
    this.#links.set(`${from} ${to}`, checkLink(conditions));
  }

  /** Gives a name its addresses. With none, it no longer resolves. */
  setName(name: string, addresses: readonly string[]): void {
    this.#names.set(name, addresses);
  }

  /** Cuts each list of hosts off from all other hosts, also for datagrams under way. */
  partition(...sides: readonly (readonly string[])[]): void {
    this.#sides = sides;
  }

  /** Ends the partition. */
  heal(): void {
    this.#sides = [];
  }

  /** Advances time timer by timer, and lets promises settle after each. */
  async run(duration: DurationLike): Promise<void> {
    let remaining = Duration.from(duration);
    await settle();
    for (let step = this.ticker.untilNextTimer; step; step = this.ticker.untilNextTimer) {
      if (step.totalNanoseconds > remaining.totalNanoseconds) break;
      remaining = remaining.subtract(step);
      this.ticker.advance(step);
      await settle();
    }
    this.ticker.advance(remaining);
  }

  /** Advances time until the promise settles, and gives its outcome. */
  async runUntil<Result>(promise: Promise<Result>, limit: DurationLike = '1h'): Promise<Result> {
    let isSettled = false;
    let isOverdue = false;
    const onSettled = (): void => {
      isSettled = true;
    };
    promise.then(onSettled, onSettled);
    const deadline = this.ticker.schedule(limit, () => {
      isOverdue = true;
    });
    for (await settle(); !isSettled && !isOverdue; await settle()) {
      this.ticker.advance(this.ticker.untilNextTimer ?? 0);
    }
    deadline.cancel();
    if (!isSettled)
      throw new Error(`The promise is still pending after ${Duration.from(limit)} of simulated time`);
    return promise;
  }

  #resolve(host: string): readonly string[] {
    const addresses = canonicalIpAddress(host) === null ? this.#names.get(host) : [host];
    if (addresses?.length) return addresses;
    throw new TransportError('NAME_NOT_RESOLVED', `Cannot resolve ${host}: there is no such name`);
  }

  #connect(host: string, ticker: Ticker, remote: Endpoint, receiver: Receiver): Connection {
    const { local, close, isOpen } = this.#sockets.bind({ host, port: 0 }, (bytes, from) => {
      if (from.host === remote.host && from.port === remote.port) receiver.onDatagram(bytes, ticker.ticks());
    });
    return {
      send: async (bytes) => {
        if (!isOpen()) throw new TransportError('CLOSED', 'The connection is closed');
        this.#send(bytes, local, remote);
        return ticker.ticks();
      },
      close,
    };
  }

  #listen(wanted: Endpoint, ticker: Ticker, handler: RequestHandler): Listener {
    const { local, close, isOpen } = this.#sockets.bind(wanted, (bytes, from) =>
      handler({
        bytes,
        receivedAtMillis: ticker.oscillator.readMillis(),
        senderAddress: parseIpAddress(from.host) ?? new Uint8Array(16),
        reply: (reply, observer, tag = 0) => {
          this.#send(reply, local, from);
          observer?.onDeparture(tag, ticker.oscillator.readMillis());
        },
        defer: () => (reply) => isOpen() && this.#send(reply, local, from),
      }),
    );
    return { endpoints: [local], close: async () => close() };
  }

  #bind(wanted: Endpoint, ticker: Ticker, receiver: PeerReceiver, given: BindOptions): BoundSocket {
    const options = checkBindOptions(wanted, given);
    const { local, close, isOpen } = this.#sockets.bind(
      wanted,
      (bytes, from) => receiver.onDatagram(bytes, ticker.ticks(), from),
      options,
    );
    const send: BoundSocket['send'] = async (bytes, to) => {
      if (!isOpen()) throw new TransportError('CLOSED', 'The socket is closed');
      checkDestination(local, to);
      if (isBroadcast(to.host) && !options.broadcast) {
        throw new TransportError('NOT_PERMITTED', `Cannot reach ${formatEndpoint(to)}: permission denied`);
      }
      const recipients = this.#sockets.recipientsOf(to);
      if (!recipients) this.#send(bytes, local, to);
      for (const member of recipients ?? []) this.#send(bytes, local, member.local, member);
      return ticker.ticks();
    };
    return { local, send, close };
  }

  #send(bytes: Uint8Array, from: Endpoint, to: Endpoint, member?: Binding): void {
    const isCut = (): boolean =>
      this.#sides.some((side) => side.includes(from.host) !== side.includes(to.host));
    if (isCut()) return;
    for (const delay of drawDelays(
      this.#links.get(`${from.host} ${to.host}`) ?? this.#defaultLink,
      this.#random,
    )) {
      const copy = new Uint8Array(bytes);
      this.ticker.schedule(delay, () => {
        const binding = member ?? this.#sockets.at(to);
        if (!isCut() && (!member || member.isOpen())) binding?.deliver(copy, from);
      });
    }
  }
}
