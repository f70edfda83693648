import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import type { Ticker, Timer } from '@suretick/ticks';
import type { Endpoint } from '@suretick/transport';
import { StopController } from '../exchange/stop-signal.js';
import { type ServerOptions, type Target, toTarget } from '../exchange/target.js';
import { type PollingOptions, PollSchedule } from './poll-schedule.js';
import { ServerPoller } from './server-poller.js';
import { ServerRegistry } from './server-registry.js';

/** How the servers are reached, and how often they are asked. */
export interface PollingSourceOptions extends ServerOptions, PollingOptions {
  /** Any object. Calls that are given the same one count as one call. */
  readonly group?: object;
}

const registries = new WeakMap<object, ServerRegistry>();

const SOURCES_PER_POOL = 4;
// `refresh` waits this long at most for a server that asked to be left alone.
const MAX_REFRESH_WAIT_MILLIS = 16_000;

/** Runs one server's polls, on schedule and on demand, one at a time. */
class PollingSource implements TimeSource {
  readonly name: string;
  readonly isAuthenticated: boolean;
  readonly #target: Target;
  readonly #options: PollingOptions;
  readonly #registry: ServerRegistry;
  readonly #resolved: readonly Endpoint[] | undefined;
  readonly #schedule: PollSchedule;
  #spareSiblings: number;
  #poller: ServerPoller | null = null;
  #next: { readonly timer: Timer; readonly dueMillis: number } | null = null;
  #running: StopController | null = null;
  /** Whether the last poll was brought forward to try a new server. */
  #wasEarly = false;
  /** Each call of `refresh` has its own promise, since requests on Cloudflare Workers cannot share one. */
  readonly #refreshesWanted: (() => void)[] = [];
  #refreshesUnderWay: (() => void)[] = [];

  constructor(
    target: Target,
    options: PollingOptions,
    registry: ServerRegistry,
    resolved?: readonly Endpoint[],
  ) {
    this.name = target.name;
    this.isAuthenticated = target.authenticator !== undefined;
    this.#target = target;
    this.#options = options;
    this.#registry = registry;
    this.#resolved = resolved;
    this.#schedule = new PollSchedule(options);
    this.#spareSiblings = resolved ? 0 : SOURCES_PER_POOL - 1;
  }

  start(context: SourceContext): void {
    if (this.#poller) throw new TypeError(`The source ${this.name} is already started`);
    if (!context.ticker.owns(this.#ticker.ticks())) {
      throw new TypeError(`The transport of ${this.name} has another ticker than the clock that it feeds`);
    }
    this.#poller = new ServerPoller({
      target: this.#target,
      registry: this.#registry,
      schedule: this.#schedule,
      context,
      interleaved: this.#options.interleaved,
      resolved: this.#resolved,
      onNewServer: () => this.#tryNewServer(),
      onSpareServers: (count, resolved) => {
        for (let added = 0; added < count && this.#spareSiblings > 0; added++, this.#spareSiblings--) {
          context.addSibling(new PollingSource(this.#target, this.#options, this.#registry, resolved));
        }
      },
    });
    this.#poll();
  }

  refresh(): Promise<void> {
    const poller = this.#poller;
    if (!poller || poller.slowdownMillis > MAX_REFRESH_WAIT_MILLIS) return Promise.resolve();
    // A poll that is under way will not do, since its request has left already.
    const done = new Promise<void>((finish) => this.#refreshesWanted.push(finish));
    poller.lookUpAgain();
    this.#pollWithin(poller.untilExtraPollMillis);
    return done;
  }

  stop(): void {
    this.#poller?.release();
    this.#poller = null;
    this.#next?.timer.cancel();
    this.#next = null;
    this.#endPoll();
    for (const finish of this.#refreshesWanted.splice(0)) finish();
  }

  get #ticker(): Ticker {
    return this.#target.transport.ticker;
  }

  /** At most every other poll is early, or a pool of dead servers would be run through without a pause. */
  #tryNewServer(): void {
    if (this.#wasEarly || !this.#poller) return;
    this.#pollWithin(this.#poller.untilExtraPollMillis, true);
  }

  /** Brings the next poll forward if need be, and never puts it off. */
  #pollWithin(waitMillis: number, isEarly = false): void {
    const nowMillis = this.#ticker.oscillator.readMillis();
    // A timer that is overdue has slept, and the runtime would let it run its full length.
    if (this.#next && this.#next.dueMillis >= nowMillis && this.#next.dueMillis <= nowMillis + waitMillis)
      return;
    this.#next?.timer.cancel();
    const timer = this.#ticker.schedule(waitMillis, () => this.#poll(isEarly), { keepAlive: false });
    this.#next = { timer, dueMillis: nowMillis + waitMillis };
  }

  #poll(isEarly = false): void {
    const poller = this.#poller;
    if (!poller) return;
    // A poll that is still waiting may be stuck on a network that has gone.
    this.#running?.abort();
    const running = new StopController();
    this.#wasEarly = isEarly;
    this.#running = running;
    this.#refreshesUnderWay = this.#refreshesUnderWay.concat(this.#refreshesWanted.splice(0));
    this.#next = null;
    poller.poll(running, (waitMillis) => {
      if (this.#running !== running) return;
      this.#endPoll();
      // After an answer, the next change of server is not part of a run through dead ones.
      this.#wasEarly &&= this.#schedule.isFailing;
      this.#pollWithin(waitMillis);
    });
  }

  #endPoll(): void {
    this.#running?.abort();
    this.#running = null;
    for (const finish of this.#refreshesUnderWay.splice(0)) finish();
  }
}

/** A server with a transport of its own. */
export interface PolledServer extends ServerOptions {
  /** Its address, as in `servers`. */
  readonly server: string;
}

/**
 * A source for each server. Those made in one call work together: no two poll the same address, and
 * a kiss from an address binds them all.
 */
export function pollingSources(
  servers: readonly (string | PolledServer)[],
  options: PollingSourceOptions = {},
): TimeSource[] {
  if (!Array.isArray(servers))
    throw new TypeError(`servers must be an array of addresses, got ${typeof servers}`);
  const { group = {} } = options;
  const registry = registries.get(group) ?? new ServerRegistry();
  registries.set(group, registry);
  return servers.map((entry: string | PolledServer) => {
    const { server, ...own } = typeof entry === 'object' && entry !== null ? entry : { server: entry };
    return new PollingSource(toTarget(server, { ...options, ...own }), options, registry);
  });
}
