// Requests: RFC 10049, section 5.1.
import { areEqual, uint32s } from '../common/bytes.js';
import type { Hash } from './merkle.js';
import { decodePacket, encodeMessage, isFramed, type Message } from './message.js';
import { decodeVersionList, VERSIONS, type VersionRules } from './versions.js';

export interface Request {
  /** The numbers in VER, or `null` for Google's variant. */
  readonly offered: readonly number[] | null;
  readonly nonce: Uint8Array;
  /** SRV, the hash of the long-term key that the client expects. */
  readonly keyHash: Uint8Array | undefined;
}

/** A request's message is padded to this, so that no reply is larger than its request. */
export const PADDED_BYTES = 1024;
const TYPE_REQUEST = uint32s(0);
const KEY_PREFIX = Uint8Array.of(0xff);

export function keyHashOf(hash: Hash, publicKey: Uint8Array): Uint8Array {
  return hash(KEY_PREFIX, publicKey);
}

/** `versions` is either Google's variant alone, or IETF versions in ascending order. */
export function encodeRequest(
  versions: readonly VersionRules[],
  nonce: Uint8Array,
  keyHash: Uint8Array,
): Uint8Array {
  const numbers = versions.flatMap(({ number }) => number ?? []);
  const isIetf = numbers.length > 0;
  const paddedWith = (length: number): Message =>
    isIetf
      ? {
          VER: uint32s(...numbers),
          SRV: keyHash,
          NONC: nonce,
          TYPE: TYPE_REQUEST,
          ZZZZ: new Uint8Array(length),
        }
      : { NONC: nonce, 'PAD\xff': new Uint8Array(length) };
  return encodeMessage(paddedWith(PADDED_BYTES - encodeMessage(paddedWith(0)).length), isIetf);
}

/** The request, whose values are views of `packet`, or else why it is none. */
export function decodeRequest(packet: Uint8Array): Request | string {
  const message = decodePacket(packet);
  if (typeof message === 'string') return message;
  const { VER, SRV: keyHash, NONC: nonce, TYPE } = message;
  if (!isFramed(packet)) {
    if (nonce?.length !== VERSIONS.google.hashBytes) return 'it has neither a header nor a nonce of 64 bytes';
    return { offered: null, nonce, keyHash: undefined };
  }
  const offered = decodeVersionList(VER);
  if (!offered) return 'its VER is not a list of 1 to 32 versions in ascending order';
  if (nonce?.length !== VERSIONS[1].hashBytes) return 'it has no NONC of 32 bytes';
  if (TYPE ? !areEqual(TYPE, TYPE_REQUEST) : offered.includes(1)) return 'its TYPE is not that of a request';
  return { offered, nonce, keyHash };
}
