import { Duration, type DurationLike } from '../values/duration.js';
import { Oscillator, type Timer } from './oscillator.js';
import { Ticker, type TickerOptions } from './ticker.js';

/** Options of a ManualTicker. */
export interface ManualTickerOptions extends TickerOptions {
  /** The first reading, which also counts as the time since boot. Default: zero. */
  readonly start?: DurationLike;
  /** Readings are rounded down to a multiple of this, as in a browser. Default: 1 ns. */
  readonly resolution?: DurationLike;
}

interface PendingTimer {
  readonly dueNanos: bigint;
  readonly callback: () => void;
}

class ManualOscillator extends Oscillator {
  readonly resolutionNanos: number;
  readonly bootNanos: bigint = 0n;
  readonly #stepNanos: bigint;
  /** Sorted by due time, then by age. */
  #timers: PendingTimer[] = [];
  #counterNanos: bigint;
  #unnoticedSleepNanos: bigint | null = null;

  constructor(startNanos: bigint, stepNanos: bigint) {
    super();
    this.#counterNanos = startNanos;
    this.#stepNanos = stepNanos;
    this.resolutionNanos = Number(stepNanos);
  }

  get nanosToNextTimer(): bigint | null {
    const next = this.#timers[0];
    return next ? next.dueNanos - this.#counterNanos : null;
  }

  advance(nanos: bigint): void {
    const endNanos = this.#counterNanos + nanos;
    for (let next = this.#timers[0]; next && next.dueNanos <= endNanos; next = this.#timers[0]) {
      this.#timers.shift();
      this.#counterNanos = next.dueNanos;
      next.callback();
    }
    // A callback may itself have advanced further.
    if (endNanos > this.#counterNanos) this.#counterNanos = endNanos;
  }

  stepBack(nanos: bigint): void {
    this.readNanos();
    this.#counterNanos -= nanos;
    this.#timers = this.#timers.map((timer) => Object.assign(timer, { dueNanos: timer.dueNanos - nanos }));
    this.readNanos();
  }

  sleep(nanos: bigint): void {
    this.#unnoticedSleepNanos = (this.#unnoticedSleepNanos ?? 0n) + nanos;
  }

  schedule(delayNanos: bigint, callback: () => void): Timer {
    const timer = { dueNanos: this.#counterNanos + delayNanos, callback };
    this.#timers.splice(
      this.#timers.findLastIndex(({ dueNanos }) => dueNanos <= timer.dueNanos) + 1,
      0,
      timer,
    );
    return {
      cancel: () => {
        const index = this.#timers.indexOf(timer);
        if (index >= 0) this.#timers.splice(index, 1);
      },
    };
  }

  protected readCounterNanos(): bigint {
    const stepNanos = this.#stepNanos;
    return this.#counterNanos - (((this.#counterNanos % stepNanos) + stepNanos) % stepNanos);
  }

  protected override detectSleepNanos(): bigint | null {
    const sleptNanos = this.#unnoticedSleepNanos;
    this.#unnoticedSleepNanos = null;
    return sleptNanos;
  }
}

/** A ticker for tests and simulations: it moves only when told to. */
export class ManualTicker extends Ticker {
  readonly #manual: ManualOscillator;

  constructor(options: ManualTickerOptions = {}) {
    const stepNanos = Duration.from(options.resolution ?? '1ns', 'resolution').totalNanoseconds;
    if (stepNanos <= 0n) throw new RangeError(`resolution must be positive, got ${stepNanos} ns`);
    const manual = new ManualOscillator(
      Duration.from(options.start ?? 0, 'start').totalNanoseconds,
      stepNanos,
    );
    super(manual, options);
    this.#manual = manual;
  }

  /** How far to advance for the next timer to fire, or `null` if none is pending. */
  get untilNextTimer(): Duration | null {
    const nanos = this.#manual.nanosToNextTimer;
    return nanos === null ? null : Duration.fromNanoseconds(nanos);
  }

  /** Fires the timers that fall due, each at its own time. A negative duration is a fault that ends the run. */
  advance(duration: DurationLike): void {
    const nanos = Duration.from(duration).totalNanoseconds;
    if (nanos < 0n) this.#manual.stepBack(-nanos);
    else this.#manual.advance(nanos);
  }

  /** Suspends the machine: no timer fires, and the next reading finds the gap. */
  sleep(duration: DurationLike): void {
    this.#manual.sleep(Duration.from(duration).abs().totalNanoseconds);
  }
}
