import { Duration, type DurationLike } from './duration.js';
import {
  CALENDAR_UNITS,
  type CalendarUnit,
  type DurationFields,
  requireSomeField,
} from './duration-fields.js';
import { parseDurationFields } from './duration-text.js';

/** Options of `formatDurationWords`. */
export interface DurationWordsOptions {
  /** Default: the runtime's locale. */
  readonly locale?: string | readonly string[];
  /** Default: `'long'`, as in "7 minutes and 21 seconds". `'narrow'` gives "7m 21s". */
  readonly style?: 'long' | 'short' | 'narrow';
  /** Units to print even when they are zero. */
  readonly alwaysShow?: readonly CalendarUnit[];
}

/** Words in any locale. Unlike Duration it accepts years and months, which it need not measure. */
export function formatDurationWords(duration: DurationLike, options: DurationWordsOptions = {}): string {
  const { locale, style = 'long', alwaysShow = [] } = options;
  const fields = toFields(duration);
  const shown = CALENDAR_UNITS.filter((unit) => fields[unit] || alwaysShow.includes(unit));
  const isNegative = signOf(fields) < 0;
  const words = (shown.length > 0 ? shown : (['seconds'] as const)).map((unit, index) => {
    const count = Math.abs(fields[unit] ?? 0);
    const format = new Intl.NumberFormat(locale, {
      style: 'unit',
      unit: unit.slice(0, -1),
      unitDisplay: style,
    });
    return format.format(isNegative && index === 0 ? -count : count);
  });
  return new Intl.ListFormat(locale, { type: style === 'long' ? 'conjunction' : 'unit', style }).format(
    words,
  );
}

function toFields(duration: DurationLike): DurationFields {
  if (typeof duration === 'string') return parseDurationFields('duration', duration);
  if (typeof duration === 'number' || duration instanceof Duration) {
    const { hours, minutes, seconds, milliseconds, microseconds, nanoseconds } = Duration.from(duration);
    const days = Math.trunc(hours / 24);
    return { days, hours: hours % 24, minutes, seconds, milliseconds, microseconds, nanoseconds };
  }
  requireSomeField('duration', duration);
  return duration;
}

function signOf(fields: DurationFields): number {
  let sign = 0;
  for (const unit of CALENDAR_UNITS) {
    const count = fields[unit] ?? 0;
    if (!Number.isFinite(count))
      throw new RangeError(`duration.${unit} must be a finite number, got ${count}`);
    if (count * sign < 0) throw new RangeError('duration must not mix positive and negative fields');
    sign ||= Math.sign(count);
  }
  return sign;
}

/** Three digits and a unit, as in `85 µs` or `1.25 s`. Rounds away from zero, so a bound is never understated. */
export function formatDurationCompact(duration: DurationLike): string {
  const value = Duration.from(duration);
  const nanos = value.abs().totalNanoseconds;
  const digitsDropped = Math.max(0, String(nanos).length - 3);
  // From 1,000 s on, whole seconds say more than three digits would.
  const step = 10n ** BigInt(Math.min(digitsDropped, 9));
  const rounded = ((nanos + step - 1n) / step) * step;
  const thousands = Math.min(3, Math.floor((String(rounded).length - 1) / 3));
  const count = Number(rounded) / 1000 ** thousands;
  return `${value.sign < 0 ? '-' : ''}${count} ${['ns', 'µs', 'ms', 's'][thousands]}`;
}
