// A phone's crystal follows its temperature, so old epochs fade.
const MEMORY_SECONDS = 60;

/** A line through the hardware clock's bias, by weighted least squares, in fixed memory. */
export class DriftModel {
  #last: { readonly timeNanos: bigint; readonly biasNanos: bigint } | null = null;
  #weight = 0;
  /** The means are counted from the last epoch, which keeps them small. */
  #meanSeconds = 0;
  #meanBiasNanos = 0;
  #variance = 0;
  #covariance = 0;

  /** Gives the drift in nanoseconds a second, from the second epoch on. */
  add(timeNanos: bigint, biasNanos: bigint, uncertaintyNanos: number): number | undefined {
    const last = this.#last ?? { timeNanos, biasNanos };
    this.#last = { timeNanos, biasNanos };
    const elapsedSeconds = Number(timeNanos - last.timeNanos) / 1e9;
    const kept = MEMORY_SECONDS / (MEMORY_SECONDS + elapsedSeconds);
    const seconds = elapsedSeconds - this.#meanSeconds;
    const bias = Number(biasNanos - last.biasNanos) - this.#meanBiasNanos;
    const weight = 1 / (1 + uncertaintyNanos ** 2);
    const earlierWeight = this.#weight * kept;
    this.#weight = earlierWeight + weight;
    const earlierShare = earlierWeight / this.#weight;
    this.#variance = this.#variance * kept + weight * earlierShare * seconds ** 2;
    this.#covariance = this.#covariance * kept + weight * earlierShare * seconds * bias;
    this.#meanSeconds = -earlierShare * seconds;
    this.#meanBiasNanos = -earlierShare * bias;
    return this.#variance > 0 ? this.#covariance / this.#variance : undefined;
  }
}
