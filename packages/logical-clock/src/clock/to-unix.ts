import { DAY_SECONDS, type Era, type LeapSchedule, toNanos } from '../leaps/leap-schedule.js';
import { ComputedInstant } from './computed-instant.js';
import { clamp } from './rate-bounds.js';

function wholeSecondsOf(nanos: bigint): number {
  return Number(nanos / 1_000_000_000n) - Number(nanos % 1_000_000_000n < 0n);
}

/**
 * A reading in continuous time, as Unix time. Through an inserted second the estimate is held at midnight,
 * so that it never goes backwards, and the interval also covers clocks that repeat a second.
 */
export function toUnix(
  leaps: LeapSchedule,
  earliestNanos: bigint,
  estimateNanos: bigint,
  latestNanos: bigint,
): ComputedInstant {
  const first = leaps.eraAt(wholeSecondsOf(earliestNanos));
  const middle = leaps.eraAt(wholeSecondsOf(estimateNanos));
  const last = leaps.eraAt(wholeSecondsOf(latestNanos));
  const shift = (nanos: bigint, era: Era): bigint => nanos - toNanos(era.offsetSeconds);
  let earliest = shift(earliestNanos, first);
  let estimate = shift(estimateNanos, middle);
  let latest = shift(latestNanos, last);

  if (first.next?.step === 1 && latestNanos >= toNanos(first.next.startSeconds)) {
    const repeatedFrom = toNanos(first.next.atSeconds - 1);
    if (earliestNanos >= toNanos(first.next.startSeconds)) earliest -= toNanos(1);
    else if (earliest > repeatedFrom) earliest = repeatedFrom;
  }
  if (middle.next && estimate > toNanos(middle.next.atSeconds)) estimate = toNanos(middle.next.atSeconds);
  if (last.previous?.step === 1 && earliestNanos < toNanos(last.previous.endSeconds)) {
    const repeatedUntil = toNanos(last.previous.atSeconds + 1);
    if (latest < repeatedUntil) latest = repeatedUntil;
  }
  return new ComputedInstant(earliest, estimate, latest);
}

/** Smeared time minus the era's Unix time: the leap is spread evenly from the noon before to the noon after. */
export function smearSeconds({ previous, next }: Era, seconds: number): number {
  const leap = next && seconds > next.startSeconds - DAY_SECONDS ? next : previous;
  if (!leap) return 0;
  const sinceNoonSeconds = seconds - (leap.atSeconds + leap.offsetBeforeSeconds - DAY_SECONDS / 2);
  const share = clamp(sinceNoonSeconds / (DAY_SECONDS + leap.step), 0, 1);
  return leap.step * (leap === next ? -share : 1 - share);
}
