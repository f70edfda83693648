import { FieldOffset, HEADER_BYTES, hasValidFraming, Mode } from '@suretick/ntp-wire';

/** Why a datagram deserves no answer, whoever sent it. */
export type RequestFault = 'malformed' | 'notRequest';

const TIMESTAMP_BYTES = 8;
const LONGEST_VERSION_4_MAC_BYTES = 24;

export function versionOf(request: Uint8Array): number {
  return ((request[FieldOffset.flags] ?? 0) >> 3) & 7;
}

export function modeOf(request: Uint8Array): number {
  return (request[FieldOffset.flags] ?? 0) & 7;
}

export function findFault(request: Uint8Array): RequestFault | null {
  if (!hasValidFraming(request)) return 'malformed';
  return isRequest(request) ? null : 'notRequest';
}

function isRequest(bytes: Uint8Array): boolean {
  const mode = modeOf(bytes);
  if (mode === Mode.client || mode === Mode.symmetricActive) return true;
  if (mode !== 0 || versionOf(bytes) !== 1) return false;
  // Version 1 has no modes, so only its timestamps tell a reply from a request.
  return isUnset(bytes, FieldOffset.originTimestamp) || isUnset(bytes, FieldOffset.receiveTimestamp);
}

export function isUnset(bytes: Uint8Array, offset: number): boolean {
  for (let at = offset; at < offset + TIMESTAMP_BYTES; at++) if (bytes[at] !== 0) return false;
  return true;
}

/** For a request whose framing is valid, so that each field's length can be believed. */
export function hasMac(request: Uint8Array): boolean {
  let offset = HEADER_BYTES;
  while (versionOf(request) === 4 && request.length - offset > LONGEST_VERSION_4_MAC_BYTES) {
    offset += ((request[offset + 2] ?? 0) << 8) | (request[offset + 3] ?? 0);
  }
  return offset < request.length;
}
