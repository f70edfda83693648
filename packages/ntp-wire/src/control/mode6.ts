// RFC 9327.
import { type ControlResult, checkHeader, roundUp, viewOf } from './result.js';

/** The operations of mode 6, which is the protocol of `ntpq`. */
export const Opcode = {
  readStatus: 1,
  readVariables: 2,
  writeVariables: 3,
  readClockVariables: 4,
  writeClockVariables: 5,
  setTrap: 6,
  trapResponse: 7,
  configure: 8,
  saveConfiguration: 9,
  readRecentClients: 10,
  readOrderedList: 11,
  requestNonce: 12,
  unsetTrap: 31,
} as const;

/** In the high byte of an error's status. */
export const Mode6Error = {
  unspecified: 0,
  notPermitted: 1,
  badFormat: 2,
  unknownOpcode: 3,
  unknownAssociation: 4,
  unknownVariable: 5,
  badValue: 6,
  prohibited: 7,
} as const;

/** A whole request or reply of mode 6 (RFC 9327). A long reply travels in several packets. */
export interface Mode6Message {
  /** As in a time packet. A request has 0. */
  readonly leapIndicator: number;
  /** The version of NTP. */
  readonly version: number;
  /** `true` for a reply, and `false` for a request. */
  readonly isResponse: boolean;
  /** Whether the reply is a refusal. The high byte of `status` is then a `Mode6Error`. */
  readonly isError: boolean;
  /** The operation: one of `Opcode`. */
  readonly opcode: number;
  /** A number that the client chooses, and the reply repeats. */
  readonly sequence: number;
  /** The status word of the system or of the source, or the error. */
  readonly status: number;
  /** The source that it is about, or 0 for the server itself. */
  readonly association: number;
  /** What follows the header, without padding. */
  readonly data: Uint8Array;
}

/** One datagram of mode 6, which may hold only a fragment of its message. */
export interface Mode6Packet extends Mode6Message {
  /** `false` in the last fragment. */
  readonly hasMore: boolean;
  /** Where `data` belongs in the whole message. */
  readonly offset: number;
  /** What is wrong after the header. The packet then has no data. */
  readonly fault: string | null;
}

const HEADER_BYTES = 12;
const FRAGMENT_BYTES = 468;
const MAX_MESSAGE_BYTES = 0xffff;
const [RESPONSE, ERROR, MORE] = [0x80, 0x40, 0x20];

/** Reads one datagram of mode 6. No bytes make it throw. */
export function decodeMode6(bytes: Uint8Array): ControlResult<Mode6Packet> {
  const failure = checkHeader(bytes, 6, HEADER_BYTES);
  if (failure) return failure;
  const view = viewOf(bytes);
  const [first = 0, second = 0] = bytes;
  const count = view.getUint16(10);
  const roomBytes = bytes.length - HEADER_BYTES;
  const fault = count > roomBytes ? `${count} bytes of data do not fit in ${roomBytes}` : null;
  const packet = {
    leapIndicator: first >> 6,
    version: (first >> 3) & 7,
    isResponse: (second & RESPONSE) !== 0,
    isError: (second & ERROR) !== 0,
    hasMore: (second & MORE) !== 0,
    opcode: second & 0x1f,
    sequence: view.getUint16(2),
    status: view.getUint16(4),
    association: view.getUint16(6),
    offset: view.getUint16(8),
    data: bytes.subarray(HEADER_BYTES, HEADER_BYTES + (fault ? 0 : count)),
    fault,
  };
  return { ok: true, packet };
}

/** The message's fragments. A request must fit in one. */
export function encodeMode6(message: Mode6Message): Uint8Array[] {
  const { leapIndicator, version, isResponse, isError, opcode, sequence, status, association, data } =
    message;
  const most = isResponse ? MAX_MESSAGE_BYTES : FRAGMENT_BYTES;
  if (data.length > most) throw new RangeError(`data can have ${most} bytes, got ${data.length}`);
  return Array.from({ length: Math.ceil(data.length / FRAGMENT_BYTES) || 1 }, (_, index) => {
    const offset = index * FRAGMENT_BYTES;
    const part = data.subarray(offset, offset + FRAGMENT_BYTES);
    // ntpq discards a reply that is not padded.
    const bytes = new Uint8Array(HEADER_BYTES + roundUp(part.length, 4));
    const bits = (isResponse ? RESPONSE : 0) | (isError ? ERROR : 0);
    const more = offset + part.length < data.length ? MORE : 0;
    bytes.set([(leapIndicator << 6) | (version << 3) | 6, bits | more | opcode]);
    for (const [word, value] of [sequence, status, association, offset, part.length].entries())
      viewOf(bytes).setUint16(2 + word * 2, value);
    bytes.set(part, HEADER_BYTES);
    return bytes;
  });
}
