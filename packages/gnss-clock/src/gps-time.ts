import { Instant, type LeapSecondTable } from '@suretick/ticks';
import type { LeapSource } from './epoch.js';

export const SECOND = 1_000_000_000n;
export const MILLISECOND = 1_000_000n;
export const DAY: bigint = 86_400n * SECOND;
export const WEEK: bigint = 7n * DAY;
/** 1980-01-06 in Unix time. */
export const GPS_EPOCH: bigint = 315_964_800n * SECOND;
/** 2200-01-01 in Unix time. A later date is a filler value, such as the largest integer. */
export const END_OF_TIME: bigint = 7_258_118_400n * SECOND;

const ROLLOVER = 1024n * WEEK;
const YEAR = 365n * DAY;

export const absolute = (value: bigint): bigint => (value < 0n ? -value : value);

/** What to add to a time for the week rollovers that its receiver missed. */
export function rolloverNanos(unixNanos: bigint, pivot: Instant | null): bigint {
  const behind = pivot ? pivot.epochNanoseconds - unixNanos : 0n;
  return behind > 0n ? ((behind + ROLLOVER - 1n) / ROLLOVER) * ROLLOVER : 0n;
}

/** GPS time minus UTC, by the table. */
export const leapCountAt = (utc: Instant, table: LeapSecondTable): number =>
  Number((table.utcToGpsNanos(utc) + GPS_EPOCH - utc.epochNanoseconds) / SECOND);

/** How many leap seconds may have come since the table expired. They have come at most about once a year. */
export function unlistedLeapsAt(utc: Instant, table: LeapSecondTable): number {
  const expiredNanos = utc.epochNanoseconds - table.expires.epochNanoseconds;
  return expiredNanos < 0n ? 0 : Number(expiredNanos / YEAR) + 1;
}

export interface UtcReading {
  readonly utc: Instant;
  readonly isLeapSecond: boolean;
  readonly leapSeconds: number;
  readonly leapSource: LeapSource;
  /** How far the count may be wrong. */
  readonly doubtSeconds: number;
}

export function gpsToUtc(gpsNanos: bigint, stated: number | undefined, table: LeapSecondTable): UtcReading {
  const utc = table.gpsNanosToUtc(gpsNanos);
  const listed = Number((gpsNanos + GPS_EPOCH - utc.epochNanoseconds) / SECOND);
  const isLeapSecond = utc.epochNanoseconds % DAY >= DAY - SECOND && table.utcToGpsNanos(utc) !== gpsNanos;
  const unlisted = unlistedLeapsAt(utc, table);
  if (stated === undefined || stated < listed - 1 || stated > listed + Math.max(1, unlisted)) {
    const leapSource = unlisted > 0 ? 'expired-table' : 'table';
    return { utc, isLeapSecond, leapSeconds: listed, leapSource, doubtSeconds: unlisted };
  }
  // Receivers change their count at either end of the leap second.
  const leapSeconds = isLeapSecond ? listed : stated;
  const isNews = unlisted > 0 && stated > listed;
  return {
    utc: Instant.fromEpochNanoseconds(gpsNanos + GPS_EPOCH - BigInt(leapSeconds) * SECOND),
    isLeapSecond,
    leapSeconds,
    leapSource: 'receiver',
    doubtSeconds: isNews ? 0 : Math.abs(leapSeconds - listed),
  };
}
