import {
  Duration,
  type DurationLike,
  Instant,
  type InstantLike,
  readSystemClock,
  systemTicker,
  type Ticker,
  type Ticks,
} from '@suretick/ticks';
import { toRateLimits } from '../oscillator-limits.js';
import { CLOCK_FORMAT, restoreModel, storeModel } from './clock-bytes.js';
import { ClockModel, type ClockSnapshot, type NumericReading } from './clock-model.js';
import type { ComputedInstant } from './computed-instant.js';
import { open, seal } from './envelope.js';
import { unknownRate } from './rate-bounds.js';

/** The options of a `LogicalClock`. */
export interface LogicalClockOptions {
  /** Default: the ticker of the first Ticks that it is set at, else `systemTicker()`. */
  readonly ticker?: Ticker;
  /** How fast the bound grows after `set`. Default: 500. */
  readonly maxDriftPpm?: number;
}

/** What a reader of a LogicalClock needs. Only its one writer may set it. */
export type ReadonlyClock = Pick<
  LogicalClock,
  | 'ticker'
  | 'maxDriftPpm'
  | 'isValid'
  | 'isCommitted'
  | 'snapshot'
  | 'now'
  | 'computeInstantAt'
  | 'value'
  | 'precision'
  | 'offset'
  | 'readInto'
  | 'toBytes'
>;

/** True time as a function of Ticks, with an error bound. Every read is `null` while it is not valid. */
export class LogicalClock {
  /** How fast the bound grows after `set`, in microseconds a second. */
  readonly maxDriftPpm: number;
  /** @internal Lets a copy in another thread catch up. */
  beforeRead: (() => void) | null = null;
  readonly #maxRate: number;
  #ticker: Ticker | undefined;
  #model: ClockModel | null = null;
  #isCommitted = false;

  constructor(options: LogicalClockOptions = {}) {
    if (typeof options !== 'object')
      throw new TypeError('options must be an object, such as { maxDriftPpm: 50 }');
    this.#maxRate = toRateLimits(options).maxRate;
    this.maxDriftPpm = options.maxDriftPpm ?? 500;
    this.#ticker = options.ticker;
  }

  /** The result is valid only if the ticker has run without a break since `toBytes`. */
  static fromBytes(bytes: Uint8Array, options: { readonly ticker?: Ticker } = {}): LogicalClock {
    const { maxDriftPpm, isCommitted, model } = open(CLOCK_FORMAT, bytes);
    const clock = new LogicalClock({ ticker: options.ticker, maxDriftPpm });
    const restored = restoreModel(model, clock.ticker);
    if (restored) clock.adopt(restored, isCommitted === true);
    return clock;
  }

  /** The ticker whose Ticks this clock reads. */
  get ticker(): Ticker {
    return this.#ticker ?? systemTicker();
  }

  /** Whether it has been set, and the ticker has not slept or gone backwards since. */
  get isValid(): boolean {
    return this.model?.covers(this.ticker.ticks()) ?? false;
  }

  /** Whether its writer has vouched for the current setting. */
  get isCommitted(): boolean {
    return this.isValid && this.#isCommitted;
  }

  /** The current setting, which stays as it is when the clock is set again. */
  get snapshot(): ClockSnapshot | null {
    return this.isValid ? this.#model : null;
  }

  /** States that at `baseline`, by default now, the true time was within `precision` of `value`. */
  set(value: InstantLike, precision: DurationLike, baseline: Ticks = this.ticker.ticks()): void {
    const epochNanos = Instant.from(value, 'value').epochNanoseconds;
    const precisionNanos = Number(Duration.from(precision, 'precision').totalNanoseconds);
    if (precisionNanos < 0) throw new RangeError(`precision must not be negative, got ${precisionNanos} ns`);
    const ticker = this.#ticker ?? baseline?.originTicker ?? this.ticker;
    ticker.requireOwn(baseline, 'baseline');
    const reachNanos = precisionNanos + ticker.oscillator.resolutionNanos * (1 + this.#maxRate);
    const rates = unknownRate(this.#maxRate);
    const state = {
      epochNanos,
      belowNanos: reachNanos,
      aboveNanos: reachNanos,
      rate: 0,
      rates,
      deviationNanos: reachNanos,
    };
    this.adopt(new ClockModel(baseline, state));
  }

  /** Vouches for the current setting, until the next `set`. Throws `NOT_VALID` if there is none. */
  commit(): void {
    if (!this.isValid)
      throw Object.assign(new Error('A clock must be set before it is committed'), { code: 'NOT_VALID' });
    this.#isCommitted = true;
  }

  /** Forgets the time. Every read is `null` until the next `set`. */
  invalidate(): void {
    this.#model = null;
  }

  /** The interval that contains the true time now. */
  now(): ComputedInstant | null {
    return this.computeInstantAt(this.ticker.ticks());
  }

  /** The interval that contains the true time at `ticks`, which may be past or to come. */
  computeInstantAt(ticks: Ticks): ComputedInstant | null {
    this.#ticker?.requireOwn(ticks);
    return this.model?.computeInstantAt(ticks) ?? null;
  }

  /** The best estimate of the time at `baseline`, by default now. */
  value(baseline: Ticks = this.ticker.ticks()): Instant | null {
    return this.computeInstantAt(baseline)?.instant ?? null;
  }

  /** How far the true time can be from `value(baseline)`. */
  precision(baseline: Ticks = this.ticker.ticks()): Duration | null {
    return this.computeInstantAt(baseline)?.estimatedError ?? null;
  }

  /**
   * This clock minus the device's, taking the device's clock as it is set now. Reading that clock finely
   * blocks for up to a millisecond.
   */
  offset(baseline?: Ticks): Duration | null {
    if (!this.model) return null;
    const system = readSystemClock(this.ticker);
    const at = baseline ?? system.ticks;
    return this.value(at)?.since(system.instant.add(system.ticks.durationUntil(at))) ?? null;
  }

  /**
   * Reads at `reading.tickerMillis`, without allocating.
   * Returns `false`, and leaves `reading` alone, if there is no time. With `smear` a leap second is spread
   * from noon to noon, there is no warning, and the error also covers the distance to Unix time.
   */
  readInto(reading: NumericReading, smear = false): boolean {
    return this.model?.readInto(reading, smear) ?? false;
  }

  /** The clock in a versioned format, for `LogicalClock.fromBytes`. */
  toBytes(): Uint8Array {
    const { maxDriftPpm, isCommitted } = this;
    return seal(CLOCK_FORMAT, { maxDriftPpm, isCommitted, model: storeModel(this.model, this.ticker) });
  }

  /** The current reading and the clock's state, for a log. */
  toString(): string {
    const state = `${this.now() ?? 'not valid'}${this.isCommitted ? ', committed' : ''}`;
    return `LogicalClock(${state}, drift up to ${this.maxDriftPpm} ppm)`;
  }

  /** @internal */
  get model(): ClockModel | null {
    this.beforeRead?.();
    return this.#model;
  }

  /** @internal */
  adopt(model: ClockModel, isCommitted = false): void {
    this.#ticker ??= model.anchor.originTicker;
    this.#model = model;
    this.#isCommitted = isCommitted;
  }
}
