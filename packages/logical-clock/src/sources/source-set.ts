import { type Instant, LeapSecondTable, systemTicker, type Ticker, type Ticks } from '@suretick/ticks';
import type { Lineage } from '../clock/clock-model.js';
import { checksum } from '../clock/envelope.js';
import type { ReadonlyClock } from '../clock/logical-clock.js';
import type { SampleOutcome } from '../filter/clock-filter.js';
import { unixSecondsOf } from '../leaps/from-source.js';
import { LeapSchedule, STEP_MARGIN_SECONDS } from '../leaps/leap-schedule.js';
import { type OscillatorLimits, toRateLimits } from '../oscillator-limits.js';
import type { ReadingSample, Sample, TimeScale } from '../sample.js';
import { AgreedClock, type Floor } from './agreed-clock.js';
import { Electorate, GRACE, type Voter, type VotingRules } from './electorate.js';
import { findChange, LeapVote } from './leap-vote.js';
import type { ClockEvent, SourceStatus, WithdrawalReason } from './source-status.js';
import type { SourceContext, TimeSource } from './time-source.js';
import { TrackedSource } from './tracked-source.js';

export interface SourceSetOptions extends OscillatorLimits, VotingRules {
  /** Default: `systemTicker()`. */
  readonly ticker?: Ticker;
  /** Default: the built-in table. Leaps that the sources announce are added to it. */
  readonly leapSeconds?: LeapSecondTable;
  /** How sources pass a leap second, by their names. */
  readonly timeScales?: Readonly<Record<string, TimeScale>>;
  readonly onEvent?: (event: ClockEvent) => void;
}

// A liar that keeps stepping must not set the honest servers' poll rate.
const CROSS_CHECK_INTERVAL_MILLIS = 1_024_000;
const MAX_VOTERS = 64;
const MAX_SOURCES_PER_VOTER = 8;

const WITHDRAWALS: Readonly<Record<WithdrawalReason, string>> = {
  slept: 'The machine slept, and the ticker did not count how long exactly',
  'went-backwards': 'The ticker went backwards',
  disrupted: 'The host reported that it disturbed the ticker',
  'split-vote': 'The sources disagree, and no majority of them overlaps',
  contradicted:
    'New samples contradict the earlier time: the sources stepped, or the ticker broke its limits',
  'leap-second': 'The earlier time was worked out without a leap second, or with one, and that has changed',
};

/** A changing set of sources, a filter for each, and the one clock that their vote gives. */
export class SourceSet {
  /** Committed unless the vote is degraded. */
  readonly clock: ReadonlyClock;
  #options: SourceSetOptions;
  readonly #ticker: Ticker;
  readonly #electorate: Electorate;
  readonly #agreed: AgreedClock;
  #leapVote: LeapVote;
  /** What the filters share: the leaps in force. It is never revoked. */
  readonly #filterLineage: Lineage;
  #timeScales: ReadonlyMap<string, TimeScale>;
  readonly #stopWatchingBreaks: () => void;
  #selected: readonly TrackedSource[] = [];

  constructor(options: SourceSetOptions = {}) {
    toRateLimits(options);
    this.#options = options;
    this.#ticker = options.ticker ?? systemTicker();
    this.#timeScales = timeScalesOf(options);
    const tableLeaps = tableLeapsOf(options);
    this.#filterLineage = { isRevoked: false, leaps: tableLeaps };
    this.#agreed = new AgreedClock(this.#ticker, options.maxDriftPpm, tableLeaps);
    this.#electorate = new Electorate(options, this.#agreed);
    this.#leapVote = new LeapVote(tableLeaps, this.#electorate);
    this.clock = this.#agreed.clock;
    this.#stopWatchingBreaks = this.#ticker.oscillator.onBreak((reason) => {
      this.#withdraw(reason);
      void this.refresh();
    });
  }

  /** Starts the sources. Add all that belong together at once: the first may report before the second starts. */
  add(...sources: readonly TimeSource[]): void {
    const added = [...new Set(sources)].filter((source) => !this.#electorate.voters.has(source));
    requireSources(added, this.#electorate.voters.size);
    const starts = added.map((source) => {
      const voter: Voter = [];
      this.#electorate.voters.set(source, voter);
      return this.#enlist(source, voter);
    });
    for (const start of starts) start();
  }

  /**
   * Replaces the voting rules, the leap-second table and the set of sources in one step, so that no vote is
   * held on half of the change. Sources that stay keep their samples, and the clock runs on. `timeScales` applies
   * to the sources that are new. If it throws, nothing has changed.
   */
  reconfigure(
    options: Omit<SourceSetOptions, 'ticker' | 'onEvent' | keyof OscillatorLimits>,
    sources: readonly TimeSource[],
  ): void {
    const [timeScales, tableLeaps] = [timeScalesOf(options), tableLeapsOf(options)];
    requireSources([...new Set(sources)], 0);
    this.#electorate.setRules(options);
    const { ticker, onEvent, maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay, leapSeconds } = this.#options;
    this.#options = { ...options, ticker, onEvent, maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay };
    this.#timeScales = timeScales;
    if (options.leapSeconds !== leapSeconds) {
      this.#leapVote = new LeapVote(tableLeaps, this.#electorate);
      this.#reviewLeaps(this.#ticker.ticks());
    }
    for (const source of [...this.#electorate.voters.keys()])
      if (!sources.includes(source)) this.#dismiss(source);
    this.add(...sources);
    this.#vote();
  }

  /** Stops the source and its siblings, and votes again without them. */
  remove(source: TimeSource): void {
    this.#dismiss(source);
    this.#vote();
  }

  /** Asks every source for a new sample, and resolves when each has given one or failed. */
  async refresh(): Promise<void> {
    await Promise.all(this.#electorate.sources.map((tracked) => this.#refresh(tracked)));
  }

  /** Every source, in the order that they were added. */
  status(): SourceStatus[] {
    const now = this.#ticker.ticks();
    const agreed = this.clock.computeInstantAt(now);
    const { sources, isAuthenticated } = this.#electorate;
    return sources.map((tracked) => {
      const standing = this.#selected.includes(tracked) ? 'selected' : 'outvoted';
      const status = tracked.status(
        now,
        agreed,
        isAuthenticated && !tracked.isAuthenticated ? 'unauthenticated' : standing,
      );
      const duplicateOf = this.#electorate.duplicateOf(tracked, sources);
      return duplicateOf === null ? status : { ...status, duplicateOf, verdict: 'duplicate' };
    });
  }

  /** The selected source that weighs most. */
  get best(): SourceStatus | null {
    const now = this.#ticker.ticks();
    const agreed = this.clock.computeInstantAt(now);
    return (agreed && this.#selected[0]?.status(now, agreed, 'selected')) ?? null;
  }

  /** Why there is no time, or `null` if there is. */
  get problem(): string | null {
    const now = this.#ticker.ticks();
    return this.clock.computeInstantAt(now) ? null : this.#electorate.explain(now);
  }

  /** The last reading's `earliest`, which outlasts a sleep and, through `restore`, a reboot. */
  get floor(): Floor | null {
    return this.#agreed.floor;
  }

  /** Whether the clock's time came from authenticated sources alone. */
  get isAuthenticated(): boolean {
    return this.#agreed.isAuthenticated;
  }

  /** Like `floor`, but from the last vote of a majority of all authenticated sources. No other vote erases it. */
  get authenticatedFloor(): Instant | null {
    return this.#agreed.authenticatedFloor;
  }

  resetFloor(): void {
    this.#agreed.resetFloor();
  }

  toBytes(): Uint8Array {
    return this.#agreed.toBytes(this.#setup());
  }

  /**
   * Takes the floor from `toBytes`, and the time too if the ticker has run without a break, and the sources
   * and assumptions are the same. Call it after `add`. Bad bytes throw a ClockBytesError.
   */
  restore(bytes: Uint8Array): void {
    const { hasTime, leaps } = this.#agreed.restore(bytes, this.#setup());
    if (this.isAuthenticated === this.#electorate.isAuthenticated) this.#leapVote.remember(leaps);
    if (hasTime) this.#options.onEvent?.({ type: 'updated' });
  }

  /** Stops every source. The clock runs on, with a growing bound. */
  stop(): void {
    this.#stopWatchingBreaks();
    for (const source of [...this.#electorate.voters.keys()]) this.#dismiss(source);
  }

  #setup(): number {
    const voters = [...this.#electorate.voters.values()].map(
      ([first]) => `${first?.source.name} ${first?.timeScale} ${first?.isAuthenticated}`,
    );
    const { allowDegraded = true, requireAuthentication, allowUnauthenticatedFallback } = this.#options;
    const rules = [allowDegraded, !requireAuthentication, !allowUnauthenticatedFallback];
    const setup = [voters.sort(), toRateLimits(this.#options), rules];
    return checksum(new TextEncoder().encode(JSON.stringify(setup)));
  }

  /** Counts the source in the vote at once, and returns how to start it. */
  #enlist(source: TimeSource, voter: Voter): () => void {
    const timeScale = this.#timeScales.get(source.name) ?? source.timeScale;
    const tracked = new TrackedSource(source, timeScale, this.#options, this.#filterLineage);
    const isActive = (): boolean => voter.includes(tracked);
    voter.push(tracked);
    this.#startGrace(tracked);
    const context: SourceContext = {
      ticker: this.#ticker,
      get clock(): ReadonlyClock {
        return tracked.filter.clock;
      },
      report: (sample) => (isActive() ? this.#report(tracked, voter, sample) : 'stale'),
      reportGuess: (guess) => isActive() && this.#refine(tracked, guess),
      reportError: (error) => isActive() && this.#fail(tracked, error),
      addSibling: (sibling) =>
        isActive() && voter.length < MAX_SOURCES_PER_VOTER && this.#enlist(sibling, voter)(),
      reportDuplicate: (ofName) => {
        if (!isActive() || tracked.duplicateOf === ofName) return;
        tracked.duplicateOf = ofName;
        this.#vote();
      },
    };
    return () => {
      try {
        source.start(context);
      } catch (error) {
        this.#fail(tracked, error);
      }
    };
  }

  #dismiss(source: TimeSource): void {
    const dismissed = this.#electorate.voters.get(source)?.splice(0) ?? [];
    this.#electorate.voters.delete(source);
    for (const tracked of dismissed) {
      tracked.grace?.cancel();
      try {
        tracked.source.stop?.();
      } catch (error) {
        this.#fail(tracked, error);
      }
    }
  }

  #startGrace(tracked: TrackedSource): void {
    tracked.grace?.cancel();
    const endGrace = (): void => {
      tracked.grace = null;
      if (!this.clock.isValid) this.#vote();
    };
    tracked.grace = this.#ticker.schedule(GRACE, endGrace, { keepAlive: false, afterStall: '1s' });
  }

  async #refresh(tracked: TrackedSource): Promise<void> {
    try {
      await tracked.source.refresh?.();
    } catch (error) {
      this.#fail(tracked, error);
    }
  }

  #fail(tracked: TrackedSource, thrown: unknown): void {
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    tracked.fail(error);
    this.#options.onEvent?.({ type: 'source-error', source: tracked.source.name, error });
  }

  #report(tracked: TrackedSource, voter: Voter, sample: Sample): SampleOutcome {
    this.#ticker.requireOwn('ticks' in sample ? sample.ticks : sample.receivedAt, "The sample's Ticks");
    const now = this.#ticker.ticks();
    tracked.hearWarning(sample);
    this.#reviewLeaps(now);
    const { sources } = this.#electorate;
    const ofItsKind = sources.filter((other) => other.isAuthenticated === tracked.isAuthenticated);
    const firstOf =
      [sources, ofItsKind, voter].find((group) => !group.some((other) => other.hasTimeAt(now))) ?? [];
    const wasSelected = this.#selected.includes(tracked);
    const hadTime = tracked.hasTimeAt(now);

    const outcome = tracked.add(sample);
    const { lastError: error, source } = tracked;
    if (error) this.#options.onEvent?.({ type: 'source-error', source: source.name, error });
    if (outcome === 'stale' || outcome === 'impossible') return outcome;

    // After an outage or a sleep the first to answer may be a liar, so the others' time counts from now.
    for (const other of firstOf.filter((candidate) => candidate !== tracked)) {
      this.#startGrace(other);
      this.#refreshSoon(other);
    }
    if (outcome === 'contradicted' && wasSelected) this.#crossCheck(tracked, now);
    if (outcome === 'accepted' && wasSelected)
      for (const other of ofItsKind) other.filter.trustTickerAs(tracked.filter);
    if (this.#electorate.eligible.includes(tracked)) this.#vote(hadTime && !wasSelected ? tracked : null);
    this.#options.onEvent?.({ type: 'sample', source: source.name });
    return outcome;
  }

  #refine(tracked: TrackedSource, guess: ReadingSample): void {
    this.#ticker.requireOwn(guess.ticks, "The guess's Ticks");
    if (!tracked.refine(guess)) return;
    if (this.#selected.includes(tracked)) this.#vote();
    this.#options.onEvent?.({ type: 'sample', source: tracked.source.name });
  }

  #reviewLeaps(now: Ticks): void {
    const leaps = this.#leapVote.count(now);
    const change = findChange(this.#filterLineage.leaps.facts, leaps.facts);
    if (!change) return;
    const fates = this.#electorate.sources.map((tracked) => ({
      tracked,
      fate: tracked.fateAfter(change, now),
    }));
    const latest = this.clock.computeInstantAt(now)?.latest;
    const isAhead = latest && unixSecondsOf(latest) < change.atSeconds - STEP_MARGIN_SECONDS;
    const isUntouched = fates.every(
      ({ tracked, fate }) => fate === 'kept' || !this.#selected.includes(tracked),
    );
    if (this.#selected.length > 0 && !(isAhead && isUntouched)) this.#withdraw('leap-second');
    this.#filterLineage.leaps = leaps;
    this.#agreed.setLeaps(leaps);
    for (const { tracked, fate } of fates.filter((entry) => entry.fate !== 'kept')) {
      tracked.restart({ rereadLast: fate === 'reread' });
      this.#refreshSoon(tracked);
    }
  }

  #refreshSoon(tracked: TrackedSource): void {
    queueMicrotask(() => this.#electorate.sources.includes(tracked) && this.#refresh(tracked));
  }

  /** If the ticker is at fault then every source is wrong, and only asking them shows it. */
  #crossCheck(offender: TrackedSource, now: Ticks): void {
    if (this.#electorate.holdsBeyondLiars(({ isDoubted }) => isDoubted)) this.#withdraw('contradicted', now);
    const last = offender.crossCheckedAt;
    if (last?.run === now.run && last.millisUntil(now) < CROSS_CHECK_INTERVAL_MILLIS) return;
    offender.crossCheckedAt = now;
    for (const tracked of this.#electorate.sources) if (!tracked.isDoubted) this.#refreshSoon(tracked);
  }

  /** @param outvoted A source whose new sample is no news if it stays outvoted. */
  #vote(outvoted: TrackedSource | null = null): void {
    const now = this.#ticker.ticks();
    const { state, backers, isDegraded, isSplit } = this.#electorate.count(now);
    const hadTime = this.#agreed.clock.model?.covers(now);
    if (hadTime && isSplit) this.#withdraw('split-vote');
    if (!state || (hadTime && outvoted && !backers.includes(outvoted))) return;
    if (this.#agreed.contradicts(now, state)) this.#withdraw('contradicted', now);
    this.#selected = backers;
    this.#agreed.set(now, state, !isDegraded, backers[0]?.isAuthenticated === true);
    this.#options.onEvent?.({ type: 'updated' });
  }

  #withdraw(reason: WithdrawalReason, now: Ticks | null = null): void {
    // A break does not make earlier readings wrong, and a vote in the new run may already have been held.
    if (reason === 'split-vote' || reason === 'leap-second') this.#agreed.revoke(null);
    if (reason === 'contradicted') this.#agreed.revoke(now);
    this.#options.onEvent?.({ type: 'withdrawn', reason, message: WITHDRAWALS[reason] });
  }
}

function timeScalesOf({ timeScales = {} }: SourceSetOptions): ReadonlyMap<string, TimeScale> {
  for (const [name, scale] of Object.entries(timeScales)) {
    if (scale !== 'utc' && scale !== 'smeared')
      throw new RangeError(`timeScales["${name}"] must be 'utc' or 'smeared', got ${scale}`);
  }
  return new Map(Object.entries(timeScales));
}

function tableLeapsOf({ leapSeconds = LeapSecondTable.builtIn }: SourceSetOptions): LeapSchedule {
  if (!(leapSeconds instanceof LeapSecondTable)) throw new TypeError('leapSeconds must be a LeapSecondTable');
  return LeapSchedule.fromTable(leapSeconds);
}

function requireSources(added: readonly TimeSource[], presentCount: number): void {
  for (const source of added) {
    if (typeof source?.start !== 'function' || typeof source.name !== 'string') {
      throw new TypeError('A source must have a name and a start() method');
    }
  }
  const count = presentCount + added.length;
  if (count > MAX_VOTERS) throw new RangeError(`At most ${MAX_VOTERS} sources can vote, got ${count}`);
}
