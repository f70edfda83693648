import { formatDurationCompact, formatDurationWords } from '@suretick/ticks';

const UNIT_MILLIS = { days: 86_400_000, hours: 3_600_000, minutes: 60_000, seconds: 1000, milliseconds: 1 };
// `Date.now()` is cut to whole milliseconds, and browsers blur it by another.
const DATE_ERROR_MILLIS = 2;

export function deviceWords(aheadMillis: number, errorMillis: number): string {
  if (Math.abs(aheadMillis) <= errorMillis + DATE_ERROR_MILLIS)
    return 'This device’s clock is right, as far as can be measured.';
  return `This device’s clock is ${spanWords(Math.abs(aheadMillis))} ${aheadMillis > 0 ? 'ahead' : 'behind'}.`;
}

/** Rounded to its two largest units. */
export function spanWords(millis: number): string {
  const units = Object.entries(UNIT_MILLIS);
  const largest = units.findIndex(([, size]) => millis >= size);
  const step = units[largest + 1]?.[1] ?? 1;
  let rest = Math.round(millis / step) * step;
  const fields = units.map(([unit, size]) => {
    const count = Math.floor(rest / size);
    rest -= count * size;
    return [unit, count];
  });
  return formatDurationWords(Object.fromEntries(fields), { locale: 'en' });
}

export function secondsWords(seconds: number): string {
  return formatDurationCompact(seconds * 1000);
}
