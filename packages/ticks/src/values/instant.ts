import {
  compareBigints,
  describeValue,
  floorDivide,
  NANOS_PER_MILLI,
  type Ordering,
  requireBigint,
  scaleToNanos,
} from './arithmetic.js';
import { Duration, type DurationLike } from './duration.js';
import { formatIsoInstant, parseIsoInstant } from './instant-text.js';

/** An Instant, a Date, Unix milliseconds, ISO 8601 text with a zone, or a `Temporal.Instant`. */
export type InstantLike = Instant | Date | number | string | { readonly epochNanoseconds: bigint };

// The range of Date and of Temporal: 100 million days each side of 1970.
const LIMIT_NANOS = 8_640_000_000_000_000_000_000n;

/** A point in Unix time, exact to the nanosecond. */
export class Instant {
  /** Nanoseconds since 1970-01-01T00:00:00Z, without leap seconds. */
  readonly epochNanoseconds: bigint;

  private constructor(epochNanoseconds: bigint) {
    if (epochNanoseconds > LIMIT_NANOS || -epochNanoseconds > LIMIT_NANOS) {
      throw new RangeError(
        `Overflow: an Instant must be within 10^8 days of 1970, got ${epochNanoseconds} ns`,
      );
    }
    this.epochNanoseconds = epochNanoseconds;
    Object.freeze(this);
  }

  /** The instant at this many nanoseconds of Unix time. */
  static fromEpochNanoseconds(epochNanoseconds: bigint): Instant {
    requireBigint('epochNanoseconds', epochNanoseconds);
    return new Instant(epochNanoseconds);
  }

  /** The instant at this many milliseconds of Unix time, as `Date.now()` counts them. */
  static fromEpochMilliseconds(epochMilliseconds: number): Instant {
    return new Instant(scaleToNanos('epochMilliseconds', epochMilliseconds, NANOS_PER_MILLI));
  }

  /** Converts any InstantLike, or throws. `name` is what to call the value in the error. */
  static from(value: InstantLike, name = 'instant'): Instant {
    if (value instanceof Instant) return value;
    if (typeof value === 'string') return new Instant(parseIsoInstant(name, value));
    if (typeof value === 'number' || value instanceof Date) {
      return new Instant(scaleToNanos(name, Number(value), NANOS_PER_MILLI));
    }
    if (typeof value?.epochNanoseconds === 'bigint') return new Instant(value.epochNanoseconds);
    throw new TypeError(
      `${name} must be an Instant, a Date, Unix milliseconds or ISO 8601 text, got ${describeValue(value)}`,
    );
  }

  /** -1 if `left` is earlier than `right`, 1 if it is later, and 0 if they are equal. */
  static compare(left: InstantLike, right: InstantLike): Ordering {
    return compareBigints(
      Instant.from(left, 'left').epochNanoseconds,
      Instant.from(right, 'right').epochNanoseconds,
    );
  }

  /** Whole milliseconds, rounded down like `Date.now()`. */
  get epochMilliseconds(): number {
    return Number(floorDivide(this.epochNanoseconds, NANOS_PER_MILLI));
  }

  /** The instant that is `duration` later. */
  add(duration: DurationLike): Instant {
    return new Instant(this.epochNanoseconds + Duration.from(duration).totalNanoseconds);
  }

  /** The instant that is `duration` earlier. */
  subtract(duration: DurationLike): Instant {
    return new Instant(this.epochNanoseconds - Duration.from(duration).totalNanoseconds);
  }

  /** The span from this instant to the other. It is negative if the other is earlier. */
  until(other: InstantLike): Duration {
    return Duration.fromNanoseconds(Instant.from(other).epochNanoseconds - this.epochNanoseconds);
  }

  /** The span from the other instant to this one. It is negative if the other is later. */
  since(other: InstantLike): Duration {
    return Duration.fromNanoseconds(this.epochNanoseconds - Instant.from(other).epochNanoseconds);
  }

  /** Whether the two instants are the same to the nanosecond. */
  equals(other: InstantLike): boolean {
    return Instant.compare(this, other) === 0;
  }

  /** The same time as a Date, rounded down to a millisecond. */
  toDate(): Date {
    return new Date(this.epochMilliseconds);
  }

  /** ISO 8601 in UTC, which `Temporal.Instant.from` takes. */
  toString(options: { readonly fractionalSecondDigits?: number } = {}): string {
    return formatIsoInstant(this.epochNanoseconds, options.fractionalSecondDigits);
  }

  /** The same text as `toString`, which `Instant.from` reads back. */
  toJSON(): string {
    return this.toString();
  }

  /** Throws, because `<` would otherwise compare the text of two instants. */
  valueOf(): never {
    throw new TypeError('Use Instant.compare() or epochMilliseconds instead of an operator on an Instant');
  }
}
