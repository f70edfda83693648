import { Duration, Instant, type InstantLike, LeapSecondTable } from '@suretick/ticks';
import type { GnssClock } from './clock/gnss-clock.js';
import { type GnssWarning, Warnings } from './warnings.js';

/** Whose count of leap seconds turned GPS time into UTC. */
export type LeapSource = 'receiver' | 'table' | 'expired-table';

/** One moment that a phone or a receiver put a time to. */
export interface GnssEpoch {
  /** An inserted leap second reads as 23:59:59 again. */
  readonly utc: Instant;
  /** Whether this is second 60. */
  readonly isLeapSecond: boolean;
  /** Since 1980-01-06, with no leap seconds. `null` if only UTC was given. */
  readonly gpsNanos: bigint | null;
  /** The epoch was within this of `utc`. `null` if no accuracy was given, as in NMEA. */
  readonly uncertainty: Duration | null;
  /** GPS time minus UTC. `null` if only UTC was given. */
  readonly leapSeconds: number | null;
  /** Whose count of leap seconds was used. */
  readonly leapSource: LeapSource;
  /** The receiver announces a second inserted (1) or deleted (-1) at the end of this month. */
  readonly leapWarning?: 1 | -1;
  /** Whether the hardware clock broke, or the time stepped back, since the epoch before. */
  readonly isDiscontinuity: boolean;
  /** The record that gave the time, such as `GnssClock`, `RMC`, `ZDA`, `NAV-PVT`, `TPV` or `PPS`. */
  readonly message: string;
  /** From a phone: the reading as it was given. */
  readonly clock?: GnssClock;
  /** How fast a phone's hardware clock gains, fitted to the epochs since the last discontinuity. */
  readonly driftNanosPerSecond?: number;
  /** Whether the log has lost digits, as in a spreadsheet. `uncertainty` covers them. */
  readonly isRounded?: boolean;
  /** From gpsd: its machine's clock when the pulse or the message came. */
  readonly systemTime?: Instant;
}

/** How GNSS records are turned into UTC with a bound. */
export interface GnssOptions {
  /** A newer leap-second table. Default: the built-in one. */
  readonly leapSeconds?: LeapSecondTable;
  /** An earlier date has rolled over, and moves on by 1024 weeks until it is not earlier. */
  readonly pivot?: InstantLike;
  /** A one-sigma uncertainty times this is taken as a bound. Default: 5. */
  readonly sigmas?: number;
  /** Called once for each distinct warning, such as a date that the pivot moved. */
  readonly onWarning?: (warning: GnssWarning) => void;
}

export interface Rules {
  readonly table: LeapSecondTable;
  readonly pivot: Instant | null;
  readonly sigmas: number;
  readonly warnings: Warnings;
}

export function rulesOf(options: GnssOptions): Rules {
  const { leapSeconds = LeapSecondTable.builtIn, pivot, sigmas = 5, onWarning } = options;
  if (onWarning !== undefined && typeof onWarning !== 'function')
    throw new TypeError(`onWarning must be a function, got ${typeof onWarning}`);
  if (!(leapSeconds instanceof LeapSecondTable)) throw new TypeError('leapSeconds must be a LeapSecondTable');
  if (typeof sigmas !== 'number') throw new TypeError(`sigmas must be a number, got ${typeof sigmas}`);
  if (!(sigmas >= 1 && sigmas <= 1000)) throw new RangeError(`sigmas must be from 1 to 1000, got ${sigmas}`);
  return {
    table: leapSeconds,
    pivot: pivot === undefined ? null : Instant.from(pivot, 'pivot'),
    sigmas,
    warnings: new Warnings(onWarning),
  };
}

// Phones write the largest float for "no idea". A century says the same, and fits a Duration.
const MAX_UNCERTAINTY_NANOS = 100 * 365.25 * 86_400e9;

export function toUncertainty(nanos: number): Duration {
  return Duration.fromNanoseconds(BigInt(Math.ceil(Math.min(nanos, MAX_UNCERTAINTY_NANOS))));
}
