import type { ClockModel, Validity } from '../clock/clock-model.js';
import { LogicalClock, type ReadonlyClock } from '../clock/logical-clock.js';
import { type OscillatorLimits, type RateLimits, toRateLimits } from '../oscillator-limits.js';
import type { ExchangeSample, Sample } from '../sample.js';
import { NO_SLACK, type Slack, toExchange } from './observation.js';
import { isPossible, Track } from './track.js';

/**
 * - `accepted`: it fits what was known.
 * - `contradicted`: it does not, so an assumption broke. The filter has started afresh from it.
 * - `impossible`: it contradicts itself, and was ignored.
 * - `stale`: it is older than the last one, or the ticker broke since it began. It was ignored.
 */
export type SampleOutcome = 'accepted' | 'contradicted' | 'impossible' | 'stale';

// Linux lets a time daemon slew the monotonic clock by 10%, and by 500 ppm twice more on top.
const SLEWING_RATE = toRateLimits({ maxDriftPpm: 101_000 }).maxRate;

/** Turns one source's samples into a clock with a guaranteed bound, in fixed memory. */
export class ClockFilter {
  /** The time that the samples so far give. */
  readonly clock: ReadonlyClock;
  readonly #clock: LogicalClock;
  readonly #limits: RateLimits;
  #track: Track | null = null;
  /** While the ticker is in doubt: what the clock would be if it were not. */
  #undoubted: ClockModel | null = null;

  constructor(options: OscillatorLimits = {}) {
    this.#limits = toRateLimits(options);
    this.#clock = new LogicalClock({ maxDriftPpm: options.maxDriftPpm });
    this.clock = this.#clock;
  }

  /** @internal */
  get model(): ClockModel | null {
    return this.#clock.model;
  }

  /** @internal The model, without the widening that follows a contradiction. */
  get undoubtedModel(): ClockModel | null {
    return this.#undoubted ?? this.#clock.model;
  }

  /** @internal Goes on from what an earlier process had learned. */
  resume(undoubted: ClockModel, doubted: ClockModel | null): void {
    this.#track = new Track(undoubted, this.#limits);
    this.#undoubted = doubted && undoubted;
    this.#clock.adopt(doubted ?? undoubted);
  }

  /** Takes in a sample. Samples must come in the order of their arrival, and on one ticker. */
  add(sample: Sample): SampleOutcome {
    return this.addExchange(toExchange(sample), NO_SLACK);
  }

  /** @internal */
  addExchange(exchange: ExchangeSample, slack: Slack, validity?: Validity): SampleOutcome {
    const { sentAt, receivedAt } = exchange;
    const last = this.#clock.model?.anchor;
    (last ?? receivedAt).originTicker.requireOwn(sentAt, 'sample.sentAt');
    sentAt.originTicker.requireOwn(receivedAt, 'sample.receivedAt');
    if (sentAt.run !== receivedAt.run || last?.isAfter(receivedAt)) return 'stale';

    const entry = { exchange, slack };
    const { maxRate } = this.#limits;
    const kept = last?.run === receivedAt.run ? this.#track : null;
    if (receivedAt.isBefore(sentAt) || !isPossible(entry, maxRate)) return 'impossible';
    const track = kept ?? new Track(exchange, this.#limits);
    const bounds = track.add(entry);
    // A doubted sample may be from the last moments of a slew, so it confirms this one and is then dropped.
    const continues = bounds && !(kept && this.#undoubted);
    const current = continues ? track : new Track(exchange, this.#limits);
    const currentBounds = continues ? bounds : current.add(entry);
    if (!currentBounds) return 'impossible';
    const model = current.toModel(receivedAt, currentBounds, validity);
    this.#track = current;
    this.#undoubted = bounds ? null : model;
    // After a contradiction the ticker may be the one at fault, so the limits wait for a sample that agrees.
    const doubtedBounds = bounds ? null : current.boundsAtRate(entry, Math.max(maxRate, SLEWING_RATE));
    this.#clock.adopt(doubtedBounds ? current.toModel(receivedAt, doubtedBounds, validity) : model);
    return bounds ? 'accepted' : 'contradicted';
  }

  /** @internal Returns whether the guess moved the estimate. It needs a time that is not in doubt. */
  refine(exchange: ExchangeSample, slack: Slack, validity: Validity): boolean {
    const [{ model }, track, { receivedAt }] = [this.#clock, this.#track, exchange];
    if (!track || this.#undoubted || !model?.covers(receivedAt) || model.anchor.isAfter(receivedAt))
      return false;
    const bounds = track.refine({ exchange, slack });
    if (bounds) this.#clock.adopt(track.toModel(receivedAt, bounds, validity));
    return bounds !== null;
  }

  /** @internal Takes another filter's word that the ticker kept its limits, if that one was watching all along. */
  trustTickerAs(other: ClockFilter): void {
    const [own, theirs] = [this.#track?.start, other.#track?.start];
    if (!this.#undoubted || !own || theirs?.run !== own.run || !theirs.isBefore(own)) return;
    this.#clock.adopt(this.#undoubted);
    this.#undoubted = null;
  }
}
