import type { Range } from '@suretick/logical-clock/selection';
import type { Sample } from './source.js';

const DAY_MILLIS = 86_400_000;
// 500 ppm of a true second, which a slow ticker counts as a little less than one.
const MAX_RATE = 501e-6;

/** A leap second ends June or December, or any month if it is announced. Every smear lies within a day of it. */
function isNearLeap(unixMillis: number, isLeapAnnounced: boolean): boolean {
  const dayAfter = new Date(unixMillis + DAY_MILLIS);
  return dayAfter.getUTCDate() < 3 && (isLeapAnnounced || dayAfter.getUTCMonth() % 6 === 0);
}

/** The Unix milliseconds that a sample allows when the ticker reads `atMillis`. */
export function project(sample: Sample, atMillis: number, isLeapAnnounced: boolean): Range<number> {
  const ageMillis = atMillis - sample.atMillis;
  // A smear and the leap that it stands for are never more than a second apart, so one second covers both.
  const mayHaveLeapt =
    ageMillis > DAY_MILLIS ||
    isNearLeap(sample.low + sample.atMillis, isLeapAnnounced) ||
    isNearLeap(sample.low + atMillis, isLeapAnnounced);
  const doubtMillis = ageMillis * MAX_RATE + (mayHaveLeapt ? 1000 : 0);
  return { low: atMillis + sample.low - doubtMillis, high: atMillis + sample.high + doubtMillis };
}
