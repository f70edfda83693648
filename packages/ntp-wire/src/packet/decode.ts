import { requireBytes } from '../arguments.js';
import {
  endsWellFrom,
  FIELD_HEADER_BYTES,
  FIRST_VERSION_WITH_FIELDS,
  fieldLengthAt,
  findEndOfFields,
  KEY_ID_BYTES,
  MIN_FIELD_BYTES,
  MIN_FINAL_FIELD_BYTES,
} from './framing.js';
import {
  FieldOffset,
  HEADER_BYTES,
  isSupportedMode,
  isSupportedVersion,
  MAX_PACKET_BYTES,
  SHORT_UNITS_PER_SECOND,
  versionOf,
} from './layout.js';
import { type ExtensionField, type LeapIndicator, type Mac, modeName, type NtpPacket } from './packet.js';

/** Why some bytes are not a time packet. */
export type DecodeFailureReason =
  | 'too-short'
  | 'too-long'
  | 'unsupported-version'
  | 'unsupported-mode'
  | 'malformed-extension-field'
  | 'malformed-mac';

/** The packet, or the reason why the bytes are not one. Check `ok` first. */
export type DecodeResult =
  | { readonly ok: true; readonly packet: NtpPacket }
  | { readonly ok: false; readonly reason: DecodeFailureReason; readonly message: string };

/** Reads a packet's form, and does not judge its time. No bytes make it throw, and it keeps none of them. */
export function decodePacket(bytes: Uint8Array): DecodeResult {
  requireBytes('bytes', bytes);
  if (bytes.length < HEADER_BYTES) {
    return failure('too-short', `length is ${bytes.length}, and the header needs ${HEADER_BYTES} bytes`);
  }
  if (bytes.length > MAX_PACKET_BYTES) {
    return failure('too-long', `length is ${bytes.length}, and the limit is ${MAX_PACKET_BYTES} bytes`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const flags = view.getUint8(FieldOffset.flags);
  const version = versionOf(bytes);
  const mode = flags & 7;
  if (!isSupportedVersion(version)) {
    return failure('unsupported-version', `version is ${version}, and only 1 to 4 are supported`);
  }
  if (!isSupportedMode(mode, version)) {
    return failure('unsupported-mode', `mode is ${mode} (${modeName(mode)}), and time packets have 1 to 5`);
  }
  const endOfFields = findEndOfFields(bytes);
  if (!endsWellFrom(bytes, endOfFields)) return framingFailure(bytes, endOfFields);

  const packet: NtpPacket = {
    leapIndicator: (flags >> 6) as LeapIndicator,
    version,
    mode,
    stratum: view.getUint8(FieldOffset.stratum),
    poll: view.getInt8(FieldOffset.poll),
    precision: view.getInt8(FieldOffset.precision),
    rootDelaySeconds: view.getUint32(FieldOffset.rootDelay) / SHORT_UNITS_PER_SECOND,
    rootDispersionSeconds: view.getUint32(FieldOffset.rootDispersion) / SHORT_UNITS_PER_SECOND,
    referenceId: view.getUint32(FieldOffset.referenceId),
    referenceTimestamp: view.getBigUint64(FieldOffset.referenceTimestamp),
    originTimestamp: view.getBigUint64(FieldOffset.originTimestamp),
    receiveTimestamp: view.getBigUint64(FieldOffset.receiveTimestamp),
    transmitTimestamp: view.getBigUint64(FieldOffset.transmitTimestamp),
    extensionFields: readFields(bytes, view, endOfFields),
    mac: readMac(bytes, view, endOfFields),
  };
  return { ok: true, packet };
}

function failure(reason: DecodeFailureReason, message: string): DecodeResult {
  return { ok: false, reason, message };
}

function framingFailure(bytes: Uint8Array, offset: number): DecodeResult {
  const remaining = bytes.length - offset;
  const tail = `the ${remaining}-byte tail at offset ${offset}`;
  if (versionOf(bytes) < FIRST_VERSION_WITH_FIELDS) {
    return failure('malformed-mac', `${tail} is no MAC: its length is not a multiple of 4`);
  }
  if (remaining < MIN_FINAL_FIELD_BYTES) {
    return failure('malformed-mac', `${tail} is no MAC (20 or 24 bytes), crypto-NAK or extension field`);
  }
  return failure(
    'malformed-extension-field',
    `the extension field at offset ${offset} has length ${fieldLengthAt(bytes, offset)}, ` +
      `which must be a multiple of 4 from ${MIN_FIELD_BYTES} to the ${remaining} bytes that remain`,
  );
}

function readFields(bytes: Uint8Array, view: DataView, endOfFields: number): ExtensionField[] {
  const fields: ExtensionField[] = [];
  for (let offset = HEADER_BYTES; offset < endOfFields; ) {
    const end = offset + fieldLengthAt(bytes, offset);
    fields.push({ type: view.getUint16(offset), body: copy(bytes, offset + FIELD_HEADER_BYTES, end) });
    offset = end;
  }
  return fields;
}

function readMac(bytes: Uint8Array, view: DataView, offset: number): Mac | undefined {
  if (offset === bytes.length) return undefined;
  return { keyId: view.getUint32(offset), digest: copy(bytes, offset + KEY_ID_BYTES, bytes.length) };
}

// Not `slice`, which on a Node Buffer shares memory.
function copy(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start, end));
}
