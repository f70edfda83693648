import { absolute, DAY, GPS_EPOCH, MILLISECOND, SECOND, WEEK } from '../gps-time.js';
import type { LeapNews } from './receiver-epoch.js';
import type { Reference } from './reference-selector.js';
import { type LeapReport, type Placed, stepInDay, type TimeReport, timeOf } from './reports.js';
import type { Place } from './skips.js';

// NMEA names an epoch to the hundredth of a second, and UBX to the nanosecond.
const SAME_EPOCH_NANOS = 9n * MILLISECOND;
// GPS time and UTC differ by some nanoseconds beyond the leap seconds.
const TIME_SCALE_TOLERANCE_NANOS = 1000;
const MAX_DATE_DISTANCE_NANOS = 5n * SECOND;
/** Breaks ties between messages that are equally sure. */
const EXACTNESS = ['ZDA', 'RMC', 'TPV', 'TOFF', 'NAV-PVT', 'NAV-TIMEUTC', 'NAV-TIMEGPS', 'PPS'];

/** The messages that a receiver sent for one epoch. */
export class Burst {
  reference: Reference;
  hasFix: boolean;
  /** Of the message whose arrival times the epoch. */
  place: Place;
  /** The surest message that agrees with the reference. `null` until one has given the date. */
  best: TimeReport | null = null;
  gps: TimeReport['gps'];
  news: LeapNews | null;

  constructor({ report, place }: Placed<Reference>, hasFix: boolean, news: LeapNews | null) {
    this.reference = report;
    this.hasFix = hasFix;
    this.place = place;
    this.news = news;
    if (report.kind === 'time') this.add({ report, place });
  }

  /** Whether a message names this burst's epoch. */
  includes(report: Reference): boolean {
    return isSameEpoch(this.reference, report);
  }

  /** Whether a message of this epoch is further from the best so far than both their accuracies allow. */
  isContradictedBy({ labelNanos, sigmaNanos, systemNanos }: TimeReport, sigmas: number): boolean {
    const { best } = this;
    if (best?.sigmaNanos === undefined || sigmaNanos === undefined) return false;
    // A pulse marks the whole second, and the fix may be a few milliseconds beside it.
    if (systemNanos !== undefined || best.systemNanos !== undefined) return false;
    const allowedNanos = sigmas * (sigmaNanos + best.sigmaNanos) + TIME_SCALE_TOLERANCE_NANOS;
    return Number(absolute(labelNanos - best.labelNanos)) > allowedNanos;
  }

  add({ report, place }: Placed<TimeReport>): void {
    this.gps = report.gps ?? this.gps;
    const { best, reference } = this;
    if (report.isCoarse && report !== reference) {
      if (best) return;
      const isExact = absolute(stepInDay(report.labelNanos, timeOf(reference) ?? 0n)) < SAME_EPOCH_NANOS;
      if (isExact) this.best = report;
      else this.takeDateFrom(report);
    } else if (!best || isMoreAccurate(report, best)) {
      this.best = report;
      if (report.systemNanos !== undefined) this.place = place;
    }
  }

  /** Dates a reference such as GGA by a message that is a few seconds off. */
  takeDateFrom({ labelNanos, moved, gps }: TimeReport): void {
    const { reference } = this;
    if (this.best || reference.kind === 'time' || reference.timeOfDayNanos === null) return;
    const stepNanos = stepInDay(labelNanos, reference.timeOfDayNanos);
    if (absolute(stepNanos) > MAX_DATE_DISTANCE_NANOS) return;
    this.gps = gps;
    this.best = {
      kind: 'time',
      message: reference.message as TimeReport['message'],
      labelNanos: labelNanos + stepNanos,
      isSecond60: isSecond60(reference),
      backing: 'none',
      moved,
    };
  }

  takeLeap({ leapSeconds, timeOfWeekNanos }: LeapReport, news: LeapNews): void {
    const offsetNanos = BigInt(leapSeconds) * SECOND - GPS_EPOCH;
    const isOfThisEpoch =
      this.best !== null &&
      absolute(((this.best.labelNanos + offsetNanos) % WEEK) - timeOfWeekNanos) < SAME_EPOCH_NANOS;
    if (isOfThisEpoch) this.gps ??= { offsetNanos, leapSeconds };
    // A count that the next burst has just learned was not applied to this one.
    if (isOfThisEpoch || leapSeconds <= (this.news?.leapSeconds ?? leapSeconds)) this.news = news;
  }
}

function isSecond60(report: Reference): boolean {
  return report.kind === 'time' ? report.isSecond60 : (report.timeOfDayNanos ?? 0n) >= DAY;
}

export function isSameEpoch(earlier: Reference, later: Reference): boolean {
  const [fromNanos, toNanos] = [timeOf(earlier), timeOf(later)];
  if (fromNanos === null || toNanos === null) return false;
  const areDated = earlier.kind === 'time' && later.kind === 'time';
  const stepNanos = areDated ? toNanos - fromNanos : stepInDay(fromNanos, toNanos);
  if (areDated && earlier.gps && later.gps)
    return absolute(stepNanos + later.gps.offsetNanos - earlier.gps.offsetNanos) < SAME_EPOCH_NANOS;
  if (isSecond60(earlier) !== isSecond60(later)) return false;
  if (later.kind === 'time' && later.isCoarse && stepNanos <= 0n && stepNanos > -SECOND) return true;
  return absolute(stepNanos) < SAME_EPOCH_NANOS;
}

/**
 * gpsd's stamps come first, because only they say when the epoch happened. A stated accuracy, however poor,
 * beats none: the sentences of the same receiver are no better.
 */
function accuracyRank({ systemNanos, sigmaNanos, isAccuracyUnknown }: TimeReport): number {
  if (systemNanos !== undefined) return Infinity;
  if (isAccuracyUnknown) return -Infinity;
  return -(sigmaNanos ?? Number.MAX_VALUE);
}

function isMoreAccurate(report: TimeReport, best: TimeReport): boolean {
  const [own, other] = [accuracyRank(report), accuracyRank(best)];
  return own === other ? EXACTNESS.indexOf(report.message) > EXACTNESS.indexOf(best.message) : own > other;
}
