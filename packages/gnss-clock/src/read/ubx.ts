// The layouts are those of the u-blox receiver description, for protocol 14 and later.
import type { LeapSecondTable } from '@suretick/ticks';
import { absolute, GPS_EPOCH, gpsToUtc, MILLISECOND, SECOND, WEEK } from '../gps-time.js';
import { type Report, skip, type TimeOfDay, toLabel, toNanosOfDay } from './reports.js';

interface Layout {
  readonly name: string;
  readonly leastBytes: number;
  readonly parse: (payload: DataView, table: LeapSecondTable) => Report;
}

const LAYOUTS = new Map<number, Layout>([
  [0x0103, { name: 'NAV-STATUS', leastBytes: 16, parse: (payload) => fixStatus('NAV-STATUS', payload, 4) }],
  [0x0106, { name: 'NAV-SOL', leastBytes: 52, parse: (payload) => fixStatus('NAV-SOL', payload, 10) }],
  [0x0107, { name: 'NAV-PVT', leastBytes: 84, parse: parsePvt }],
  [0x0120, { name: 'NAV-TIMEGPS', leastBytes: 16, parse: parseTimeGps }],
  [0x0121, { name: 'NAV-TIMEUTC', leastBytes: 20, parse: parseTimeUtc }],
  [0x0126, { name: 'NAV-TIMELS', leastBytes: 24, parse: parseTimeLs }],
]);

const UNKNOWN_ACCURACY = 0xffff_ffff;

const hasAll = (flags: number, wanted: number): boolean => (flags & wanted) === wanted;

export function parseUbx(type: number, payload: DataView, table: LeapSecondTable): Report {
  const layout = LAYOUTS.get(type);
  // An empty one is a host's request for the message.
  if (!layout || payload.byteLength === 0) return skip('other-record');
  if (payload.byteLength < layout.leastBytes) return skip('malformed', `${layout.name} is too short`);
  return layout.parse(payload, table);
}

function fixStatus(message: 'NAV-STATUS' | 'NAV-SOL', payload: DataView, fixTypeAt: number): Report {
  return { kind: 'fix', message, hasFix: payload.getUint8(fixTypeAt) > 0, timeOfDayNanos: null };
}

function parsePvt(payload: DataView): Report {
  const time = timeOfDayAt(payload, 8, 16);
  const flags = payload.getUint8(11);
  // validDate and validTime; then a fixType, and gnssFixOK.
  const isValid = hasAll(flags, 0b11) && payload.getUint8(20) > 0 && hasAll(payload.getUint8(21), 1);
  if (!isValid) return { kind: 'fix', message: 'NAV-PVT', hasFix: false, timeOfDayNanos: toNanosOfDay(time) };
  // fullyResolved.
  if (!hasAll(flags, 0b100)) return { kind: 'lack', message: 'NAV-PVT', lacks: 'leap-count' };
  return dated('NAV-PVT', payload, 4, time, payload.getUint32(12, true));
}

function parseTimeUtc(payload: DataView): Report {
  const flags = payload.getUint8(19);
  // validTOW, validWKN and validUTC.
  if (!hasAll(flags, 0b111))
    return { kind: 'lack', message: 'NAV-TIMEUTC', lacks: hasAll(flags, 0b11) ? 'leap-count' : 'time' };
  return dated('NAV-TIMEUTC', payload, 12, timeOfDayAt(payload, 16, 8), payload.getUint32(4, true));
}

function parseTimeGps(payload: DataView, table: LeapSecondTable): Report {
  const flags = payload.getUint8(11);
  // towValid and weekValid.
  if (!hasAll(flags, 0b11)) return { kind: 'lack', message: 'NAV-TIMEGPS', lacks: 'time' };
  const ofWeekNanos = BigInt(payload.getUint32(0, true)) * MILLISECOND;
  const weekStartNanos = BigInt(payload.getInt16(8, true)) * WEEK;
  const nanos = weekStartNanos + ofWeekNanos + BigInt(payload.getInt32(4, true));
  if (nanos < 0n || ofWeekNanos > WEEK || weekStartNanos < 0n) return skip('impossible', 'NAV-TIMEGPS');
  const count = payload.getInt8(10);
  // The other messages of this epoch name its second by the whole milliseconds too.
  const listed = gpsToUtc(weekStartNanos + ofWeekNanos, undefined, table);
  const labelCount = listed.isLeapSecond ? listed.leapSeconds - 1 : count;
  const offsetNanos = BigInt(labelCount) * SECOND - GPS_EPOCH;
  return {
    kind: 'time',
    message: 'NAV-TIMEGPS',
    labelNanos: nanos - offsetNanos,
    isSecond60: listed.isLeapSecond,
    backing: 'flags',
    sigmaNanos: payload.getUint32(12, true),
    isAccuracyUnknown: payload.getUint32(12, true) === UNKNOWN_ACCURACY,
    gps: { offsetNanos, leapSeconds: hasAll(flags, 0b100) ? count : undefined },
  };
}

function parseTimeLs(payload: DataView): Report {
  const flags = payload.getUint8(23);
  const step = payload.getInt8(11);
  const inSeconds = payload.getInt32(12, true);
  const isAnnounced = hasAll(flags, 0b10) && (step === 1 || step === -1) && inSeconds > 0;
  return {
    kind: 'leap',
    timeOfWeekNanos: BigInt(payload.getUint32(0, true)) * MILLISECOND,
    leapSeconds: payload.getInt8(9),
    next: isAnnounced ? { step, inSeconds } : null,
  };
}

/** The second is rounded, so its fraction can be negative. */
function timeOfDayAt(payload: DataView, at: number, fractionAt: number): TimeOfDay {
  const fractionNanos = BigInt(payload.getInt32(fractionAt, true));
  return [payload.getUint8(at), payload.getUint8(at + 1), payload.getUint8(at + 2), fractionNanos];
}

function dated(
  message: 'NAV-PVT' | 'NAV-TIMEUTC',
  payload: DataView,
  at: number,
  time: TimeOfDay,
  sigmaNanos: number,
): Report {
  const label = toLabel(
    [payload.getUint16(at, true), payload.getUint8(at + 2), payload.getUint8(at + 3)],
    time,
  );
  if (!label || absolute(time[3]) > SECOND) return skip('impossible', message);
  const backing = message === 'NAV-PVT' ? 'fix' : 'flags';
  return {
    kind: 'time',
    message,
    ...label,
    backing,
    sigmaNanos,
    isAccuracyUnknown: sigmaNanos === UNKNOWN_ACCURACY,
  };
}
