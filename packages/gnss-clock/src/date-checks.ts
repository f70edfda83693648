import { Instant } from '@suretick/ticks';
import type { Rules } from './epoch.js';
import { DAY, leapCountAt, unlistedLeapsAt, WEEK } from './gps-time.js';

const dateOf = (unixNanos: bigint): string => Instant.fromEpochNanoseconds(unixNanos).toString().slice(0, 10);

export function warnOfRollover({ pivot, warnings }: Rules, unixNanos: bigint, movedNanos: bigint): void {
  if (!pivot || movedNanos === 0n) return;
  warnings.note(
    'date-moved',
    movedNanos,
    () =>
      `the date ${dateOf(unixNanos - movedNanos)} is before the pivot ${dateOf(pivot.epochNanoseconds)}, ` +
      `so it was moved on by ${movedNanos / WEEK} weeks to ${dateOf(unixNanos)}`,
  );
}

export function warnOfMidnight({ warnings }: Rules, unixNanos: bigint, movedNanos: bigint): void {
  if (movedNanos === 0n) return;
  warnings.note(
    'date-corrected',
    movedNanos,
    () =>
      `the receiver turned its date ${movedNanos > 0n ? 'after' : 'before'} midnight, ` +
      `so ${dateOf(unixNanos - movedNanos)} was read as ${dateOf(unixNanos)}`,
  );
}

/** The count only ever raises a doubt. To infer the date from it would fail when leap seconds pause. */
export function checkLeapCount({ table, warnings }: Rules, utc: Instant, stated: number): void {
  const listed = leapCountAt(utc, table);
  // Zero and less are what phones write for "not known".
  if (stated === listed || stated <= 0) return;
  if (stated > listed && stated <= listed + unlistedLeapsAt(utc, table)) return;
  const unixNanos = utc.epochNanoseconds;
  // Receivers change their count a little before or after the leap second.
  const countAfter = (nanos: bigint): number =>
    leapCountAt(Instant.fromEpochNanoseconds(unixNanos + nanos), table);
  if (countAfter(-DAY) === stated || countAfter(DAY) === stated) return;
  warnings.note(
    'leap-count-mismatch',
    stated - listed,
    () =>
      `a leap count of ${stated} cannot be of ${dateOf(unixNanos)}, when it was ${listed}: ` +
      (stated > listed ? 'the date may have rolled over' : 'the count is stale, or the date is too late'),
  );
}
