import type { Ticks } from '@suretick/ticks';
import { ClockModel, type Validity } from '../clock/clock-model.js';
import { clamp, unknownRate } from '../clock/rate-bounds.js';
import type { RateLimits } from '../oscillator-limits.js';
import type { ExchangeSample } from '../sample.js';
import { CausalBounds, intersect, type OffsetBounds } from './causal-bounds.js';
import { type Estimate, Estimator } from './estimator/estimator.js';
import { type Frame, frameAt, type Observation, observe, type Slack } from './observation.js';

/** A sample as the filter reads it. */
export interface Entry {
  readonly exchange: ExchangeSample;
  readonly slack: Slack;
}

/** Whether some time fits the sample taken alone. */
export function isPossible({ exchange, slack }: Entry, maxRate: number): boolean {
  return boundsAlone(observe(exchange, slack, frameAt(exchange), maxRate), maxRate) !== null;
}

function boundsAlone(observation: Observation, maxRate: number): OffsetBounds | null {
  return intersect([observation], observation.receivedNanos, unknownRate(maxRate));
}

/** A run of samples that fit each other: their guaranteed bounds, and the estimate within them. */
export class Track {
  readonly start: Ticks;
  readonly #frame: Frame;
  readonly #limits: RateLimits;
  readonly #causalBounds: CausalBounds;
  readonly #estimator = new Estimator();
  #estimate: (Estimate & { readonly atNanos: number }) | null = null;
  /** The last sample, if the estimator is waiting for the true time of its reply. */
  #provisional: Entry | null = null;

  /** @param first The first sample, or what an earlier process had learned. */
  constructor(first: ExchangeSample | ClockModel, limits: RateLimits) {
    this.#limits = limits;
    this.#causalBounds = new CausalBounds(limits);
    if (first instanceof ClockModel) {
      const { anchor, state } = first;
      this.start = anchor;
      this.#frame = { tickerNanos: anchor.nanoseconds, offsetNanos: state.epochNanos - anchor.nanoseconds };
      const { belowNanos, aboveNanos, rates } = state;
      this.#causalBounds.resume({ atNanos: 0, lowNanos: -belowNanos, highNanos: aboveNanos, rates });
      this.#estimator.resume(state.rate, state.deviationNanos);
    } else {
      this.start = first.receivedAt;
      this.#frame = frameAt(first);
    }
  }

  /** `null` if it contradicts the earlier samples, or itself. The track is then of no further use. */
  add(entry: Entry): OffsetBounds | null {
    const { previous } = entry.exchange;
    const earlier = this.#provisional;
    this.#provisional = previous ? entry : null;
    if (earlier && previous?.receivedAt.equals(earlier.exchange.receivedAt)) {
      const remoteSentAt = earlier.exchange.remoteReceivedAt.add(previous.held);
      if (!this.#take({ ...earlier, exchange: { ...earlier.exchange, remoteSentAt } }, true)) return null;
    }
    return this.#take(entry, !previous || !this.#estimate);
  }

  /** Moves the estimate, and takes nothing from the entry into the bounds. */
  refine(entry: Entry): OffsetBounds | null {
    const observation = this.#observe(entry, this.#limits.maxRate);
    const bounds = this.#causalBounds.at(observation.receivedNanos);
    if (bounds) this.#estimate = { ...this.#estimator.add(observation, bounds), atNanos: bounds.atNanos };
    return bounds;
  }

  /** The bounds from one sample alone, had the ticker run at any rate up to `maxRate`. */
  boundsAtRate(entry: Entry, maxRate: number): OffsetBounds | null {
    return boundsAlone(this.#observe(entry, maxRate), maxRate);
  }

  toModel(anchor: Ticks, bounds: OffsetBounds, validity: Validity | undefined): ClockModel {
    const { atNanos, lowNanos, highNanos, rates } = bounds;
    const estimate = this.#estimate ?? { atNanos, offsetNanos: lowNanos, rate: 0, deviationNanos: 0 };
    const carriedNanos = estimate.offsetNanos + estimate.rate * (atNanos - estimate.atNanos);
    const offsetNanos = Math.round(clamp(carriedNanos, lowNanos, highNanos));
    const state = {
      epochNanos: anchor.nanoseconds + this.#frame.offsetNanos + BigInt(offsetNanos),
      belowNanos: Math.max(0, offsetNanos - lowNanos),
      aboveNanos: Math.max(0, highNanos - offsetNanos),
      rate: clamp(estimate.rate, rates.low, rates.high),
      rates,
      deviationNanos: estimate.deviationNanos,
    };
    return new ClockModel(anchor, state, validity);
  }

  #take(entry: Entry, isForEstimate: boolean): OffsetBounds | null {
    const observation = this.#observe(entry, this.#limits.maxRate);
    const bounds = this.#causalBounds.add(observation);
    if (bounds && isForEstimate)
      this.#estimate = { ...this.#estimator.add(observation, bounds), atNanos: bounds.atNanos };
    return bounds;
  }

  #observe({ exchange, slack }: Entry, maxRate: number): Observation {
    return observe(exchange, slack, this.#frame, maxRate);
  }
}
