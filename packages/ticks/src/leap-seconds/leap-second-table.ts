import { NANOS_PER_SECOND, requireBigint } from '../values/arithmetic.js';
import { NANOS_PER_UNIT } from '../values/duration-fields.js';
import { Instant, type InstantLike } from '../values/instant.js';

/** One change of the offset between TAI (atomic time) and UTC. */
export interface LeapSecondEntry<Time = Instant> {
  /** The UTC midnight from which the offset holds. */
  readonly from: Time;
  /** How many seconds TAI is ahead of UTC from then on. */
  readonly taiMinusUtcSeconds: number;
}

// The IERS's facts: TAI - UTC was 10 s at the first of these months, and one more from each of the others.
const BUILT_IN_MONTHS =
  '1972-01 1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 ' +
  '1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01';
const BUILT_IN_EXPIRY = '2027-06-28T00:00Z';
const MAX_ENTRIES = 256;
// GPS time began at 1980-01-06T00:00:00 UTC, when TAI was 19 s ahead.
const GPS_EPOCH_TAI_NANOS = (315_964_800n + 19n) * NANOS_PER_SECOND;

let builtIn: LeapSecondTable | undefined;

/** When UTC gained or lost a second. TAI counts from 1970-01-01T00:00:00 TAI, as in PTP. */
export class LeapSecondTable {
  /** Each change of the offset, oldest first. */
  readonly entries: readonly LeapSecondEntry[];
  /** From here on there may be leap seconds that the table lacks. Conversions go on with its last offset. */
  readonly expires: Instant;

  constructor(table: {
    readonly entries: readonly LeapSecondEntry<InstantLike>[];
    readonly expires: InstantLike;
  }) {
    const count = table?.entries?.length;
    if (!(count >= 1 && count <= MAX_ENTRIES))
      throw new RangeError(`entries must have 1 to ${MAX_ENTRIES} items, got ${count}`);
    const entries = table.entries.map(({ from, taiMinusUtcSeconds }) =>
      Object.freeze({ from: Instant.from(from, 'from'), taiMinusUtcSeconds }),
    );
    for (const [index, entry] of entries.entries()) checkEntry(entry, entries[index - 1]);
    this.entries = Object.freeze(entries);
    this.expires = Instant.from(table.expires, 'expires');
  }

  /** The table that this release ships with. */
  static get builtIn(): LeapSecondTable {
    builtIn ??= new LeapSecondTable({
      entries: BUILT_IN_MONTHS.split(' ').map((month, index) => ({
        from: `${month}-01T00:00Z`,
        taiMinusUtcSeconds: 10 + index,
      })),
      expires: BUILT_IN_EXPIRY,
    });
    return builtIn;
  }

  /** Whether that time is too late for the table to be sure of its leap seconds. */
  isExpiredAt(utc: InstantLike): boolean {
    return Instant.compare(utc, this.expires) >= 0;
  }

  /** How many seconds TAI is ahead of UTC at that time. Throws a RangeError before the first entry. */
  taiMinusUtcSecondsAt(utc: InstantLike): number {
    const { epochNanoseconds } = Instant.from(utc, 'utc');
    return this.#lastEntry(({ from }) => from.epochNanoseconds <= epochNanoseconds).taiMinusUtcSeconds;
  }

  /** That time in nanoseconds of TAI. */
  utcToTaiNanos(utc: InstantLike): bigint {
    return (
      Instant.from(utc, 'utc').epochNanoseconds + BigInt(this.taiMinusUtcSecondsAt(utc)) * NANOS_PER_SECOND
    );
  }

  /** An inserted second has no number in Unix time, and reads as 23:59:59 again. */
  taiNanosToUtc(taiNanos: bigint): Instant {
    requireBigint('taiNanos', taiNanos);
    const shifted = (seconds: number): bigint => taiNanos - BigInt(seconds) * NANOS_PER_SECOND;
    const entry = this.#lastEntry(({ from, taiMinusUtcSeconds }, index) => {
      const before = this.entries[index - 1]?.taiMinusUtcSeconds ?? taiMinusUtcSeconds;
      return shifted(Math.min(before, taiMinusUtcSeconds)) >= from.epochNanoseconds;
    });
    return Instant.fromEpochNanoseconds(shifted(entry.taiMinusUtcSeconds));
  }

  /** Nanoseconds since 1980-01-06, with no leap seconds. */
  utcToGpsNanos(utc: InstantLike): bigint {
    return this.utcToTaiNanos(utc) - GPS_EPOCH_TAI_NANOS;
  }

  /** The inverse of `utcToGpsNanos`. */
  gpsNanosToUtc(gpsNanos: bigint): Instant {
    requireBigint('gpsNanos', gpsNanos);
    return this.taiNanosToUtc(gpsNanos + GPS_EPOCH_TAI_NANOS);
  }

  #lastEntry(hasBegun: (entry: LeapSecondEntry, index: number) => boolean): LeapSecondEntry {
    const entry = this.entries.findLast(hasBegun);
    if (entry) return entry;
    throw new RangeError(`The time is before ${this.entries[0]?.from}, where the leap-second table begins`);
  }
}

function checkEntry(
  { from, taiMinusUtcSeconds }: LeapSecondEntry,
  previous: LeapSecondEntry | undefined,
): void {
  const refuse = (rule: string): never => {
    throw new RangeError(`The entry for ${from} must ${rule}`);
  };
  if (from.epochNanoseconds % NANOS_PER_UNIT.days !== 0n) refuse('be at midnight UTC');
  if (!Number.isSafeInteger(taiMinusUtcSeconds))
    refuse(`have a whole taiMinusUtcSeconds, got ${taiMinusUtcSeconds}`);
  if (!previous) return;
  // A smear lasts up to a day on each side, and those of two leaps must not meet.
  if (previous.from.until(from).total('days') < 3) refuse('come at least three days after the one before');
  if (Math.abs(taiMinusUtcSeconds - previous.taiMinusUtcSeconds) !== 1)
    refuse('differ from the one before by 1 s');
}
