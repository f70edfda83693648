import { type Component, fitOf } from './component.js';
import type { Queueing } from './round-trips.js';

/** One direction's queueing x, in usual excesses, has the density x^rise / (1 + x / scale)^fall. */
type Distribution = readonly [rise: number, fall: number, scale: number];

interface Hypothesis {
  /** The distributions of the way up and the way down. Without them, the hypothesis is plain noise. */
  readonly distributions?: readonly [Distribution, Distribution];
  readonly components: readonly Component[];
  /** How it divides its weight among its components. */
  readonly shares: number[];
  weight: number;
  likelihood: number;
}

// As a fall: the density ends at the scale.
const CLIFF = -1;
// Exponential queueing makes every split of a round trip equally likely.
const EVEN: Distribution = [0, 0, 1];
const SAME_BOTH_WAYS: readonly Distribution[] = [
  // Heavy tails: a slow round trip was held up in one direction.
  [0, 2, 1 / 32],
  [0, 2, 1 / 4],
  [0, 2, 1],
  // Humps: both directions took about as long.
  [1, 0, 1],
  [3, 0, 1],
  // Humps with tails.
  [1, 4, 1 / 4],
  [3, 6, 1 / 4],
  [3, 6, 1],
  // Even up to a limit, as when packets wait for a time slot.
  [0, CLIFF, 0.85],
  [0, CLIFF, 1],
  [0, CLIFF, 1.2],
];
const QUIETER_WAY: readonly Distribution[] = [1 / 64, 1 / 16, 1 / 4, 1, 3].map((scale) => [0, 3, scale]);

// The shares of the excess that the way up may have taken, closer together near none and all.
const SPLIT_STEP = 0.8;
const SPLITS = Array.from({ length: 15 }, (_, i) => 1 / (1 + Math.exp((7 - i) * SPLIT_STEP)));
const SPLIT_BLUR = 0.55 * SPLIT_STEP;
const FLOOR_BLUR = 0.3;
// Deviations from 4 ns to 2 s, doubling.
const NOISE_VARIANCES = Array.from({ length: 30 }, (_, i) => 4 ** (i + 2));

// An offset that is wrong looks like a lopsided link, so lopsided hypotheses must keep earning their weight.
const LOPSIDED_HANDICAP = 0.95;
// One sample cannot sink a hypothesis, and every hypothesis can come back.
const LEAST_LIKELIHOOD = 0.005;
const LEAST_WEIGHT = 5e-6;

/** Competing accounts of where the offset lies within a sample, weighed by how well each has predicted. */
export class LinkModel {
  readonly #splits: Component[] = SPLITS.map(() => ({ nanos: 0, variance: 0, weight: 0 }));
  readonly #components: Component[] = [...this.#splits];
  readonly #hypotheses: Hypothesis[] = [];

  constructor() {
    const addDistributions = (up: Distribution, down: Distribution, weight: number): number =>
      this.#hypotheses.push({
        distributions: [up, down],
        components: this.#splits,
        shares: [...SPLITS],
        weight,
        likelihood: 0,
      });
    addDistributions(EVEN, EVEN, 1);
    for (const distribution of SAME_BOTH_WAYS) addDistributions(distribution, distribution, 0.1);
    for (const distribution of QUIETER_WAY) {
      addDistributions(distribution, EVEN, 0.01);
      addDistributions(EVEN, distribution, 0.01);
    }
    for (const variance of NOISE_VARIANCES) {
      const component = { nanos: 0, variance, weight: 0 };
      this.#components.push(component);
      this.#hypotheses.push({ components: [component], shares: [1], weight: 0.02, likelihood: 0 });
    }
  }

  /** Where the newest sample puts the offset, which is within `reachNanos` of its midpoint. */
  locate({ excessNanos, marginNanos, usualNanos }: Queueing, reachNanos: number): Component[] {
    for (const component of this.#components) component.weight = 0;
    SPLITS.forEach((split, i) => {
      const component = this.#splits[i] as Component;
      component.nanos = (0.5 - split) * excessNanos;
      component.variance =
        (SPLIT_BLUR * split * (1 - split) * excessNanos) ** 2 + (FLOOR_BLUR * marginNanos) ** 2;
    });
    for (const { distributions, components, shares, weight } of this.#hypotheses) {
      if (distributions) shareOut(shares, distributions[0], distributions[1], excessNanos / usualNanos);
      else if ((components[0] as Component).variance > reachNanos ** 2) continue;
      for (let i = 0; i < components.length; i++)
        (components[i] as Component).weight += weight * (shares[i] as number);
    }
    return this.#components.filter(({ weight }) => weight > LEAST_WEIGHT / 10);
  }

  /** Scores the hypotheses on the sample last located, against the offset predicted for it. */
  learn(missNanos: number, variance: number): void {
    const splitFits = this.#splits.map((component) => fitOf(component, missNanos, variance));
    let best = Number.MIN_VALUE;
    for (const hypothesis of this.#hypotheses) {
      hypothesis.likelihood = hypothesis.distributions
        ? dot(hypothesis.shares, splitFits)
        : fitOf(hypothesis.components[0] as Component, missNanos, variance);
      best = Math.max(best, hypothesis.likelihood);
    }
    let total = 0;
    for (const hypothesis of this.#hypotheses) {
      const handicap =
        hypothesis.distributions?.[0] === hypothesis.distributions?.[1] ? 1 : LOPSIDED_HANDICAP;
      hypothesis.weight *= handicap * (hypothesis.likelihood / best + LEAST_LIKELIHOOD);
      total += hypothesis.weight;
    }
    for (const hypothesis of this.#hypotheses) hypothesis.weight = hypothesis.weight / total + LEAST_WEIGHT;
  }
}

function shareOut(shares: number[], up: Distribution, down: Distribution, excess: number): void {
  let total = 0;
  for (let i = 0; i < shares.length; i++) {
    const split = SPLITS[i] as number;
    const share = split * (1 - split) * density(up, split * excess) * density(down, (1 - split) * excess);
    shares[i] = share;
    total += share;
  }
  for (let i = 0; i < shares.length; i++) shares[i] = (shares[i] as number) / total;
}

// Whole powers by hand, as `**` is slow.
function density(distribution: Distribution, x: number): number {
  if (distribution[1] === CLIFF) return 1 / (1 + (x / distribution[2]) ** 16) + 1e-9;
  const tail = distribution[2] / (distribution[2] + x);
  let product = 1;
  for (let i = 0; i < distribution[0]; i++) product *= x;
  for (let i = 0; i < distribution[1]; i++) product *= tail;
  return product;
}

function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] as number) * (b[i] as number);
  return sum;
}
