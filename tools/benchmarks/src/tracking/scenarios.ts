import type { Random } from './random.js';

/** One direction's delay in seconds, for a packet sent at `second`. A second or more is a loss. */
type Link = (random: Random, second: number) => number;
/** Makes the ticker's rate error as a function of the second, to be called once for each in order. */
type Crystal = (random: Random) => (second: number) => number;

export interface Scenario {
  readonly name: string;
  readonly crystal: Crystal;
  readonly up: Link;
  readonly down: Link;
  /** chrony 4.8's RMS error in clknetsim, which checks this tool's way of running chronyd. */
  readonly clknetsimMicros?: number;
}

const MICROS = 1e-6;
const MILLIS = 1e-3;
const PPM = 1e-6;
const HOUR = 3600;

function crystal(wanderPpb: number, heat: (second: number) => number = () => 0): Crystal {
  return (random) => {
    let rate = 20 * PPM;
    return (second) => {
      rate += wanderPpb * 1e-9 * random.normal();
      return rate + heat(second);
    };
  };
}

function cycling(ppm: number, periodSeconds: number): Crystal {
  return crystal(1, (second) => ppm * PPM * Math.sin((2 * Math.PI * second) / periodSeconds));
}

function stepping(ppm: number, lagSeconds: number): Crystal {
  return crystal(1, (second) => {
    const unsettled = Math.exp(-(second % 7000) / lagSeconds);
    return ppm * PPM * (second % 14_000 < 7000 ? unsettled : 1 - unsettled);
  });
}

function exponential(meanSeconds: number, leastSeconds = MILLIS): Link {
  return (random) => leastSeconds + meanSeconds * random.exponential();
}

function plus(link: Link, extra: Link): Link {
  return (random, second) => link(random, second) + extra(random, second);
}

function sometimes(chance: number, extra: Link): Link {
  return plus(USUAL, (random, second) => (random.uniform() < chance ? extra(random, second) : 0));
}

function rerouted(extraSeconds: (second: number) => number): Link {
  return plus(USUAL, (_, second) => extraSeconds(second));
}

function logNormal(sigma: number): Link {
  return (random) => MILLIS + 200 * MICROS * Math.exp(sigma * random.normal());
}

function pareto(shape: number): Link {
  return (random) => MILLIS + 200 * MICROS * (random.uniform() ** (-1 / shape) - 1);
}

const USUAL = exponential(100 * MICROS);
const UNIFORM: Link = (random) => MILLIS + MILLIS * random.uniform();
const NORMAL: Link = (random) => 5 * MILLIS + 200 * MICROS * random.normal();
const BIMODAL = sometimes(0.4, () => 2 * MILLIS);
const SPIKY = sometimes(0.03, exponential(50 * MILLIS, 0));
const LOSSY = sometimes(0.15, () => 1);
const CONGESTED = plus(USUAL, (random, second) =>
  second % 10_000 > 8000 ? 5 * MILLIS * random.exponential() : 0,
);
const RISING = rerouted((second) => Math.floor(second / 30_000) * MILLIS);
const FALLING = rerouted((second) => (4 - Math.floor(second / 30_000)) * MILLIS);
const FLAPPING = rerouted((second) => (second % 16_000 < 8000 ? 0 : 300 * MICROS));

function scenario(name: string, crystal: Crystal, up: Link, down: Link = up): Scenario {
  return { name, crystal, up, down };
}

function reference(wanderPpb: number, jitterMicros: number, clknetsimMicros: number): Scenario {
  const name = `jitter ${jitterMicros} µs, wander ${wanderPpb}`;
  return { ...scenario(name, crystal(wanderPpb), exponential(jitterMicros * MICROS)), clknetsimMicros };
}

function link(name: string, up: Link, down: Link = up): Scenario[] {
  return [1, 10].map((wanderPpb) => scenario(`${name}, wander ${wanderPpb}`, crystal(wanderPpb), up, down));
}

function oscillator(name: string, crystal: Crystal): Scenario[] {
  return [100, 1000].map((micros) =>
    scenario(`${name}, jitter ${micros} µs`, crystal, exponential(micros * MICROS)),
  );
}

export const SCENARIOS: readonly Scenario[] = [
  reference(1, 10, 4.99),
  reference(1, 100, 21.1),
  reference(1, 1000, 103),
  reference(1, 10_000, 654),
  reference(10, 10, 11.9),
  reference(10, 100, 49.8),
  reference(10, 1000, 209),
  reference(10, 10_000, 710),
  ...link('log-normal, σ 0.5', logNormal(0.5)),
  ...link('log-normal, σ 1.5', logNormal(1.5)),
  ...link('Pareto, shape 1.2', pareto(1.2)),
  ...link('Pareto, shape 2.5', pareto(2.5)),
  ...link('uniform', UNIFORM),
  ...link('normal', NORMAL),
  ...link('bimodal', BIMODAL),
  ...link('rare spikes', SPIKY),
  ...link('jitter 3:1', exponential(300 * MICROS), USUAL),
  ...link('jitter 1:20', USUAL, exponential(2 * MILLIS)),
  ...link('unequal least delays', exponential(100 * MICROS, 1.2 * MILLIS), USUAL),
  ...link('routes lengthen', RISING),
  ...link('routes shorten', FALLING),
  ...link('routes flap', FLAPPING),
  ...link('one route flaps', FLAPPING, USUAL),
  ...link('congestion', CONGESTED),
  ...link('one-way congestion', USUAL, CONGESTED),
  ...link('loss', LOSSY),
  ...oscillator('daily 2 ppm cycle', cycling(2, 24 * HOUR)),
  ...oscillator('hourly 0.5 ppm cycle', cycling(0.5, HOUR)),
  ...oscillator('sudden 1 ppm steps', stepping(1, 1)),
  ...oscillator('gradual 3 ppm steps', stepping(3, 600)),
  ...oscillator('wander 0.05', crystal(0.05)),
  ...oscillator('wander 100', crystal(100)),
];
