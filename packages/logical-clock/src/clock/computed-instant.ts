import { Duration, formatDurationCompact, Instant } from '@suretick/ticks';

/** A reading: the true time is from `earliest` to `latest`. */
export class ComputedInstant {
  /** The best estimate. It lies inside the interval, but not always in the middle. */
  readonly instant: Instant;
  /** The true time is no earlier than this. */
  readonly earliest: Instant;
  /** The true time is no later than this. */
  readonly latest: Instant;
  /** The true time is within this of `instant`. */
  readonly estimatedError: Duration;

  /** @internal */
  constructor(earliestNanos: bigint, estimateNanos: bigint, latestNanos: bigint) {
    const belowNanos = estimateNanos - earliestNanos;
    const aboveNanos = latestNanos - estimateNanos;
    this.instant = Instant.fromEpochNanoseconds(estimateNanos);
    this.earliest = Instant.fromEpochNanoseconds(earliestNanos);
    this.latest = Instant.fromEpochNanoseconds(latestNanos);
    this.estimatedError = Duration.fromNanoseconds(belowNanos > aboveNanos ? belowNanos : aboveNanos);
  }

  /** This reading with its estimate moved up to `instant`, and its interval stretched to there if need be. */
  notBefore(instant: Instant): ComputedInstant {
    const nanos = instant.epochNanoseconds;
    if (this.instant.epochNanoseconds >= nanos) return this;
    const latestNanos = this.latest.epochNanoseconds;
    return new ComputedInstant(
      this.earliest.epochNanoseconds,
      nanos,
      latestNanos > nanos ? latestNanos : nanos,
    );
  }

  /** As in `2026-12-21T10:00:00.123456Z ± 85 µs`. The bound also covers the digits left out. */
  toString(): string {
    const shown = this.instant.toString({ fractionalSecondDigits: 6 });
    return `${shown} ± ${formatDurationCompact(this.estimatedError.add(this.instant.since(shown)))}`;
  }

  /** @internal Without it, `reading > deadline` would always be false. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint !== 'number') return this.toString();
    throw new TypeError('A reading is an interval, not a number: use isAfter(), isBefore() or nowMillis()');
  }
}
