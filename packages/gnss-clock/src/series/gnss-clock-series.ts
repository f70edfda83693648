import { GnssClock } from '../clock/gnss-clock.js';
import { checkLeapCount, warnOfRollover } from '../date-checks.js';
import { type GnssEpoch, type GnssOptions, type Rules, rulesOf, toUncertainty } from '../epoch.js';
import { END_OF_TIME, GPS_EPOCH, gpsToUtc, rolloverNanos, WEEK } from '../gps-time.js';
import { DriftModel } from './drift-model.js';

// Before 1990 it is a hardware clock that counts from zero, with a bias that was never set.
const EARLIEST_GPS_NANOS = 521n * WEEK;

/** Turns one phone's GnssClock values, in order, into epochs with UTC, a bound and the drift. */
export class GnssClockSeries {
  readonly #rules: Rules;
  #drift = new DriftModel();
  #last: GnssClock | null = null;

  /** Use one series for each phone, because it fits the drift of one hardware clock. */
  constructor(options: GnssOptions = {}) {
    this.#rules = rulesOf(options);
  }

  /** `null` if the clock has no GPS time, or an impossible one. */
  add(clock: GnssClock): GnssEpoch | null {
    if (!(clock instanceof GnssClock)) throw new TypeError('clock must be a GnssClock');
    const { gpsNanos } = clock;
    return gpsNanos === null ? null : this.addExact(clock, gpsNanos, 0);
  }

  /** @internal For a log, whose decimals can hold more digits than a GnssClock, or have lost some. */
  addExact(clock: GnssClock, statedGpsNanos: bigint, lostNanos: number): GnssEpoch | null {
    const { table, pivot, sigmas, warnings } = this.#rules;
    const signErrorNanos = signErrorNanosOf(clock);
    const sentGpsNanos = statedGpsNanos + signErrorNanos;
    if (sentGpsNanos < EARLIEST_GPS_NANOS || sentGpsNanos + GPS_EPOCH >= END_OF_TIME) return null;
    const movedNanos = rolloverNanos(sentGpsNanos + GPS_EPOCH, pivot);
    const gpsNanos = sentGpsNanos + movedNanos;
    const reading = gpsToUtc(gpsNanos, clock.leapSecond ?? undefined, table);
    if (signErrorNanos > 0n)
      warnings.note(
        'bias-sign',
        null,
        () => `FullBiasNanos ${clock.fullBiasNanos} has lost its minus sign, and was read as negative`,
      );
    warnOfRollover(this.#rules, reading.utc.epochNanoseconds, movedNanos);
    if (clock.leapSecond !== null) checkLeapCount(this.#rules, reading.utc, clock.leapSecond);
    // BiasNanos may have lost its sign in the same way.
    const signDoubtNanos = signErrorNanos > 0n ? 2 * Math.abs(clock.biasNanos ?? 0) : 0;
    const { timeNanos, biasUncertaintyNanos, timeUncertaintyNanos } = clock;
    const sigmaNanos = Math.hypot(biasUncertaintyNanos ?? 0, timeUncertaintyNanos ?? 0);
    const isRounded = lostNanos > 0;
    // The half is for the rounding to a whole nanosecond.
    const bound = toUncertainty(
      sigmas * sigmaNanos + 0.5 + lostNanos + signDoubtNanos + reading.doubtSeconds * 1e9,
    );
    const isDiscontinuity = this.#breaksAt(clock);
    if (isDiscontinuity) this.#drift = new DriftModel();
    this.#last = clock;
    return {
      utc: reading.utc,
      isLeapSecond: reading.isLeapSecond,
      gpsNanos,
      uncertainty: biasUncertaintyNanos !== null || isRounded ? bound : null,
      leapSeconds: reading.leapSeconds,
      leapSource: reading.leapSource,
      isDiscontinuity,
      message: 'GnssClock',
      clock,
      driftNanosPerSecond: isRounded
        ? undefined
        : this.#drift.add(timeNanos, timeNanos - gpsNanos, Number(bound.totalNanoseconds)),
      isRounded,
    };
  }

  #breaksAt({ timeNanos, hardwareClockDiscontinuityCount: count }: GnssClock): boolean {
    const last = this.#last;
    return last !== null && (count !== last.hardwareClockDiscontinuityCount || timeNanos < last.timeNanos);
  }
}

/**
 * What to add to GPS time if FullBiasNanos has lost its minus sign. A positive one is genuine only where
 * the hardware clock itself counts from decades ago.
 */
function signErrorNanosOf({ timeNanos, fullBiasNanos }: GnssClock): bigint {
  const isLost =
    fullBiasNanos !== null && fullBiasNanos >= EARLIEST_GPS_NANOS && timeNanos < EARLIEST_GPS_NANOS;
  return isLost ? 2n * fullBiasNanos : 0n;
}
