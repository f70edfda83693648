import { Instant } from '@suretick/ticks';
import { SECOND } from '../gps-time.js';
import { fractionToNanos, type Report, skip, toLabel } from './reports.js';

const ISO_TIME = /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?Z$/i;
// Not parsed as JSON, because gpsd quotes a bad request without escaping it.
const ERROR_TEXT = /"message"\s*:\s*"(.{0,200})/i;
const NO_DEVICES = /"devices"\s*:\s*\[\s*\]/i;
const MODE_2D = 2;
const STATUS_SIMULATED = 8;
// What gpsd itself states for a pulse over USB: about a millisecond.
const USB_PRECISION = -10;

type Fields = Readonly<Record<string, unknown>>;

/** `null` if the line is not one of gpsd's reports. */
export function parseGpsdLine(line: string): Report | null {
  const [, kind] = /"class"\s*:\s*"(\w+)"/i.exec(line) ?? [];
  if (kind === undefined) return null;
  const message = kind.toUpperCase();
  if (message === 'ERROR')
    return {
      kind: 'gpsd-error',
      text: ERROR_TEXT.exec(line)?.[1]?.replace(/"\s*\}\s*$/, '') ?? 'no message',
    };
  if (message === 'DEVICES' && NO_DEVICES.test(line))
    return { kind: 'gpsd-error', text: 'no receiver is attached' };
  if (message !== 'TPV' && message !== 'TOFF' && message !== 'PPS') return skip('other-record');
  let fields: Fields;
  try {
    fields = JSON.parse(line.slice(Math.max(0, line.indexOf('{'))).toLowerCase());
  } catch {
    return skip('malformed', `${message} is not JSON`);
  }
  return message === 'TPV' ? parseTpv(fields) : parseStamp(message, fields);
}

function parseTpv({ mode, status, time, ept, leapseconds }: Fields): Report {
  const hasFix = typeof mode === 'number' && mode >= MODE_2D && status !== STATUS_SIMULATED;
  if (!hasFix || time === undefined) return { kind: 'fix', message: 'TPV', hasFix, timeOfDayNanos: null };
  const match = typeof time === 'string' ? ISO_TIME.exec(inUtc(time)) : null;
  if (!match) return skip('malformed', 'the time of TPV');
  const part = (index: number): number => Number(match[index]);
  const label = toLabel([part(1), part(2), part(3)], [part(4), part(5), part(6), fractionToNanos(match[7])]);
  if (!label) return skip('impossible', `TPV at ${time}`);
  // gpsd's errors are at 95%, which is two sigmas.
  const sigmaNanos = typeof ept === 'number' && ept >= 0 ? (ept * 1e9) / 2 : undefined;
  const leapSeconds = typeof leapseconds === 'number' && leapseconds > 0 ? leapseconds : undefined;
  return { kind: 'time', message: 'TPV', ...label, backing: 'fix', sigmaNanos, leapSeconds };
}

/** gpsd writes Z, and a program that saved its reports again may not. Instant alone would lose second 60. */
function inUtc(time: string): string {
  try {
    return ISO_TIME.test(time) ? time : Instant.from(time.toUpperCase()).toString();
  } catch {
    return time;
  }
}

function parseStamp(message: 'TOFF' | 'PPS', fields: Fields): Report {
  const labelNanos = toNanos(fields.real_sec, fields.real_nsec);
  const systemNanos = toNanos(fields.clock_sec, fields.clock_nsec);
  if (labelNanos === null || systemNanos === null) return skip('malformed', `the times of ${message}`);
  const precision = typeof fields.precision === 'number' ? fields.precision : USB_PRECISION;
  const sigmaNanos = message === 'PPS' ? 2 ** precision * 1e9 : undefined;
  return { kind: 'time', message, labelNanos, isSecond60: false, backing: 'none', sigmaNanos, systemNanos };
}

function toNanos(seconds: unknown, nanos: unknown): bigint | null {
  const isBelow = (limit: number, value: unknown): value is number =>
    typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < limit;
  return isBelow(1e11, seconds) && isBelow(1e9, nanos) ? BigInt(seconds) * SECOND + BigInt(nanos) : null;
}
