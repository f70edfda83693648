import type { SourceContext } from '@suretick/logical-clock';
import type { Endpoint } from '@suretick/transport';
import type { StopSignal } from '../exchange/stop-signal.js';
import { resolveTarget, type Target } from '../exchange/target.js';
import { SntpError } from '../sntp-error.js';
import { groupIntoServers, ServerChoice } from './server-choice.js';
import type { ServerRegistry } from './server-registry.js';

export interface FinderParts {
  readonly target: Target;
  readonly registry: ServerRegistry;
  readonly context: SourceContext;
  /** What the name resolved to a moment ago, for a pool's further sources. */
  readonly resolved: readonly Endpoint[] | undefined;
  /** Hears how many servers the name has that nobody polls. */
  onSpareServers(count: number, resolved: readonly Endpoint[]): void;
  /** Hears that a look-up in the background has given this source another server. */
  onNewServer(): void;
}

const SLOW_LOOKUP = '1s';
// After this long a look-up may have hung, and another starts beside it.
const HUNG_LOOKUP_MILLIS = 30_000;

/** Its message is the name of the source that has the server already. */
export class DuplicateServer extends Error {}

/** Looks a source's name up. A poll waits for that only if it has nowhere else to go. */
export class ServerFinder {
  readonly choice: ServerChoice;
  readonly #parts: FinderParts;
  #pending: { readonly done: Promise<void>; readonly startMillis: number } | null = null;
  #started = 0;
  #newestApplied = 0;
  #wantsAnother = false;
  #waitingPolls = new Set<StopSignal>();

  constructor(parts: FinderParts) {
    this.#parts = parts;
    this.choice = new ServerChoice(parts.target.name, parts.registry);
    parts.registry.claimants.add(this.choice);
    if (parts.resolved) this.choice.choose(groupIntoServers(parts.resolved), false);
  }

  release(): void {
    this.#newestApplied = Number.POSITIVE_INFINITY;
    this.#parts.registry.claimants.delete(this.choice);
  }

  /** @param signal Ends with the poll that asks. */
  async endpointsFor(signal: StopSignal): Promise<Endpoint[]> {
    if (this.#canPoll) return this.choice.endpoints;
    const { target, context } = this.#parts;
    // Until the poll times out, nothing else would tell a hung look-up from a silent server.
    const problem = this.#needsKeys ? 'has given no keys yet' : 'is still being looked up';
    const reportSlow = (): unknown =>
      signal.aborted ||
      this.choice.endpoints.length ||
      context.reportError(new SntpError(target.name, { code: 'TIMEOUT', problem }));
    const slow = context.ticker.schedule(SLOW_LOOKUP, reportSlow, { keepAlive: false });
    this.#waitingPolls.add(signal);
    signal.addEventListener('abort', () => {
      slow.cancel();
      this.#waitingPolls.delete(signal);
    });
    try {
      await this.#lookUp();
    } catch (error) {
      if (this.choice.endpoints.length === 0) throw error;
    } finally {
      slow.cancel();
      this.#waitingPolls.delete(signal);
    }
    if (signal.aborted) throw signal.reason;
    return this.choice.endpoints;
  }

  /** Looks the name up in the background. With `wantsAnother`, a pool's source moves on to another of its servers. */
  lookUpAgain(wantsAnother: boolean): void {
    this.#wantsAnother ||= wantsAnother;
    // If it fails, the known address is all there is.
    if (this.#canPoll) this.#lookUp().catch(() => {});
  }

  /** The server that it has is good after all. */
  keepServer(): void {
    this.#wantsAnother = false;
  }

  get #needsKeys(): boolean {
    return this.#parts.target.authenticator?.isReady === false;
  }

  get #canPoll(): boolean {
    return this.choice.endpoints.length > 0 && !this.#needsKeys;
  }

  #lookUp(): Promise<void> {
    const startMillis = this.#parts.context.ticker.oscillator.readMillis();
    const earlier = this.#pending;
    // One that began while there were keys will fetch none.
    if (earlier && !this.#needsKeys && Math.abs(startMillis - earlier.startMillis) < HUNG_LOOKUP_MILLIS)
      return earlier.done;
    const number = ++this.#started;
    const done = resolveTarget(this.#parts.target)
      .then((resolved) => (number > this.#newestApplied ? this.#apply(resolved, number) : undefined))
      .finally(() => {
        if (number === this.#started) this.#pending = null;
      });
    this.#pending = { done, startMillis };
    return done;
  }

  #apply(resolved: readonly Endpoint[], number: number): void {
    const { choice } = this;
    const { onSpareServers, onNewServer } = this.#parts;
    this.#newestApplied = number;
    const servers = groupIntoServers(resolved);
    const before = choice.endpoints;
    const rivalName = choice.choose(servers, this.#wantsAnother);
    this.#wantsAnother = false;
    if (this.#waitingPolls.size === 0 && !choice.has(before)) onNewServer();
    if (rivalName !== null) throw new DuplicateServer(rivalName);
    onSpareServers(choice.freeAmong(servers).filter((server) => !choice.has(server)).length, resolved);
  }
}
