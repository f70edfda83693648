import { requireBigint } from '../values/arithmetic.js';
import type { Duration } from '../values/duration.js';
import type { Ticker } from './ticker.js';

const LIMIT_NANOS = 2n ** 63n;

/** One reading of a Ticker. It means something only beside other readings of the same ticker. */
export class Ticks {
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

  isBefore(other: Ticks): boolean {
    this.originTicker.requireOwn(other, 'other');
    return this.run === other.run ? this.nanoseconds < other.nanoseconds : this.run < other.run;
  }

  isAfter(other: Ticks): boolean {
    return !this.isBefore(other) && !this.equals(other);
  }

  equals(other: unknown): boolean {
    return this.originTicker.owns(other) && other.run === this.run && other.nanoseconds === this.nanoseconds;
  }

  toString(): string {
    return `Ticks(${this.nanoseconds} ns, run ${this.run})`;
  }

  /** @internal JSON has no bigints. */
  toJSON(): string {
    return this.toString();
  }
}
