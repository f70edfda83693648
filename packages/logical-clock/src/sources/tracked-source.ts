import { Duration, type Ticks } from '@suretick/ticks';
import type { Validity } from '../clock/clock-model.js';
import type { ComputedInstant } from '../clock/computed-instant.js';
import { ClockFilter, type SampleOutcome } from '../filter/clock-filter.js';
import { toExchange } from '../filter/observation.js';
import type { Entry } from '../filter/track.js';
import type { LeapChange } from '../leaps/leap-change.js';
import { DAY_SECONDS, type Leap, STEP_MARGIN_SECONDS } from '../leaps/leap-schedule.js';
import type { OscillatorLimits } from '../oscillator-limits.js';
import type { ReadingSample, Sample, TimeScale } from '../sample.js';
import {
  isAnswering,
  NEVER_MILLIS,
  NEW_STANDING,
  nextStanding,
  type SourceEvent,
  type SourceState,
  type Standing,
} from './source-state.js';
import type { SourceStatus } from './source-status.js';
import { announcedLeap, toContinuous, unixSecondsOf } from './time-scale.js';
import type { TimeSource } from './time-source.js';
import { type Interval, intervalAt, overlap, type Vote } from './vote.js';

const FAULTS = {
  contradicted:
    'gave a time that contradicts its earlier ones. Either it stepped, or the local ticker broke its limits',
  impossible: 'gave a sample that contradicts itself',
  stale: 'gave a sample that is out of date',
} as const;

// A warning that stops this close to its leap has run its course, and was not taken back.
const WARNING_MARGIN_SECONDS = 60;
// So large that a falseticker does not move the estimate.
const FALSETICKER_DEVIATION_NANOS = 1e20;

export const millisOf = (ticks: Ticks): number => Number(ticks.nanoseconds) / 1e6;

/** What is known of the server that a source last heard. It can pass to another member of the same pool. */
export interface ServerHistory {
  origin: string | undefined;
  filter: ClockFilter;
  standing: Standing;
}

/** One source, its filter, and its state. */
export class TrackedSource {
  readonly source: TimeSource;
  readonly timeScale: TimeScale | undefined;
  readonly isAuthenticated: boolean;
  history: ServerHistory;
  lastSample: Sample | null = null;
  lastError: Error | null = null;
  /** The name that it gave when it last called itself a duplicate. */
  claimedDuplicateOf: string | null = null;
  /** The leap that it announces, or announced until that was due. */
  announced: Leap | null = null;
  /** The ticker's run in which it last gave a sample. */
  heardInRun: number | null = null;
  readonly #validity: Validity;
  readonly #limits: OscillatorLimits;
  #samples = 0;

  /** @param validity Holds the leap schedule that all sources of a set share. */
  constructor(
    source: TimeSource,
    timeScale: TimeScale | undefined,
    limits: OscillatorLimits,
    validity: Validity,
  ) {
    this.source = source;
    this.timeScale = timeScale;
    this.isAuthenticated = source.isAuthenticated === true;
    this.#limits = limits;
    this.#validity = validity;
    this.history = { origin: undefined, filter: new ClockFilter(limits), standing: NEW_STANDING };
  }

  get filter(): ClockFilter {
    return this.history.filter;
  }

  get standing(): Standing {
    return this.history.standing;
  }

  get state(): SourceState {
    return this.standing.state;
  }

  get isAnswering(): boolean {
    return isAnswering(this.standing);
  }

  get details(): unknown {
    return this.lastSample?.details;
  }

  /** Whether its last sample contradicted the ones before. */
  get hasJustStepped(): boolean {
    return this.state === 'suspect' && this.filter.model !== this.filter.undoubtedModel;
  }

  apply(event: SourceEvent): void {
    this.history.standing = nextStanding(this.standing, event);
  }

  /** Whether both last heard from one server. */
  isTwinOf(other: TrackedSource): boolean {
    const id = this.lastSample?.serverId;
    return (
      id !== undefined && id === other.lastSample?.serverId && this.isAuthenticated === other.isAuthenticated
    );
  }

  /** Comes before `add`, because the leaps decide how a sample is read. */
  hearWarning(sample: Sample): void {
    const { remoteSentAt, receivedAt } = toExchange(sample);
    const isDue =
      this.announced && unixSecondsOf(remoteSentAt) > this.announced.atSeconds - WARNING_MARGIN_SECONDS;
    const kept = isDue && sample.origin === this.lastSample?.origin ? this.announced : null;
    this.announced = announcedLeap(remoteSentAt, sample.leapWarning) ?? kept;
    this.heardInRun = receivedAt.run;
  }

  /** Whether its last sample came while the leap was still ahead, and did not announce it. */
  denies({ atSeconds }: Leap): boolean {
    const sampledAt = this.lastSample && unixSecondsOf(toExchange(this.lastSample).remoteSentAt);
    return (
      sampledAt !== null &&
      sampledAt < atSeconds - WARNING_MARGIN_SECONDS &&
      this.announced?.atSeconds !== atSeconds
    );
  }

  /** Call it before the schedule changes. Says what becomes of the samples that were read by the old one. */
  fateAfter(change: LeapChange, now: Ticks): 'kept' | 'reread' | 'lost' {
    const latest = this.filter.clock.computeInstantAt(now)?.latest;
    if (!latest || unixSecondsOf(latest) > change.atSeconds - STEP_MARGIN_SECONDS)
      return this.filter.model ? 'lost' : 'kept';
    const steps = this.timeScale === 'utc' || this.announced?.atSeconds === change.atSeconds;
    const sampledAt = this.lastSample ? toExchange(this.lastSample).remoteReceivedAt : latest;
    const mayHaveSmeared = !steps && unixSecondsOf(sampledAt) > change.atSeconds - DAY_SECONDS;
    return change.hasLeap && mayHaveSmeared ? 'reread' : 'kept';
  }

  restart({ rereadLast }: { readonly rereadLast: boolean }): void {
    this.history.filter = new ClockFilter(this.#limits);
    if (rereadLast && this.lastSample) this.#feed(this.filter, this.lastSample);
  }

  add(sample: Sample, now: Ticks): SampleOutcome {
    const { model } = this.filter;
    const { sentAt, receivedAt, remoteError } = toExchange(sample);
    const before = intervalAt(this.filter.undoubtedModel, now);
    const crossesBarrier = model?.anchor.run === receivedAt.run && !model.covers(receivedAt);
    const isSameServer = sample.origin === this.history.origin && !crossesBarrier;
    let filter = isSameServer ? this.filter : new ClockFilter(this.#limits);
    const outcome = this.#feed(filter, sample);
    const fault = outcome === 'accepted' ? null : sampleError(this.source.name, outcome);
    if (fault && outcome !== 'contradicted') {
      this.fail(fault, now);
      return outcome;
    }
    // Wrong samples can be too old or too precise for this one to contradict. Discarded ones may be from before a pause.
    // And a suspect that now admits more error than its old samples leave no longer stands by them.
    const hasRetracted =
      this.state === 'suspect' && before && remoteError.totalNanoseconds > before.high - before.low;
    if (!fault && (this.standing.isDiscarded || hasRetracted)) {
      filter = new ClockFilter(this.#limits);
      this.#feed(filter, sample);
    }
    this.history = { origin: sample.origin, filter, standing: this.standing };
    this.lastError = fault;
    this.lastSample = sample;
    this.#samples++;
    // A falseticker that moves to its other address still tells the same time.
    const continues = overlap(before, intervalAt(filter.undoubtedModel, now));
    this.apply({
      type: 'sample',
      askedAtMillis: millisOf(sentAt),
      atMillis: millisOf(receivedAt),
      continuity: fault ? 'stepped' : continues ? 'continues' : 'unrelated',
    });
    return outcome;
  }

  refine(guess: ReadingSample): boolean {
    const { exchange, slack } = this.#toEntry(guess);
    const isUsed = this.filter.refine(exchange, slack, this.#validity);
    if (isUsed) this.#samples++;
    return isUsed;
  }

  fail(error: Error & { readonly code?: unknown }, now: Ticks): void {
    this.lastError = error;
    this.apply(error.code === 'TIMING_LOOP' ? { type: 'echo' } : { type: 'error', atMillis: millisOf(now) });
  }

  /** The time that it stands for in a vote, if the ticker is sound. */
  intervalAt(now: Ticks): Interval | null {
    return this.#hasVote ? intervalAt(this.filter.undoubtedModel, now) : null;
  }

  voteAt(now: Ticks): Vote<TrackedSource> {
    const { model } = this.filter;
    const state = this.#hasVote && model?.covers(now) ? model.stateAt(now) : null;
    const isFalseticker = this.state === 'falseticker';
    return {
      state: state && isFalseticker ? { ...state, deviationNanos: FALSETICKER_DEVIATION_NANOS } : state,
      survivors: [this],
      isOverdue: this.standing.graceEndMillis === NEVER_MILLIS,
      isDegraded: !this.isAnswering,
      isSplit: false,
    };
  }

  status(
    now: Ticks,
    agreed: ComputedInstant | null,
  ): Omit<SourceStatus, 'state' | 'verdict' | 'duplicateOf'> {
    const reading = this.#hasVote || this.isAnswering ? this.filter.clock.computeInstantAt(now) : null;
    return {
      name: this.source.name,
      origin: this.history.origin ?? null,
      isAuthenticated: this.isAuthenticated,
      reach: this.standing.reach,
      samples: this.#samples,
      reading,
      offset: reading && agreed && reading.instant.since(agreed.instant),
      delay: this.lastSample && delayOf(this.lastSample),
      age: this.filter.model?.anchor.durationUntil(now) ?? null,
      lastError: this.lastError,
      details: this.details,
    };
  }

  /** What a falseticker said is kept only to know it again. */
  get #hasVote(): boolean {
    const { isDiscarded, answeringState } = this.standing;
    return !isDiscarded && (this.isAnswering || answeringState !== 'falseticker');
  }

  #feed(filter: ClockFilter, sample: Sample): SampleOutcome {
    const { exchange, slack } = this.#toEntry(sample);
    return filter.addExchange(exchange, slack, this.#validity);
  }

  #toEntry(sample: Sample): Entry {
    const scale = { declared: this.timeScale, announced: this.announced };
    return toContinuous(toExchange(sample), scale, this.#validity.leaps);
  }
}

function sampleError(name: string, outcome: keyof typeof FAULTS): Error {
  return Object.assign(new Error(`${name} ${FAULTS[outcome]}`), { code: `SAMPLE_${outcome.toUpperCase()}` });
}

function delayOf(sample: Sample): Duration | null {
  if ('ticks' in sample) return null;
  const held = sample.remoteReceivedAt.until(sample.remoteSentAt);
  const delay = sample.sentAt.durationUntil(sample.receivedAt).subtract(held);
  return delay.sign < 0 ? Duration.fromNanoseconds(0n) : delay;
}
