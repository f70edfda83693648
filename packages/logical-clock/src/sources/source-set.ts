import {
  Duration,
  type Instant,
  LeapSecondTable,
  systemTicker,
  type Ticker,
  type Ticks,
  type Timer,
} from '@suretick/ticks';
import { ClockModel, type Validity } from '../clock/clock-model.js';
import { checksum, open, seal } from '../clock/envelope.js';
import type { ReadonlyClock } from '../clock/logical-clock.js';
import type { SampleOutcome } from '../filter/clock-filter.js';
import { findChange } from '../leaps/leap-change.js';
import { DAY_SECONDS, type LeapFacts, STEP_MARGIN_SECONDS } from '../leaps/leap-schedule.js';
import { type OscillatorLimits, toRateLimits } from '../oscillator-limits.js';
import type { ReadingSample, Sample } from '../sample.js';
import { AgreedClock, type Floor } from './agreed-clock.js';
import { Candidates } from './candidates.js';
import { describeSources } from './describe-sources.js';
import { LeapVote } from './leap-vote.js';
import { Selector } from './selector.js';
import { requireOptions, requireSources, type SourceSetOptions } from './source-set-options.js';
import { ERRORS_UNTIL_UNREACHABLE, NEVER_MILLIS } from './source-state.js';
import { type ClockEvent, type SourceStatus, withdrawal } from './source-status.js';
import { restoreSelection, type SelectionParts, STATE_FORMAT, storeSelection } from './stored-state.js';
import { unixSecondsOf } from './time-scale.js';
import type { EchoCheck, SourceContext, TimeSource } from './time-source.js';
import { millisOf, TrackedSource } from './tracked-source.js';
import { Voter } from './voter.js';

const MAX_SOURCES_PER_VOTER = 8;

/** A changing set of sources, a filter for each, and the one clock that their vote gives. */
export class SourceSet {
  /** Committed unless the vote is degraded. */
  readonly clock: ReadonlyClock;
  readonly #ticker: Ticker;
  readonly #candidates: Candidates;
  readonly #agreed: AgreedClock;
  readonly #selector: Selector;
  /** What the filters share: the leaps in force. It is never revoked. */
  readonly #validity: Validity;
  readonly #parts: SelectionParts;
  readonly #stopWatchingBreaks: () => void;
  readonly #maxErrorMillis: number;
  #options: SourceSetOptions;
  #leapVote: LeapVote;
  #deadline: { readonly atMillis: number; readonly timer: Timer } | null = null;
  #isAnyAnswering = false;
  #run: number;

  constructor(options: SourceSetOptions = {}) {
    toRateLimits(options);
    requireOptions(options);
    this.#options = options;
    const { maxError } = options;
    this.#maxErrorMillis = maxError
      ? Duration.from(maxError, 'maxError').total('milliseconds')
      : NEVER_MILLIS;
    const ticker = options.ticker ?? systemTicker();
    this.#ticker = ticker;
    this.#run = ticker.ticks().run;
    this.#leapVote = new LeapVote(options.leapSeconds ?? LeapSecondTable.builtIn);
    this.#validity = { isRevoked: false, leaps: this.#leapVote.table };
    this.#agreed = new AgreedClock(ticker, options.maxDriftPpm, this.#leapVote.table);
    this.#candidates = new Candidates(options, this.#agreed);
    this.#selector = new Selector(this.#candidates, this.#agreed, this.#validity, {
      ask: (sources) => this.#refreshSoon(sources),
      emit: (event) => this.#emit(event),
    });
    this.#parts = {
      ticker,
      candidates: this.#candidates,
      selector: this.#selector,
      validity: this.#validity,
    };
    this.clock = this.#agreed.clock;
    this.#stopWatchingBreaks = ticker.oscillator.onBreak((reason) => {
      // A break does not make earlier readings wrong, so nothing is revoked.
      this.#emit(withdrawal(reason));
      void this.refresh();
    });
  }

  /** Starts the sources. Add all that belong together at once: the first may report before the second starts. */
  add(...sources: readonly TimeSource[]): void {
    const { voters } = this.#candidates;
    const added = [...new Set(sources)].filter((source) => !voters.has(source));
    requireSources(added, voters.size);
    const starts = added.map((source) => {
      const voter = new Voter();
      voters.set(source, voter);
      return this.#join(source, voter);
    });
    for (const start of starts) start();
  }

  /**
   * Replaces the voting rules, the leap-second table and the set of sources in one step, so that no vote is
   * held on half of the change. Sources that stay keep their samples, and the clock runs on. `timeScales` applies
   * to the sources that are new. If it throws, nothing has changed.
   */
  reconfigure(
    options: Omit<SourceSetOptions, 'ticker' | 'onEvent' | 'maxError' | keyof OscillatorLimits>,
    sources: readonly TimeSource[],
  ): void {
    requireOptions(options);
    requireSources([...new Set(sources)], 0);
    const { ticker, onEvent, maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay, leapSeconds } = this.#options;
    this.#options = { ...options, ticker, onEvent, maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay };
    this.#candidates.rules = options;
    if (options.leapSeconds !== leapSeconds) {
      this.#leapVote = new LeapVote(options.leapSeconds ?? LeapSecondTable.builtIn);
      this.#reviewLeaps(this.#now());
    }
    for (const source of [...this.#candidates.voters.keys()])
      if (!sources.includes(source)) this.#removeVoter(source);
    this.add(...sources);
    this.#select(this.#now(), true);
  }

  /** Stops the source and its siblings, and votes again without them. */
  remove(source: TimeSource): void {
    this.#removeVoter(source);
    this.#select(this.#now(), true);
  }

  /** Asks every source for a new sample, and resolves when each has given one or failed. */
  async refresh(): Promise<void> {
    await Promise.all(this.#members.map((tracked) => this.#refresh(tracked)));
  }

  /** For a set whose time is served to others: keeps that time from coming back as a source's vote. */
  setEchoCheck(check: EchoCheck): void {
    this.#candidates.echoCheck = check;
    const now = this.#now();
    this.#select(now, this.clock.isValid);
  }

  /** Every source, in the order that they were added. */
  status(): SourceStatus[] {
    return this.#describe(this.#candidates.sources);
  }

  /** The selected source that weighs most. One that still answers goes before one that does not. */
  get best(): SourceStatus | null {
    const { reference } = this.#selector;
    return (reference && this.clock.isValid && this.#describe([reference])[0]) || null;
  }

  /** Why there is no time, or `null` if there is. */
  get problem(): string | null {
    const now = this.#now();
    return this.clock.computeInstantAt(now)
      ? null
      : (this.#selector.objection ?? this.#candidates.explain(now));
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

  /** Forgets `floor` and `authenticatedFloor`. */
  resetFloor(): void {
    this.#agreed.resetFloor();
  }

  /** The time, the floors and what is known of each source, for `restore`. */
  toBytes(): Uint8Array {
    this.#now();
    const selection = storeSelection(this.#parts);
    return seal(STATE_FORMAT, { setup: this.#setup(), ...this.#agreed.store(), selection });
  }

  /**
   * Takes the floor from `toBytes`. If the ticker has run without a break, and the sources and assumptions are
   * the same, it also takes the time and each source's state. Call it after `add`. Bad bytes throw a ClockBytesError.
   */
  restore(bytes: Uint8Array): void {
    const stored = open(STATE_FORMAT, bytes);
    const isUsable = stored.setup === this.#setup() && !this.clock.snapshot && !this.#selector.lastTime;
    const model = this.#agreed.restore(stored, isUsable);
    const leaps = isUsable && (stored.model ?? stored.selection)?.leaps;
    if (!leaps) return;
    const now = this.#now();
    if (this.isAuthenticated === this.#candidates.isAuthenticated) this.#leapVote.remember(leaps.leaps);
    this.#reviewLeaps(now);
    if (model) this.#emit({ type: 'updated' });
    if (!this.#hasSameLeaps(stored.selection?.leaps ?? leaps)) return;
    if (stored.selection) {
      if (restoreSelection(stored.selection, this.#parts, (source) => this.#track(source)))
        this.#select(now, false);
    } else if (model) {
      this.#selector.lastTime = new ClockModel(model.anchor, model.state, this.#validity);
      if (stored.isCommitted && stored.isAuthenticated)
        this.#selector.protectedTime = this.#selector.lastTime;
    }
  }

  /** Stops every source. The clock runs on, with a growing bound. */
  stop(): void {
    this.#stopWatchingBreaks();
    for (const source of [...this.#candidates.voters.keys()]) this.#removeVoter(source);
    this.#selector.forgetTime();
    this.#scheduleDeadline();
  }

  get #members(): TrackedSource[] {
    return [...this.#candidates.voters.values()].flatMap((voter) => voter.members);
  }

  /** A break's listeners are called later than the reading that finds it, so it is dealt with here. */
  #now(): Ticks {
    const now = this.#ticker.ticks();
    if (now.run === this.#run) return now;
    this.#run = now.run;
    this.#selector.forgetTime();
    for (const tracked of this.#candidates.sources) tracked.apply({ type: 'ticker-broke' });
    this.#scheduleDeadline();
    return now;
  }

  #describe(sources: readonly TrackedSource[]): SourceStatus[] {
    const now = this.#now();
    const agreed = this.clock.computeInstantAt(now);
    return describeSources(sources, this.#candidates, this.#selector.survivors, now, agreed);
  }

  #setup(): number {
    const voters = [...this.#candidates.voters.values()].map(
      ({ members: [first] }) => `${first?.source.name} ${first?.timeScale} ${first?.isAuthenticated}`,
    );
    const {
      allowDegraded = true,
      requireAuthentication,
      allowUnauthenticatedFallback,
      maxLiars,
    } = this.#options;
    const rules = [allowDegraded, !requireAuthentication, !allowUnauthenticatedFallback];
    // Without `maxLiars`, it must stay what format 1 has.
    const setup = [
      voters.sort(),
      toRateLimits(this.#options),
      rules,
      ...(maxLiars === undefined ? [] : [maxLiars]),
    ];
    return checksum(new TextEncoder().encode(JSON.stringify(setup)));
  }

  /** Whether times that were worked out by these leaps can be compared with new ones. */
  #hasSameLeaps(leaps: LeapFacts): boolean {
    const change = findChange(leaps, this.#validity.leaps.facts);
    const latest = this.clock.now()?.latest;
    return !change || (!!latest && unixSecondsOf(latest) < change.atSeconds - DAY_SECONDS);
  }

  #track(source: TimeSource): TrackedSource {
    const timeScale = new Map(Object.entries(this.#options.timeScales ?? {})).get(source.name);
    return new TrackedSource(source, timeScale ?? source.timeScale, this.#options, this.#validity);
  }

  /** Counts the source in the vote at once, and returns how to start it. */
  #join(source: TimeSource, voter: Voter): () => void {
    const tracked = this.#track(source);
    const isActive = (): boolean => voter.members.includes(tracked);
    const isNeeded = (): boolean =>
      !this.#isAnyAnswering || ['asking', 'overdue'].includes(this.#selector.crossCheck?.phase ?? '');
    voter.add(tracked);
    tracked.apply({ type: 'awaited', atMillis: millisOf(this.#now()) });
    this.#scheduleDeadline();
    const context: SourceContext = {
      ticker: this.#ticker,
      agreedClock: this.clock,
      get clock(): ReadonlyClock {
        return tracked.filter.clock;
      },
      get state(): SourceContext['state'] {
        return tracked.state;
      },
      get isNeeded(): boolean {
        return isNeeded();
      },
      report: (sample) => (isActive() ? this.#report(tracked, voter, sample) : 'stale'),
      reportGuess: (guess) => isActive() && this.#refine(tracked, guess),
      reportError: (error) => isActive() && this.#fail(tracked, error),
      addSibling: (sibling) =>
        isActive() && voter.members.length < MAX_SOURCES_PER_VOTER && this.#join(sibling, voter)(),
      reportDuplicate: (ofName) => {
        if (!isActive() || (tracked.state === 'duplicate' && tracked.claimedDuplicateOf === ofName)) return;
        tracked.claimedDuplicateOf = ofName;
        tracked.apply({ type: 'duplicate' });
        this.#select(this.#now(), true);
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

  #removeVoter(source: TimeSource): void {
    const removed = this.#candidates.voters.get(source)?.members.splice(0) ?? [];
    // The majority that gave that time no longer exists.
    if (this.#candidates.voters.delete(source)) this.#selector.protectedTime = null;
    for (const { source: member } of removed) {
      try {
        member.stop?.();
      } catch (thrown) {
        this.#emit({ type: 'source-error', source: member.name, error: toError(thrown) });
      }
    }
  }

  async #refresh(tracked: TrackedSource): Promise<void> {
    try {
      await tracked.source.refresh?.();
    } catch (error) {
      this.#fail(tracked, error);
    }
  }

  #refreshSoon(sources: readonly TrackedSource[]): void {
    for (const tracked of sources)
      void Promise.resolve().then(() => void (this.#members.includes(tracked) && this.#refresh(tracked)));
  }

  #fail(tracked: TrackedSource, thrown: unknown): void {
    const [error, now] = [toError(thrown), this.#now()];
    const { state } = tracked;
    tracked.fail(error, now);
    if (tracked.state === state) this.#scheduleDeadline();
    else this.#select(now, false);
    this.#emit({ type: 'source-error', source: tracked.source.name, error });
  }

  #report(tracked: TrackedSource, voter: Voter, sample: Sample): SampleOutcome {
    this.#ticker.requireOwn('ticks' in sample ? sample.ticks : sample.receivedAt, "The sample's Ticks");
    const now = this.#now();
    if (this.#rejectEcho(tracked, sample.details)) return 'stale';
    voter.recall(tracked, sample.origin);
    tracked.hearWarning(sample);
    this.#reviewLeaps(now);
    const { sources, isAuthenticated, rules } = this.#candidates;
    const ofItsKind = sources.filter((other) => other.isAuthenticated === tracked.isAuthenticated);
    const firstOf = [sources, ofItsKind, voter.members].find(
      (group) => !group.some((other) => other.isAnswering && other.intervalAt(now)),
    );
    const wasSelected = this.#selector.survivors.includes(tracked);
    const hadTime = tracked.intervalAt(now) !== null;

    const outcome = tracked.add(sample, now);
    const { lastError: error, source } = tracked;
    if (error) this.#emit({ type: 'source-error', source: source.name, error });
    if (outcome === 'stale' || outcome === 'impossible') {
      this.#select(now, false);
      return outcome;
    }
    // After an outage or a sleep the first to answer may be a liar, so the others' time counts from now.
    const awaited = firstOf?.filter((other) => other !== tracked) ?? [];
    for (const other of awaited) other.apply({ type: 'awaited', atMillis: millisOf(now) });
    this.#refreshSoon(awaited);
    if (outcome === 'accepted' && wasSelected)
      for (const other of ofItsKind) other.filter.trustTickerAs(tracked.filter);
    // This sample may be what shows that an earlier one was an echo.
    for (const other of sources)
      if (other !== tracked && other.isAnswering) this.#rejectEcho(other, other.details);
    this.#selector.onSample(tracked, now);
    if ((this.clock.precision(now)?.total('milliseconds') ?? 0) > this.#maxErrorMillis)
      this.#selector.discardUnreachable(now);
    const isCounted = tracked.isAuthenticated === isAuthenticated;
    this.#select(now, isCounted && (wasSelected || !hadTime));
    if (!tracked.isAuthenticated && rules.plainSources === 'steer') this.#selector.steerAgain(now);
    this.#emit({ type: 'sample', source: source.name });
    return outcome;
  }

  #rejectEcho(tracked: TrackedSource, details: unknown): boolean {
    const { echoCheck, sources } = this.#candidates;
    const others = echoCheck ? sources.filter((other) => other !== tracked && other.state !== 'echo') : [];
    if (
      !echoCheck?.isEcho(
        details,
        others.map((other) => other.details),
      )
    )
      return false;
    const error = new Error(`${tracked.source.name} takes its time from this server, or is this server`);
    this.#fail(tracked, Object.assign(error, { code: 'TIMING_LOOP' }));
    return true;
  }

  #refine(tracked: TrackedSource, guess: ReadingSample): void {
    this.#ticker.requireOwn(guess.ticks, "The guess's Ticks");
    if (!tracked.refine(guess)) return;
    if (this.#selector.survivors.includes(tracked)) this.#select(this.#now(), true);
    this.#emit({ type: 'sample', source: tracked.source.name });
  }

  #reviewLeaps(now: Ticks): void {
    const leaps = this.#leapVote.count(this.#candidates.groups(now), now);
    const change = findChange(this.#validity.leaps.facts, leaps.facts);
    if (!change) return;
    const { survivors } = this.#selector;
    const changed = this.#candidates.sources
      .map((tracked) => ({ tracked, fate: tracked.fateAfter(change, now) }))
      .filter(({ fate }) => fate !== 'kept');
    const latest = this.clock.computeInstantAt(now)?.latest;
    const isAhead = latest && unixSecondsOf(latest) < change.atSeconds - STEP_MARGIN_SECONDS;
    if (survivors.length > 0 && (!isAhead || changed.some(({ tracked }) => survivors.includes(tracked)))) {
      this.#agreed.revoke(null);
      this.#selector.forgetTime();
      this.#emit(withdrawal('leap-second'));
    }
    this.#validity.leaps = leaps;
    this.#agreed.setLeaps(leaps);
    for (const { tracked, fate } of changed) tracked.restart({ rereadLast: fate === 'reread' });
    this.#refreshSoon(changed.map(({ tracked }) => tracked));
  }

  #select(now: Ticks, hasNews: boolean): void {
    const voting = this.#candidates.groups(now).flat();
    const wasAnyAnswering = this.#isAnyAnswering;
    this.#isAnyAnswering = voting.some((tracked) => tracked.isAnswering);
    // Those that have been failing for long are asked seldom while another answers.
    if (wasAnyAnswering && !this.#isAnyAnswering)
      this.#refreshSoon(
        this.#members.filter(({ standing }) => standing.errorsInARow > ERRORS_UNTIL_UNREACHABLE),
      );
    this.#selector.select(now, hasNews);
    this.#scheduleDeadline();
  }

  #scheduleDeadline(): void {
    const atMillis = this.#selector.deadlineMillis;
    if (atMillis === this.#deadline?.atMillis) return;
    this.#deadline?.timer.cancel();
    this.#deadline = null;
    if (atMillis === NEVER_MILLIS) return;
    const onDue = (): void => {
      const run = this.#run;
      const now = this.#now();
      if (now.run !== run) return;
      this.#deadline = null;
      // A coarse ticker may show a little less than the timer has waited.
      this.#selector.onTimer(now, Math.max(atMillis, millisOf(now)));
      this.#select(now, false);
    };
    const waitMillis = atMillis - millisOf(this.#ticker.ticks());
    const timer = this.#ticker.schedule(waitMillis, onDue, { keepAlive: false, afterStall: '1s' });
    this.#deadline = { atMillis, timer };
  }

  #emit(event: ClockEvent): void {
    this.#options.onEvent?.(event);
  }
}

function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
