import { leastGainNanos, mostGainNanos, type RateBounds } from '../clock/rate-bounds.js';
import type { RateLimits } from '../oscillator-limits.js';
import type { Observation } from './observation.js';

/** Where the offset must be at `atNanos`, and how fast it can move from there. */
export interface OffsetBounds {
  readonly atNanos: number;
  readonly lowNanos: number;
  readonly highNanos: number;
  readonly rates: RateBounds;
}

interface RateRange {
  readonly atNanos: number;
  readonly low: number;
  readonly high: number;
}

const RECENT_OBSERVATIONS = 64;
// Each is about twice as old as the next, so that frequent polls still measure the rate over a long time.
const OLD_OBSERVATIONS = 10;
// So that one slow exchange does not undo what the last few showed of the rate.
const KEPT_RATE_RANGES = 8;
// Eight hours, by when new samples have measured the rate as well.
const RESUMED_RATE_NANOS = 2.88e13;

const floorOf = (observation: Observation): number => observation.lowerNanos - observation.lowerErrorNanos;
const ceilingOf = (observation: Observation): number => observation.upperNanos + observation.upperErrorNanos;

/** The guaranteed interval. It follows from causality and the limits alone, and uses no statistics. */
export class CausalBounds {
  readonly #limits: RateLimits;
  readonly #observations: Observation[] = [];
  readonly #rateRanges: RateRange[] = [];
  #bounds: OffsetBounds | null = null;
  /** Until then the first rate range stays, because an earlier process learned it. */
  #resumedUntilNanos = 0;
  #droppedCount = 0;

  constructor(limits: RateLimits) {
    this.#limits = limits;
  }

  /** `null` if no offset fits, which proves an assumption broken and leaves this object of no use. */
  add(newest: Observation): OffsetBounds | null {
    if (this.#bounds && contradicts(newest, this.#bounds)) return null;
    if (this.#rateRanges.push(this.#rateRangeAt(newest)) > KEPT_RATE_RANGES)
      this.#rateRanges.splice(newest.receivedNanos < this.#resumedUntilNanos ? 1 : 0, 1);
    if (this.#observations.push(newest) > OLD_OBSERVATIONS + RECENT_OBSERVATIONS) {
      // The count's lowest set bit is 1 every second time, 2 every fourth time, and so on.
      const count = ++this.#droppedCount;
      this.#observations.splice(Math.max(0, OLD_OBSERVATIONS - Math.log2(count & -count)), 1);
    }
    const rates = this.#ratesAt(newest.receivedNanos);
    this.#bounds =
      rates.low <= rates.high ? intersect(this.#observations, newest.receivedNanos, rates) : null;
    return this.#bounds;
  }

  /** Starts from bounds that earlier samples proved, in place of those samples. */
  resume(bounds: OffsetBounds): void {
    const { atNanos, lowNanos, highNanos, rates } = bounds;
    this.#bounds = bounds;
    this.#resumedUntilNanos = atNanos + RESUMED_RATE_NANOS;
    this.#rateRanges.push({ ...rates, atNanos });
    this.#observations.push({
      sentNanos: atNanos,
      upperNanos: highNanos,
      receivedNanos: atNanos,
      lowerNanos: lowNanos,
      upperErrorNanos: 0,
      lowerErrorNanos: 0,
    });
  }

  /** What the observations so far say of a later moment. */
  at(atNanos: number): OffsetBounds | null {
    return intersect(this.#observations, atNanos, this.#ratesAt(atNanos));
  }

  /** Two observations bound the mean rate between them, and the rate now is within the wander of that. */
  #rateRangeAt(newest: Observation): RateRange {
    const { maxRate, wander, agingPerNano } = this.#limits;
    let low = -maxRate;
    let high = maxRate;
    for (const old of this.#observations) {
      const innerNanos = newest.sentNanos - old.receivedNanos;
      if (innerNanos <= 0) continue;
      const outerNanos = newest.receivedNanos - old.sentNanos;
      const allowance = wander + agingPerNano * (outerNanos - innerNanos / 2);
      low = Math.max(low, (floorOf(newest) - ceilingOf(old)) / outerNanos - allowance);
      high = Math.min(high, (ceilingOf(newest) - floorOf(old)) / innerNanos + allowance);
    }
    return { atNanos: newest.receivedNanos, low, high };
  }

  #ratesAt(atNanos: number): RateBounds {
    const { maxRate, agingPerNano } = this.#limits;
    let low = -maxRate;
    let high = maxRate;
    for (const range of this.#rateRanges) {
      const aged = agingPerNano * (atNanos - range.atNanos);
      low = Math.max(low, range.low - aged);
      high = Math.min(high, range.high + aged);
    }
    return { low, high, agingPerNano, maxRate };
  }
}

/** Carries every observation to `atNanos` at the worst rate, and keeps the tightest of each side. */
export function intersect(
  observations: readonly Observation[],
  atNanos: number,
  rates: RateBounds,
): OffsetBounds | null {
  let lowNanos = Number.NEGATIVE_INFINITY;
  let highNanos = Number.POSITIVE_INFINITY;
  for (const observation of observations) {
    const { sentNanos, receivedNanos } = observation;
    lowNanos = Math.max(lowNanos, floorOf(observation) - mostGainNanos(rates, receivedNanos - atNanos));
    highNanos = Math.min(highNanos, ceilingOf(observation) - leastGainNanos(rates, sentNanos - atNanos));
  }
  return lowNanos <= highNanos ? { atNanos, lowNanos, highNanos, rates } : null;
}

function contradicts(
  observation: Observation,
  { atNanos, lowNanos, highNanos, rates }: OffsetBounds,
): boolean {
  const { sentNanos, receivedNanos } = observation;
  return (
    ceilingOf(observation) < lowNanos + leastGainNanos(rates, sentNanos - atNanos) ||
    floorOf(observation) > highNanos + mostGainNanos(rates, receivedNanos - atNanos)
  );
}
