import { requireInteger, requireObject, requireTimestamp, wrongType } from '../arguments.js';
import { measurePacket, writeTail } from './encode-tail.js';
import {
  FieldOffset,
  isSupportedMode,
  MAX_UINT32,
  NEWEST_VERSION,
  OLDEST_VERSION,
  SHORT_UNITS_PER_SECOND,
} from './layout.js';
import type { NtpPacket } from './packet.js';

/** What `encodePacket` takes: the mode, and any other fields. */
export type NtpPacketFields = Partial<NtpPacket> & Pick<NtpPacket, 'mode'>;

const TIMESTAMP_NAMES = [
  'referenceTimestamp',
  'originTimestamp',
  'receiveTimestamp',
  'transmitTimestamp',
] as const;

/**
 * The version defaults to 4 and all else to zero. Root delay and dispersion round up to 1/65536 s,
 * so that a bound stays a bound. Any other value that would not decode back the same throws.
 */
export function encodePacket(fields: NtpPacketFields): Uint8Array {
  requireObject('fields', fields);
  const { leapIndicator = 0, version = NEWEST_VERSION, mode, stratum = 0, poll = 0, precision = 0 } = fields;
  const { rootDelaySeconds = 0, rootDispersionSeconds = 0, referenceId = 0 } = fields;
  const { extensionFields = [], mac } = fields;
  const flags = packFlags(leapIndicator, version, mode);

  const bytes = new Uint8Array(measurePacket(version, extensionFields, mac));
  const view = new DataView(bytes.buffer);
  view.setUint8(FieldOffset.flags, flags);
  view.setUint8(FieldOffset.stratum, requireInteger('stratum', stratum, 0, 255));
  view.setInt8(FieldOffset.poll, requireInteger('poll', poll, -128, 127));
  view.setInt8(FieldOffset.precision, requireInteger('precision', precision, -128, 127));
  view.setUint32(FieldOffset.rootDelay, toShortUnits('rootDelaySeconds', rootDelaySeconds));
  view.setUint32(FieldOffset.rootDispersion, toShortUnits('rootDispersionSeconds', rootDispersionSeconds));
  view.setUint32(FieldOffset.referenceId, requireInteger('referenceId', referenceId, 0, MAX_UINT32));
  for (const name of TIMESTAMP_NAMES) {
    if (fields[name] !== undefined)
      view.setBigUint64(FieldOffset[name], requireTimestamp(name, fields[name]));
  }
  writeTail(bytes, view, extensionFields, mac);
  return bytes;
}

function packFlags(leapIndicator: number, version: number, mode: number): number {
  requireInteger('leapIndicator', leapIndicator, 0, 3);
  requireInteger('version', version, OLDEST_VERSION, NEWEST_VERSION);
  if (typeof mode !== 'number') throw wrongType('mode', 'a number', mode);
  if (!Number.isInteger(mode) || !isSupportedMode(mode, version)) {
    throw new RangeError(`mode must be an integer from 1 to 5, or 0 in version 1, got ${mode}`);
  }
  return (leapIndicator << 6) | (version << 3) | mode;
}

function toShortUnits(name: string, seconds: unknown): number {
  if (typeof seconds !== 'number') throw wrongType(name, 'a number', seconds);
  const units = Math.ceil(seconds * SHORT_UNITS_PER_SECOND);
  if (!(seconds >= 0 && units <= MAX_UINT32)) {
    throw new RangeError(`${name} must be from 0 to ${MAX_UINT32 / SHORT_UNITS_PER_SECOND}, got ${seconds}`);
  }
  return units;
}
