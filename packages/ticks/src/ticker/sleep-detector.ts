/** A second clock that keeps counting while the machine sleeps. */
export interface ContinuousClock {
  readMillis(): number;
  readonly resolutionMillis: number;
  /** How fast it may honestly part from the counter. */
  readonly driftPpm: number;
}

// However long nobody looked, as in a frozen tab, drift explains no more than this. Any real sleep is longer.
const MAX_DRIFT_MILLIS = 250;

/**
 * Finds sleep as a change in the gap between a continuous clock and a counter that stops. The gap is known
 * only as a range: that clock is coarse, and the thread can be preempted between the two readings.
 */
export class SleepDetector {
  readonly #continuousClock: ContinuousClock;
  readonly #readCounterMillis: () => number;
  #lowMillis = Number.NEGATIVE_INFINITY;
  #highMillis = Number.POSITIVE_INFINITY;
  #checkedAtMillis = 0;

  constructor(continuousClock: ContinuousClock, readCounterMillis: () => number) {
    this.#continuousClock = continuousClock;
    this.#readCounterMillis = readCounterMillis;
    this.check();
  }

  /** The continuous clock minus the counter. */
  get gapMillis(): { readonly low: number; readonly high: number } {
    return { low: this.#lowMillis, high: this.#highMillis };
  }

  /** By how much the gap changed since the last check, or `null` if it held. */
  check(): number | null {
    const before = this.#readCounterMillis();
    const continuous = this.#continuousClock.readMillis();
    const after = this.#readCounterMillis();
    const low = continuous - after - this.#continuousClock.resolutionMillis / 10;
    const high = continuous - before + this.#continuousClock.resolutionMillis * 1.1;
    const unwatchedMillis = Math.abs(after - this.#checkedAtMillis);
    const driftMillis = Math.min(unwatchedMillis * this.#continuousClock.driftPpm * 1e-6, MAX_DRIFT_MILLIS);
    const knownLow = this.#lowMillis - driftMillis;
    const knownHigh = this.#highMillis + driftMillis;
    this.#checkedAtMillis = after;
    const held = low <= knownHigh && high >= knownLow;
    this.#lowMillis = held ? Math.max(low, knownLow) : low;
    this.#highMillis = held ? Math.min(high, knownHigh) : high;
    return held ? null : (low + high - knownLow - knownHigh) / 2;
  }
}
