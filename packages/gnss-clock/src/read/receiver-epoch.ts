import { Instant } from '@suretick/ticks';
import { checkLeapCount, warnOfMidnight, warnOfRollover } from '../date-checks.js';
import { type GnssEpoch, type Rules, toUncertainty } from '../epoch.js';
import { DAY, gpsToUtc, leapCountAt, SECOND, type UtcReading } from '../gps-time.js';
import type { LeapReport, TimeReport } from './reports.js';

/** All that the messages of one epoch said. */
export interface AgreedTime {
  /** The surest of them. */
  readonly best: TimeReport;
  readonly gps: TimeReport['gps'];
}

/** The receiver's latest statement of the leap count, and the label of the epoch before it. */
export interface LeapNews extends Pick<LeapReport, 'leapSeconds' | 'next'> {
  readonly heardAtNanos: bigint | null;
}

/** A guessed count can be wrong by the whole of the true one. */
export const GUESSED_COUNT: LeapNews = { leapSeconds: 0, next: null, heardAtNanos: null };

type Resolved = Omit<UtcReading, 'leapSeconds'> & Pick<GnssEpoch, 'leapSeconds' | 'gpsNanos'>;

export function toEpoch(
  time: AgreedTime,
  news: LeapNews | null,
  rules: Rules,
): Omit<GnssEpoch, 'isDiscontinuity'> {
  const { message, sigmaNanos, systemNanos } = time.best;
  const { doubtSeconds, ...resolved } = resolve(time, news, rules);
  warnOfDoubts(time, news, resolved.utc, rules);
  const isStated = sigmaNanos !== undefined || doubtSeconds > 0;
  return {
    ...resolved,
    uncertainty: isStated ? toUncertainty((sigmaNanos ?? 0) * rules.sigmas + doubtSeconds * 1e9) : null,
    leapWarning: news ? warningAt(resolved.utc, news) : undefined,
    message,
    systemTime: systemNanos === undefined ? undefined : Instant.fromEpochNanoseconds(systemNanos),
  };
}

function warnOfDoubts({ best, gps }: AgreedTime, news: LeapNews | null, utc: Instant, rules: Rules): void {
  if (best.moved) {
    warnOfRollover(rules, best.labelNanos, best.moved.rolloverNanos);
    warnOfMidnight(rules, best.labelNanos, best.moved.midnightNanos);
  }
  const stated = gps ? gps.leapSeconds : news?.leapSeconds;
  if (stated !== undefined) checkLeapCount(rules, utc, stated);
  if (!gps && news === GUESSED_COUNT)
    rules.warnings.note(
      'leap-count-unknown',
      null,
      () => 'the receiver has not learned the leap count yet, so its time is whole seconds uncertain',
    );
}

function resolve({ best, gps }: AgreedTime, news: LeapNews | null, { table }: Rules): Resolved {
  const isLeapSecond = best.isSecond60 && best.labelNanos % DAY < SECOND;
  const utc = Instant.fromEpochNanoseconds(best.labelNanos - (isLeapSecond ? SECOND : 0n));
  const asSent = {
    utc,
    isLeapSecond,
    leapSource: 'receiver',
    leapSeconds: null,
    gpsNanos: null,
    doubtSeconds: 0,
  } as const;
  if (!gps) {
    // The receiver may have learned the right count since it named a stale one.
    return { ...asSent, doubtSeconds: news ? Math.max(0, leapCountAt(utc, table) - news.leapSeconds) : 0 };
  }
  const gpsNanos = best.labelNanos + gps.offsetNanos;
  const reading = gpsToUtc(gpsNanos, gps.leapSeconds, table);
  // A count ahead of the table is not stale: the date has rolled over, or the table is old.
  const isAhead = gps.leapSeconds !== undefined && gps.leapSeconds > reading.leapSeconds;
  if (isAhead || (isLeapSecond && !reading.isLeapSecond))
    return { ...asSent, leapSeconds: gps.leapSeconds ?? null, gpsNanos };
  return { ...reading, gpsNanos };
}

/** Satellites announce a leap half a year ahead, and NTP only in its own month. */
function warningAt(utc: Instant, { next, heardAtNanos }: LeapNews): 1 | -1 | undefined {
  if (!next || heardAtNanos === null) return undefined;
  const date = utc.toDate();
  const monthEndSeconds = Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1) / 1000;
  const leapSeconds = Number(heardAtNanos / SECOND) + next.inSeconds;
  return Math.abs(leapSeconds - monthEndSeconds) < 3600 ? next.step : undefined;
}
