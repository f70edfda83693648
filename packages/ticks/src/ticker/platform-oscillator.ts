import { type BreakReason, Oscillator, type Timer } from './oscillator.js';
import { type ContinuousClock, SleepDetector } from './sleep-detector.js';
import type { StartTimeout } from './timeouts.js';

// setTimeout fires at once beyond 2^31 - 1 ms.
const LONGEST_TIMEOUT_MILLIS = 2 ** 31 - 1;
// A check for sleep can cost microseconds. Suspending takes longer than this, so none slips between checks.
const SLEEP_CHECK_INTERVAL_MILLIS = 2;

export interface Platform {
  readCounterNanos(): bigint;
  /** The same counter, without allocating. */
  readCounterMillis(): number;
  /** The runtime's own monotonic clock, which the continuous clock is compared with. It may be the counter. */
  glanceMillis(): number;
  readonly resolutionNanos: number;
  /** Needed only where the counter stops during sleep. */
  readonly continuousClock: ContinuousClock | null;
  /** For a counter that runs on through sleep: whether the machine may have slept since the last call. */
  mayHaveSlept?(): boolean;
  readonly startTimeout: StartTimeout;
}

/** The machine's own monotonic counter, with the runtime's timers. */
export class PlatformOscillator extends Oscillator {
  readonly resolutionNanos: number;
  readonly bootNanos: bigint | null = null;
  protected readonly sleepDetector: SleepDetector | null;
  readonly #platform: Platform;
  // A field that starts as a number is updated in place. One that starts undefined allocates at each store.
  #sleepCheckedAtMillis = Number.NaN;
  #lastMillis = Number.NaN;

  constructor(platform: Platform) {
    super();
    this.#platform = platform;
    this.resolutionNanos = platform.resolutionNanos;
    this.#sleepCheckedAtMillis = platform.readCounterMillis();
    this.#lastMillis = this.#sleepCheckedAtMillis;
    this.sleepDetector =
      platform.continuousClock && new SleepDetector(platform.continuousClock, platform.glanceMillis);
  }

  override readMillis(): number {
    const millis = this.#platform.readCounterMillis();
    const isQuiet =
      millis >= this.#lastMillis && millis - this.#sleepCheckedAtMillis < SLEEP_CHECK_INTERVAL_MILLIS;
    const wentBackwards = millis < this.#lastMillis;
    this.#lastMillis = millis;
    if (!isQuiet) this.#lookForBreak(wentBackwards);
    return this.#lastMillis + this.sleptMillis;
  }

  override glanceMillis(): number {
    return this.#platform.glanceMillis();
  }

  schedule(delayNanos: bigint, callback: () => void, keepAlive: boolean): Timer {
    let remainingNanos = delayNanos;
    let armedAtNanos = this.readNanos();
    let timeout: Timer;
    const arm = (): void => {
      const delayMillis = Math.min(Math.ceil(Number(remainingNanos) / 1e6), LONGEST_TIMEOUT_MILLIS);
      timeout = this.#platform.startTimeout(wake, delayMillis, keepAlive);
    };
    // The runtime's timers can fire a little early, so the ticker has the last word.
    const wake = (): void => {
      const nowNanos = this.readNanos();
      if (nowNanos > armedAtNanos) remainingNanos -= nowNanos - armedAtNanos;
      armedAtNanos = nowNanos;
      if (remainingNanos > 0n) arm();
      else callback();
    };
    arm();
    return { cancel: () => timeout.cancel() };
  }

  protected readCounterNanos(): bigint {
    return this.#platform.readCounterNanos();
  }

  protected override detectSleepNanos(counterNanos: bigint): bigint | null {
    const millis = Number(counterNanos) / 1e6;
    if (Math.abs(millis - this.#sleepCheckedAtMillis) < SLEEP_CHECK_INTERVAL_MILLIS) return null;
    this.#sleepCheckedAtMillis = millis;
    return this.#checkForSleep();
  }

  protected override endRun(reason: BreakReason, sleptNanos: bigint): void {
    super.endRun(reason, sleptNanos);
    this.#lastMillis = this.#platform.readCounterMillis();
  }

  #lookForBreak(wentBackwards: boolean): void {
    this.#sleepCheckedAtMillis = this.#lastMillis;
    const sleptNanos = this.#checkForSleep();
    if (wentBackwards || sleptNanos !== null)
      this.endRun(wentBackwards ? 'went-backwards' : 'slept', sleptNanos ?? 0n);
  }

  #checkForSleep(): bigint | null {
    const mayHaveSlept = this.#platform.mayHaveSlept?.();
    const changeMillis = this.sleepDetector?.check() ?? (mayHaveSlept ? 0 : null);
    // A wall clock that was set back ends the run too, but no time passed.
    return changeMillis === null ? null : BigInt(Math.round(Math.max(0, changeMillis) * 1e6));
  }
}
