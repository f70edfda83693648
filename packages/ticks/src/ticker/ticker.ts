import {
  describeValue,
  NANOS_PER_MILLI,
  requireBigint,
  scaleToNanos,
  toSafeNumber,
} from '../values/arithmetic.js';
import { Duration, type DurationLike } from '../values/duration.js';
import type { Oscillator, Timer } from './oscillator.js';

/** Options of a Ticker. */
export interface TickerOptions {
  /** The limit on the rate error, for error estimates. A function is asked each time. Default: not known. */
  readonly maxDriftPpm?: number | ((start: Ticks, end: Ticks) => number | null);
}

/** Options of `Ticker.schedule`. */
export interface TimerOptions {
  /** Whether the pending timer keeps the process alive. Default: `true`. */
  readonly keepAlive?: boolean;
  /** For a timeout. If the thread was stalled when it fell due, it waits this much more, so that I/O gets a turn. */
  readonly afterStall?: DurationLike;
}

// A timer that is later than this was held up by the thread, and not by the runtime's granularity.
const STALL_NANOS = 50_000_000n;
const LIMIT_NANOS = 2n ** 63n;

/** A clock for elapsed time that nobody can set. Tickers on one oscillator accept each other's Ticks. */
export class Ticker {
  /** The counter that this ticker reads. */
  readonly oscillator: Oscillator;
  readonly #maxDriftPpm: TickerOptions['maxDriftPpm'];

  constructor(oscillator: Oscillator, options: TickerOptions = {}) {
    const { maxDriftPpm } = options;
    if (typeof maxDriftPpm === 'number' && !(maxDriftPpm >= 0 && maxDriftPpm < 1e6)) {
      throw new RangeError(`maxDriftPpm must be from 0 to below 1,000,000, got ${maxDriftPpm}`);
    }
    this.oscillator = oscillator;
    this.#maxDriftPpm = maxDriftPpm;
  }

  /** Reads the ticker. */
  ticks(): Ticks {
    const nanoseconds = this.oscillator.readNanos();
    return new Ticks(this, nanoseconds, this.oscillator.run);
  }

  /** The Ticks of a reading in the current run, for a transport that has its own timestamps. */
  ticksAt(nanoseconds: bigint): Ticks {
    return new Ticks(this, nanoseconds, this.oscillator.run);
  }

  /** Whether the value is Ticks from this ticker, or from another on the same oscillator. */
  owns(ticks: unknown): ticks is Ticks {
    return ticks instanceof Ticks && ticks.originTicker.oscillator === this.oscillator;
  }

  /** The origin check: throws a TypeError for anything but this ticker's Ticks. */
  requireOwn(ticks: Ticks, name = 'ticks'): void {
    const value: unknown = ticks;
    if (this.owns(value)) return;
    if (value instanceof Ticks) throw new TypeError(`${name} comes from another ticker`);
    throw new TypeError(`${name} must be Ticks, got ${describeValue(value)}`);
  }

  /** The time from `start` to `end`. It is negative if `end` is earlier. */
  durationBetween(start: Ticks, end: Ticks): Duration {
    this.requireOwn(start, 'start');
    this.requireOwn(end, 'end');
    return Duration.fromNanoseconds(end.nanoseconds - start.nanoseconds);
  }

  /** Whole milliseconds, rounded towards zero. */
  millisBetween(start: Ticks, end: Ticks): number {
    return Number(this.durationBetween(start, end).totalNanoseconds / NANOS_PER_MILLI);
  }

  /** How wrong `durationBetween` can be. `null` across a break, or while the drift is not known. */
  estimatedErrorMillisBetween(start: Ticks, end: Ticks): number | null {
    const elapsedMillis = this.durationBetween(start, end).abs().total('milliseconds');
    if (start.run !== end.run) return null;
    const limit = this.#maxDriftPpm;
    const driftPpm = typeof limit === 'function' ? limit(start, end) : limit;
    if (driftPpm === undefined || driftPpm === null) return null;
    const resolutionMillis = this.oscillator.resolutionNanos / 1e6;
    // A slow ticker also under-reports the span that its drift applies to.
    return ((elapsedMillis + resolutionMillis) * driftPpm) / (1e6 - driftPpm) + resolutionMillis;
  }

  /** Time since boot, sleep included. Approximate; throws where the platform does not know it. */
  elapsedRealtimeNanosForTicks(ticks: Ticks): bigint {
    this.requireOwn(ticks);
    return ticks.nanoseconds - this.#bootNanos();
  }

  /** Whole milliseconds since boot, sleep included. Throws where the platform does not know them. */
  elapsedRealtimeMillisForTicks(ticks: Ticks): number {
    return toSafeNumber('elapsed realtime', this.elapsedRealtimeNanosForTicks(ticks) / NANOS_PER_MILLI);
  }

  /** The Ticks at this many nanoseconds since boot. Throws where the platform does not know when that was. */
  ticksForElapsedRealtimeNanos(elapsedRealtimeNanos: bigint): Ticks {
    requireBigint('elapsedRealtimeNanos', elapsedRealtimeNanos);
    const nanoseconds = elapsedRealtimeNanos + this.#bootNanos();
    const { run } = this.ticks();
    // A time from before the last break must not pass for one that the current bounds cover.
    return new Ticks(this, nanoseconds, nanoseconds < this.oscillator.runStartNanos ? run - 1 : run);
  }

  /** The Ticks at this many milliseconds since boot. Throws where the platform does not know when that was. */
  ticksForElapsedRealtimeMillis(elapsedRealtimeMillis: number): Ticks {
    return this.ticksForElapsedRealtimeNanos(
      scaleToNanos('elapsedRealtimeMillis', elapsedRealtimeMillis, NANOS_PER_MILLI),
    );
  }

  /** Calls back once, when the ticker has advanced by `delay`, however long that is. */
  schedule(delay: DurationLike, callback: () => void, options: TimerOptions = {}): Timer {
    const delayNanos = Duration.from(delay, 'delay').totalNanoseconds;
    if (typeof callback !== 'function') {
      throw new TypeError(`callback must be a function, got ${describeValue(callback)}`);
    }
    const { oscillator } = this;
    const { keepAlive = true, afterStall } = options;
    const waitNanos = delayNanos < 0n ? 0n : delayNanos;
    if (afterStall === undefined) return oscillator.schedule(waitNanos, callback, keepAlive);

    const extraNanos = Duration.from(afterStall, 'afterStall').abs().totalNanoseconds;
    const stalledFromNanos =
      oscillator.readNanos() + waitNanos + STALL_NANOS + BigInt(Math.ceil(oscillator.resolutionNanos));
    const onDue = (): void => {
      if (oscillator.readNanos() < stalledFromNanos) callback();
      else timer = oscillator.schedule(extraNanos, callback, keepAlive);
    };
    let timer = oscillator.schedule(waitNanos, onDue, keepAlive);
    return { cancel: () => timer.cancel() };
  }

  /** Text that `restoreTicks` reads back, also in another process. `null` for Ticks from before a break. */
  saveTicks(ticks: Ticks): string | null {
    this.requireOwn(ticks);
    return ticks.run === this.ticks().run ? this.oscillator.save(ticks.nanoseconds) : null;
  }

  /**
   * `null` unless the same counter has run without a break since `saveTicks`. `isSameBoot` vouches for what
   * only Linux can tell by itself, as between threads of one process.
   */
  restoreTicks(saved: string, { isSameBoot = false }: { readonly isSameBoot?: boolean } = {}): Ticks | null {
    const now = this.ticks();
    const nanoseconds = this.oscillator.restore(saved, isSameBoot);
    return nanoseconds === null ? null : new Ticks(this, nanoseconds, now.run);
  }

  #bootNanos(): bigint {
    const { bootNanos } = this.oscillator;
    if (bootNanos !== null) return bootNanos;
    throw Object.assign(new Error('This ticker does not know the time since boot'), {
      code: 'NOT_SUPPORTED',
    });
  }
}

/** One reading of a Ticker. It means something only beside other readings of the same ticker. */
export class Ticks {
  /** The ticker that was read. */
  readonly originTicker: Ticker;
  /** The reading, counted from an arbitrary start. */
  readonly nanoseconds: bigint;
  /** Which unbroken run of the ticker this is from. Time across two runs has no error bound. */
  readonly run: number;

  /** @internal */
  constructor(originTicker: Ticker, nanoseconds: bigint, run: number) {
    requireBigint('nanoseconds', nanoseconds);
    if (nanoseconds >= LIMIT_NANOS || nanoseconds < -LIMIT_NANOS) {
      throw new RangeError(`Overflow: Ticks must fit 64 bits, got ${nanoseconds} ns`);
    }
    this.originTicker = originTicker;
    this.nanoseconds = nanoseconds;
    this.run = run;
  }

  /** The time from these Ticks to the other. It is negative if the other is earlier. */
  durationUntil(other: Ticks): Duration {
    return this.originTicker.durationBetween(this, other);
  }

  /** Whole milliseconds, rounded towards zero. */
  millisUntil(other: Ticks): number {
    return this.originTicker.millisBetween(this, other);
  }

  /** How wrong `durationUntil(other)` can be, or `null` if that is not known. */
  estimatedErrorMillisUntil(other: Ticks): number | null {
    return this.originTicker.estimatedErrorMillisBetween(this, other);
  }

  /** Whether these Ticks were read earlier than the other, also across a break. */
  isBefore(other: Ticks): boolean {
    this.originTicker.requireOwn(other, 'other');
    return this.run === other.run ? this.nanoseconds < other.nanoseconds : this.run < other.run;
  }

  /** Whether these Ticks were read later than the other, also across a break. */
  isAfter(other: Ticks): boolean {
    return !this.isBefore(other) && !this.equals(other);
  }

  /** Whether the value is the same reading of the same oscillator. */
  equals(other: unknown): boolean {
    return this.originTicker.owns(other) && other.run === this.run && other.nanoseconds === this.nanoseconds;
  }

  /** The reading and its run, for logs. */
  toString(): string {
    return `Ticks(${this.nanoseconds} ns, run ${this.run})`;
  }

  /** @internal JSON has no bigints. */
  toJSON(): string {
    return this.toString();
  }
}
