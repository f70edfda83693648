import { requireInteger } from '../arguments.js';

/** The values of a time packet's `mode`, which says what role its sender plays. */
export const Mode = { symmetricActive: 1, symmetricPassive: 2, client: 3, server: 4, broadcast: 5 } as const;
/** One of the values of `Mode`. */
export type Mode = (typeof Mode)[keyof typeof Mode];

/** The values of `leapIndicator`: a leap second at the end of the month, or a sender that has no time. */
export const LeapIndicator = { none: 0, insertSecond: 1, deleteSecond: 2, unsynchronised: 3 } as const;
/** One of the values of `LeapIndicator`. */
export type LeapIndicator = (typeof LeapIndicator)[keyof typeof LeapIndicator];

/** A typed block of data after the header (RFC 7822). NTS travels in these. */
export interface ExtensionField {
  /** The field's 16-bit type. */
  readonly type: number;
  /** All that follows the type and length, padding included. */
  readonly body: Uint8Array;
}

/**
 * A message authentication code, made with a symmetric key. A crypto-NAK has key ID 0 and an empty digest.
 */
export interface Mac {
  /** The number of the key in the key file that both sides have. */
  readonly keyId: number;
  /** The code itself, which covers all the bytes before the key ID. */
  readonly digest: Uint8Array;
}

/**
 * A time packet (RFC 5905 §7.3). Timestamps are the raw 64 bits, since a peer may put any token there, and
 * `0n` means unset. `timestampToInstant` reads one as a time.
 */
export interface NtpPacket {
  /** Announces a leap second, or says that the sender has no time. */
  readonly leapIndicator: LeapIndicator;
  /** The version of NTP, from 1 to 4. */
  readonly version: number;
  /** A `Mode`, or 0 in version 1. */
  readonly mode: number;
  /** 1 for a server with a reference clock, and one more for each server after it. 0 is a kiss or no time. */
  readonly stratum: number;
  /** The sender's poll interval, as a power of two seconds: 6 is 64 s. */
  readonly poll: number;
  /** How finely the sender reads its clock, as a power of two seconds: -20 is about 1 µs. */
  readonly precision: number;
  /** The sum of the round trips between the sender and the reference clock. */
  readonly rootDelaySeconds: number;
  /** The error that the sender admits, on top of half the root delay. */
  readonly rootDispersionSeconds: number;
  /** Names the sender's source, or holds a kiss code. `formatReferenceId` reads these 32 unsigned bits. */
  readonly referenceId: number;
  /** When the sender last corrected its clock. */
  readonly referenceTimestamp: bigint;
  /** In a reply, a copy of the request's transmit timestamp. */
  readonly originTimestamp: bigint;
  /** In a reply, when the request arrived. */
  readonly receiveTimestamp: bigint;
  /** When this packet left. */
  readonly transmitTimestamp: bigint;
  /** The fields after the header, in order. */
  readonly extensionFields: readonly ExtensionField[];
  /** The packet's authentication code, if it has one. Decoding does not verify it. */
  readonly mac: Mac | undefined;
}

const MODE_NAMES = [
  'unspecified',
  'symmetric active',
  'symmetric passive',
  'client',
  'server',
  'broadcast',
  'control',
  'private',
];

/** Names any of the eight values that the mode field can hold. */
export function modeName(mode: number): string {
  return MODE_NAMES[requireInteger('mode', mode, 0, MODE_NAMES.length - 1)] as string;
}
