import { Random } from './random.js';
import type { Scenario } from './scenarios.js';

// virtual-world.c holds the same four.
export const RUN_SECONDS = 120_000;
export const POLL_SECONDS = 64;
export const READ_SECONDS = 8;
export const EPOCH_SECONDS = 1_800_000_000;

export const SCORED_FROM_SECOND = 20_000;

/** One run's world, which both clients live through. */
export interface Trace {
  /** For each true second, the seconds that the ticker has gained. */
  readonly gains: Float64Array;
  /** For each poll, the delay in seconds. */
  readonly ups: Float64Array;
  readonly downs: Float64Array;
}

export function makeTrace({ name, crystal, up, down }: Scenario, seed: number): Trace {
  const random = new Random(`${name}/${seed}`);
  const rateAt = crystal(random);
  let gain = 0;
  const gains = new Float64Array(RUN_SECONDS + 1).map((_, second) => {
    gain += second && rateAt(second - 1);
    return gain;
  });
  const polls = new Float64Array(RUN_SECONDS / POLL_SECONDS);
  return {
    gains,
    ups: polls.map((_, poll) => up(random, poll * POLL_SECONDS)),
    downs: polls.map((_, poll) => down(random, poll * POLL_SECONDS)),
  };
}

export function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);
}
