import { type Belief, blend, type Noise, predict, revise } from './belief.js';
import { type Component, fitOf } from './component.js';

interface Regime {
  /** The noise over a gap after which the midpoint is `missNanos` from the prediction. */
  readonly noise: (seconds: number, missNanos: number) => Noise;
  /** How often it is taken up, relative to the others. */
  readonly chance: number;
  /** The chance that it ends at any one sample. */
  readonly ending: number;
}

interface Hypothesis {
  readonly regime: Regime;
  belief: Belief;
  weight: number;
}

const LASTING = 2e-5;
const PASSING = 0.5;
// A common crystal's error.
const FIRST_RATE_PPB = 20_000;

const lasting = (noise: Noise, chance: number): Regime => ({ noise: () => noise, chance, ending: LASTING });
const rateStep = (ppb: number, chance: number): Regime => ({
  noise: (seconds) => [0, ppb ** 2 / seconds, 0],
  chance,
  ending: PASSING,
});

const REGIMES: readonly Regime[] = [
  // The rate wanders, by this many ppb in a second.
  ...[0.03, 0.15, 0.5, 1.5, 4, 10, 27, 80, 250].map((ppb) => lasting([0, ppb ** 2, 0], 0.08)),
  // The rate moves smoothly, as with temperature, and its drift wanders.
  ...[1e-4, 5e-4, 2.5e-3, 0.012, 0.06, 0.3].map((drift) => lasting([0, 0, drift ** 2], 0.04)),
  rateStep(1e3, 0.04),
  rateStep(1e4, 0.04),
  rateStep(2e5, 0.003),
  // The remote clock steps, by any amount. This fits every sample, so it must never last.
  { noise: (seconds, missNanos) => [missNanos ** 2 / seconds, 0, 0], chance: 0.03, ending: 1 },
];

// Many tickers are steered by the system already, so no rate at all is a good bet until samples show one.
const STEERED = lasting([0, 2.5 ** 2, 0], 0.01);
const STEERED_RATE_PPB = 300;
const STEERED_WEIGHT = 1;

/** A Kalman filter for each regime that the offset may have, weighed by how well each has predicted. */
export class OscillatorModel {
  readonly #hypotheses: Hypothesis[];

  constructor(offsetNanos: number, variance: number, likeliestRatePpb = 0) {
    const start = (regime: Regime, ratePpb: number, weight: number): Hypothesis => ({
      regime,
      belief: [offsetNanos, likeliestRatePpb, 0, variance, 0, 0, ratePpb ** 2, 0, 0],
      weight,
    });
    this.#hypotheses = REGIMES.map((regime) => start(regime, FIRST_RATE_PPB, regime.chance));
    this.#hypotheses.push(start(STEERED, STEERED_RATE_PPB, STEERED_WEIGHT));
  }

  get belief(): Belief {
    return this.#merge((hypothesis) => hypothesis.weight)[0];
  }

  /** Takes in a sample made `seconds` after the last, and gives what the leading hypothesis predicted for it. */
  update(seconds: number, midpointNanos: number, components: readonly Component[]): Belief {
    // Each regime may have just begun, so one that had lost track restarts from what the others know.
    const [ended, endedWeight] = this.#merge((hypothesis) => hypothesis.weight * hypothesis.regime.ending);
    let leading = ended;
    let leadingWeight = 0;
    let total = 0;
    for (const hypothesis of this.#hypotheses) {
      const { noise, chance, ending } = hypothesis.regime;
      const weight = hypothesis.weight * (1 - ending) + endedWeight * chance;
      const before = blend(hypothesis.belief, ended, (endedWeight * chance) / weight);
      const predicted = predict(
        before,
        seconds,
        noise(seconds, midpointNanos - before[0] - before[1] * seconds),
      );
      if (weight > leadingWeight) {
        leading = predicted;
        leadingWeight = weight;
      }
      hypothesis.weight = weight * correct(hypothesis, predicted, midpointNanos, components);
      total += hypothesis.weight;
    }
    for (const hypothesis of this.#hypotheses) hypothesis.weight /= total;
    return leading;
  }

  #merge(weightOf: (hypothesis: Hypothesis) => number): [Belief, number] {
    let merged = (this.#hypotheses[0] as Hypothesis).belief;
    let total = 0;
    for (const hypothesis of this.#hypotheses) {
      const weight = weightOf(hypothesis);
      total += weight;
      if (weight > 0) merged = blend(merged, hypothesis.belief, weight / total);
    }
    return [merged, total];
  }
}

/** Sets the belief to the mean and variance of one Kalman update a component, and gives the sample's likelihood. */
function correct(
  hypothesis: Hypothesis,
  predicted: Belief,
  midpointNanos: number,
  components: readonly Component[],
): number {
  const missNanos = midpointNanos - predicted[0];
  const variance = predicted[3];
  // A sample that no component explains leaves the belief as it was.
  let likelihood = 1e-200;
  let shifts = 0;
  let squares = likelihood * variance;
  for (const component of components) {
    const weight = component.weight * fitOf(component, missNanos, variance);
    const gain = variance / (variance + component.variance);
    const shift = gain * (missNanos + component.nanos);
    likelihood += weight;
    shifts += weight * shift;
    squares += weight * (shift * shift + gain * component.variance);
  }
  const shift = shifts / likelihood;
  hypothesis.belief = revise(predicted, shift, squares / likelihood - shift * shift);
  return likelihood;
}
