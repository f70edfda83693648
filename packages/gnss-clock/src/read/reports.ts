import { DAY, MILLISECOND, SECOND } from '../gps-time.js';
import type { Place, SkipReason } from './skips.js';

/** Messages that report the fix and a time of day, but no date. */
type UndatedMessage = 'GGA' | 'GNS' | 'GLL';

/** What one message says of the date and time. */
export interface TimeReport {
  readonly kind: 'time';
  readonly message:
    | 'RMC'
    | 'ZDA'
    | 'NAV-PVT'
    | 'NAV-TIMEUTC'
    | 'NAV-TIMEGPS'
    | 'TPV'
    | 'TOFF'
    | 'PPS'
    | UndatedMessage;
  /** UTC as the receiver has it, in Unix nanoseconds. Second 60 runs on past midnight. */
  readonly labelNanos: bigint;
  readonly isSecond60: boolean;
  /** What vouches for it: a fix, flags that say that the time is known, or nothing. */
  readonly backing: 'fix' | 'flags' | 'none';
  /** Whether it was written without a fraction of a second. */
  readonly isCoarse?: boolean;
  readonly sigmaNanos?: number;
  /** Whether `sigmaNanos` is only the field's largest value, which stands for "not known". */
  readonly isAccuracyUnknown?: boolean;
  readonly gps?: GpsOffset;
  readonly systemNanos?: bigint;
  /** The count that gpsd holds, and may have applied. */
  readonly leapSeconds?: number;
  /** What was added to the label as it was sent: for a week rollover, and for a date that turned late or early. */
  readonly moved?: { readonly rolloverNanos: bigint; readonly midnightNanos: bigint };
}

export interface GpsOffset {
  /** Added to a label, it gives GPS time since 1980-01-06. */
  readonly offsetNanos: bigint;
  /** The receiver's count, if it says that the count is valid. */
  readonly leapSeconds: number | undefined;
}

/** Whether the receiver has a fix, from a message with no date or no valid time. */
export interface FixReport {
  readonly kind: 'fix';
  readonly message: UndatedMessage | 'RMC' | 'GSA' | 'NAV-PVT' | 'NAV-SOL' | 'NAV-STATUS' | 'TPV';
  readonly hasFix: boolean;
  readonly timeOfDayNanos: bigint | null;
}

/** What a message's flags say that the receiver lacks, although its sentences may show a time. */
export interface LackReport {
  readonly kind: 'lack';
  readonly message: TimeReport['message'];
  readonly lacks: 'time' | 'leap-count';
}

export interface LeapReport {
  readonly kind: 'leap';
  readonly timeOfWeekNanos: bigint;
  /** The count that the receiver's UTC uses, which may be its firmware's guess. */
  readonly leapSeconds: number;
  readonly next: { readonly step: 1 | -1; readonly inSeconds: number } | null;
}

export type ReceiverReport = TimeReport | FixReport | LackReport | LeapReport;

/** A report, and where its message was in the input. */
export interface Placed<Kind = ReceiverReport> {
  readonly report: Kind;
  readonly place: Place;
}

export type Report =
  | ReceiverReport
  | { readonly kind: 'gpsd-error'; readonly text: string }
  | { readonly kind: 'skip'; readonly reason: SkipReason; readonly detail?: string };

export const skip = (reason: SkipReason, detail?: string): Report => ({ kind: 'skip', reason, detail });

export type Calendar = readonly [year: number, month: number, day: number];
export type TimeOfDay = readonly [hour: number, minute: number, second: number, nanos: bigint];

export function toNanosOfDay([hour, minute, second, nanos]: TimeOfDay): bigint {
  return BigInt((hour * 60 + minute) * 60 + second) * SECOND + nanos;
}

/** `null` if there is no such date or time. */
export function toLabel(
  [year, month, day]: Calendar,
  time: TimeOfDay,
): Pick<TimeReport, 'labelNanos' | 'isSecond60'> | null {
  const [hour, minute, second] = time;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day)
    return null;
  const isSecond60 = second === 60 && minute === 59 && hour === 23;
  if (hour > 23 || minute > 59 || (second > 59 && !isSecond60)) return null;
  return { labelNanos: BigInt(date.getTime()) * MILLISECOND + toNanosOfDay(time), isSecond60 };
}

export const fractionToNanos = (digits = ''): bigint => BigInt(digits.slice(0, 9).padEnd(9, '0'));

/** From one time of day to another by the shorter way, which may cross midnight. */
export function stepInDay(fromNanos: bigint, toNanos: bigint): bigint {
  const step = (((toNanos - fromNanos) % DAY) + DAY) % DAY;
  return step > DAY / 2n ? step - DAY : step;
}

/** A report's label, or its time of day if it has no date. */
export const timeOf = (report: TimeReport | FixReport): bigint | null =>
  report.kind === 'time' ? report.labelNanos : report.timeOfDayNanos;
