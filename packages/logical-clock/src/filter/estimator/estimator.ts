import type { OffsetBounds } from '../causal-bounds.js';
import type { Observation } from '../observation.js';
import { LinkModel } from './link-model.js';
import { OscillatorModel } from './oscillator-model.js';
import { RoundTrips } from './round-trips.js';

/** The best guess at `bounds.atNanos`. The filter clamps it into the bounds. */
export interface Estimate {
  readonly offsetNanos: number;
  readonly rate: number;
  /** The offset's standard deviation. */
  readonly deviationNanos: number;
}

// Exchanges can overlap, so that the later one has the earlier midpoint.
const LEAST_GAP_SECONDS = 1e-6;
// A reading comes some time after its sample, when the rate has drifted on.
const LONGEST_LEAD_SECONDS = 32;

/** The statistical half of the filter. Nothing here can move the guaranteed interval. */
export class Estimator {
  readonly #roundTrips = new RoundTrips();
  readonly #link = new LinkModel();
  #oscillator: OscillatorModel | null = null;
  #lastSeconds = 0;

  /** Starts from an earlier estimate, whose offset and time are zero. */
  resume(rate: number, deviationNanos: number): void {
    this.#oscillator = new OscillatorModel(0, deviationNanos ** 2, rate * 1e9);
  }

  add(observation: Observation, bounds: OffsetBounds): Estimate {
    const { sentNanos, receivedNanos, upperNanos, lowerNanos } = observation;
    const errorNanos = Math.min(observation.upperErrorNanos, observation.lowerErrorNanos);
    const roundTripNanos = upperNanos - lowerNanos;
    const midpointNanos = (upperNanos + lowerNanos) / 2;
    const seconds = (sentNanos + receivedNanos) / 2e9;
    const gapSeconds = Math.max(LEAST_GAP_SECONDS, seconds - this.#lastSeconds);
    this.#lastSeconds = seconds;

    const queueing = this.#roundTrips.add(roundTripNanos, errorNanos);
    if (this.#oscillator) {
      const components = this.#link.locate(queueing, Math.abs(roundTripNanos) / 2 + errorNanos);
      const predicted = this.#oscillator.update(gapSeconds, midpointNanos, components);
      this.#link.learn(midpointNanos - predicted[0], predicted[3]);
    }
    let belief = this.#oscillator?.belief;
    // The first sample, or one so extreme that the arithmetic broke down.
    if (!belief?.every(Number.isFinite) || belief[3] <= 0) {
      this.#oscillator = new OscillatorModel(midpointNanos, queueing.excessNanos ** 2 / 12);
      belief = this.#oscillator.belief;
    }
    const [offsetNanos, ratePpb, drift, variance] = belief;
    return {
      offsetNanos: offsetNanos + ratePpb * (bounds.atNanos / 1e9 - seconds),
      rate: (ratePpb + drift * Math.min(gapSeconds / 2, LONGEST_LEAD_SECONDS)) / 1e9,
      deviationNanos: Math.sqrt(variance),
    };
  }
}
