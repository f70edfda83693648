import {
  compareBigints,
  NANOS_PER_MILLI,
  NANOS_PER_SECOND,
  type Ordering,
  requireBigint,
  scaleToNanos,
} from './arithmetic.js';
import { type DurationFields, type DurationUnit, fieldsToNanos, NANOS_PER_UNIT } from './duration-fields.js';
import { formatIsoDuration, parseDurationFields } from './duration-text.js';

/** A Duration, milliseconds, text (`'500ms'`, `'PT7M21S'`), or fields such as a `Temporal.Duration`. */
export type DurationLike = Duration | number | string | DurationFields;

// Temporal's limit, so that every Duration converts to one of its own.
const LIMIT_NANOS = 2n ** 53n * NANOS_PER_SECOND;

/** An exact, signed span of time. A day is 24 hours; years and months have no fixed length and are refused. */
export class Duration {
  /** The whole span, exactly. */
  readonly totalNanoseconds: bigint;

  private constructor(totalNanoseconds: bigint) {
    if (totalNanoseconds >= LIMIT_NANOS || -totalNanoseconds >= LIMIT_NANOS) {
      throw new RangeError(`Overflow: a Duration must be shorter than 2^53 s, got ${totalNanoseconds} ns`);
    }
    this.totalNanoseconds = totalNanoseconds;
    Object.freeze(this);
  }

  /** A span of this many nanoseconds. */
  static fromNanoseconds(nanoseconds: bigint): Duration {
    requireBigint('nanoseconds', nanoseconds);
    return new Duration(nanoseconds);
  }

  /** A span of this many milliseconds, which may have a fraction. */
  static fromMilliseconds(milliseconds: number): Duration {
    return new Duration(scaleToNanos('milliseconds', milliseconds, NANOS_PER_MILLI));
  }

  /** A span of this many seconds, which may have a fraction. */
  static fromSeconds(seconds: number): Duration {
    return new Duration(scaleToNanos('seconds', seconds, NANOS_PER_SECOND));
  }

  /** Converts any DurationLike, or throws. `name` is what to call the value in the error. */
  static from(value: DurationLike, name = 'duration'): Duration {
    if (value instanceof Duration) return value;
    if (typeof value === 'number') return new Duration(scaleToNanos(name, value, NANOS_PER_MILLI));
    return new Duration(
      fieldsToNanos(name, typeof value === 'string' ? parseDurationFields(name, value) : value),
    );
  }

  /** -1 if `left` is less than `right`, 1 if it is greater, and 0 if they are equal. */
  static compare(left: DurationLike, right: DurationLike): Ordering {
    return compareBigints(
      Duration.from(left, 'left').totalNanoseconds,
      Duration.from(right, 'right').totalNanoseconds,
    );
  }

  /** Whole hours. The parts carry the sign and add up to the whole, so `Temporal.Duration.from` takes them. */
  get hours(): number {
    return Number(this.totalNanoseconds / NANOS_PER_UNIT.hours);
  }

  /** The minutes beyond the whole hours. For the whole span in one unit, use `total`. */
  get minutes(): number {
    return this.part('minutes', 60n);
  }

  /** The seconds beyond the whole minutes. For the whole span in seconds, use `total`. */
  get seconds(): number {
    return this.part('seconds', 60n);
  }

  /** The milliseconds beyond the whole seconds. For the whole span in milliseconds, use `total`. */
  get milliseconds(): number {
    return this.part('milliseconds', 1000n);
  }

  /** The microseconds beyond the whole milliseconds. */
  get microseconds(): number {
    return this.part('microseconds', 1000n);
  }

  /** The nanoseconds beyond the whole microseconds. The whole span is `totalNanoseconds`. */
  get nanoseconds(): number {
    return this.part('nanoseconds', 1000n);
  }

  /** -1 for a negative span, 1 for a positive one, and 0 for zero. */
  get sign(): Ordering {
    return compareBigints(this.totalNanoseconds, 0n);
  }

  /** The whole span in one unit, with a fraction. */
  total(unit: DurationUnit): number {
    if (!Object.hasOwn(NANOS_PER_UNIT, unit)) {
      throw new RangeError(`unit must be one of ${Object.keys(NANOS_PER_UNIT).join(', ')}, got ${unit}`);
    }
    const nanosPerUnit = NANOS_PER_UNIT[unit];
    const whole = Number(this.totalNanoseconds / nanosPerUnit);
    return whole + Number(this.totalNanoseconds % nanosPerUnit) / Number(nanosPerUnit);
  }

  /** The sum of the two spans. */
  add(other: DurationLike): Duration {
    return new Duration(this.totalNanoseconds + Duration.from(other).totalNanoseconds);
  }

  /** This span minus the other. */
  subtract(other: DurationLike): Duration {
    return new Duration(this.totalNanoseconds - Duration.from(other).totalNanoseconds);
  }

  /** The same span with the opposite sign. */
  negated(): Duration {
    return new Duration(-this.totalNanoseconds);
  }

  /** The same span without its sign. */
  abs(): Duration {
    return this.totalNanoseconds < 0n ? this.negated() : this;
  }

  /** Whether the two spans are the same to the nanosecond. */
  equals(other: DurationLike): boolean {
    return Duration.compare(this, other) === 0;
  }

  /** ISO 8601, such as `PT7M21S`. */
  toString(): string {
    return formatIsoDuration(this.totalNanoseconds);
  }

  /** The same text as `toString`, which `Duration.from` reads back. */
  toJSON(): string {
    return this.toString();
  }

  /** Throws, because `<` would otherwise compare the text of two durations. */
  valueOf(): never {
    throw new TypeError('Use Duration.compare() or total() instead of an operator on a Duration');
  }

  private part(unit: DurationUnit, perLargerUnit: bigint): number {
    return Number((this.totalNanoseconds / NANOS_PER_UNIT[unit]) % perLargerUnit);
  }
}
