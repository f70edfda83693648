import { describeValue, scaleToNanos } from './arithmetic.js';

/** A unit with a fixed length. */
export type DurationUnit =
  'weeks' | 'days' | 'hours' | 'minutes' | 'seconds' | 'milliseconds' | 'microseconds' | 'nanoseconds';

/** Any unit of time, with or without a fixed length. */
export type CalendarUnit = 'years' | 'months' | DurationUnit;

/** Counts of units, as in `{ minutes: 7, seconds: 21 }`. A `Temporal.Duration` is one. */
export type DurationFields = { readonly [Unit in CalendarUnit]?: number };

export const NANOS_PER_UNIT: Readonly<Record<DurationUnit, bigint>> = {
  weeks: 604_800_000_000_000n,
  days: 86_400_000_000_000n,
  hours: 3_600_000_000_000n,
  minutes: 60_000_000_000n,
  seconds: 1_000_000_000n,
  milliseconds: 1_000_000n,
  microseconds: 1000n,
  nanoseconds: 1n,
};

export const FIXED_UNITS = Object.keys(NANOS_PER_UNIT) as DurationUnit[];
export const CALENDAR_UNITS: readonly CalendarUnit[] = ['years', 'months', ...FIXED_UNITS];

export function requireSomeField(name: string, fields: DurationFields): void {
  const isObject = typeof fields === 'object' && fields !== null;
  if (isObject && CALENDAR_UNITS.some((unit) => fields[unit] !== undefined)) return;
  throw new TypeError(
    `${name} must be a Duration, milliseconds, text such as "4s" or fields such as { seconds: 4 }, got ${describeValue(fields)}`,
  );
}

export function fieldsToNanos(name: string, fields: DurationFields): bigint {
  requireSomeField(name, fields);
  if (fields.years || fields.months) {
    throw new RangeError(
      `${name} has years or months, which have no fixed length: a month lasts 28 to 31 days. Give days instead`,
    );
  }
  let nanos = 0n;
  for (const unit of FIXED_UNITS)
    nanos += scaleToNanos(`${name}.${unit}`, fields[unit] ?? 0, NANOS_PER_UNIT[unit]);
  return nanos;
}
