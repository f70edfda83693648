import type { SymmetricKey } from '../keys/symmetric-key.js';
import { KEY_ID_BYTES } from '../packet/framing.js';
import { type ControlResult, checkHeader, roundUp, viewOf } from './result.js';

/** The values of `implementation`. `ipv4Only` asks for the older, shorter items. */
export const Implementation = { universal: 0, ipv4Only: 2, current: 3 } as const;

/** The values of a mode 7 reply's `error`. */
export const Mode7Error = {
  none: 0,
  wrongImplementation: 1,
  unknownRequest: 2,
  badFormat: 3,
  noData: 4,
  notPermitted: 7,
} as const;

/** What a request of mode 7, the protocol of `ntpdc`, shares with its reply. */
export interface Mode7Header {
  /** The version of NTP. */
  readonly version: number;
  /** Which layout the items have: one of `Implementation`. */
  readonly implementation: number;
  /** The request's number in `REQUESTS`. */
  readonly code: number;
}

/** One datagram of mode 7. A long reply has several. */
export interface Mode7Packet extends Mode7Header {
  /** `true` for a reply, and `false` for a request. */
  readonly isResponse: boolean;
  /** `false` in the last packet of a reply. */
  readonly hasMore: boolean;
  /** The packet's place in its reply, from 0 to 127. */
  readonly sequence: number;
  /** One of `Mode7Error`. */
  readonly error: number;
  /** The length of each item. */
  readonly itemBytes: number;
  /** Views of the packet, for `readItem`. */
  readonly items: readonly Uint8Array[];
  /** Not checked: `SymmetricKey.hasSigned` does that. */
  readonly signature: {
    readonly timestamp: bigint;
    readonly keyId: number;
    readonly digest: Uint8Array;
  } | null;
  /** What is wrong after the header. The packet then has no items. */
  readonly fault: string | null;
}

/** What signs a request that changes the server. */
export interface Signer {
  /** The server's control key. */
  readonly key: Pick<SymmetricKey, 'algorithm' | 'sign'>;
  /** The current time, as an NTP timestamp. The server refuses one that is over 10 s off. */
  readonly timestamp: bigint;
}

const HEADER_BYTES = 8;
const TIMESTAMP_BYTES = 8;
const REQUEST_DATA_BYTES = 176;
// With 172, a request of the fixed size could not be told from one that has a longer digest.
const MAX_REQUEST_ITEM_BYTES = 168;
const IPV4_ONLY_REQUEST_DATA_BYTES = [32, 144];
const REPLY_DATA_BYTES = 500;
const MAX_REPLY_PACKETS = 128;
const SHORT_DIGEST_BYTES = 16;
const LONG_DIGEST_BYTES = 20;
const [RESPONSE, MORE, SIGNED] = [0x80, 0x40, 0x80];

/** Reads one datagram of mode 7. No bytes make it throw. */
export function decodeMode7(bytes: Uint8Array): ControlResult<Mode7Packet> {
  const failure = checkHeader(bytes, 7, HEADER_BYTES);
  if (failure) return failure;
  const view = viewOf(bytes);
  const [first = 0, second = 0, implementation = 0, code = 0] = bytes;
  const count = view.getUint16(4) & 0xfff;
  const itemBytes = view.getUint16(6) & 0xfff;
  const dataBytes = count * itemBytes;

  // Nothing gives the digest's length. A long one follows the items at once, or ends the longest request.
  const tailBytes = TIMESTAMP_BYTES + KEY_ID_BYTES;
  const isLong = [roundUp(dataBytes, 4), REQUEST_DATA_BYTES].includes(
    bytes.length - HEADER_BYTES - tailBytes - LONG_DIGEST_BYTES,
  );
  const isSigned = (second & SIGNED) !== 0;
  const dataEnd =
    bytes.length - (isSigned ? tailBytes + (isLong ? LONG_DIGEST_BYTES : SHORT_DIGEST_BYTES) : 0);

  const fault = findFault(count, itemBytes, dataEnd - HEADER_BYTES, view.getUint16(6) >> 12);
  const itemAt = (_: unknown, index: number): Uint8Array =>
    bytes.subarray(HEADER_BYTES + index * itemBytes, HEADER_BYTES + (index + 1) * itemBytes);
  const signature =
    isSigned && dataEnd >= HEADER_BYTES
      ? {
          timestamp: view.getBigUint64(dataEnd),
          keyId: view.getUint32(dataEnd + TIMESTAMP_BYTES),
          digest: bytes.subarray(dataEnd + tailBytes),
        }
      : null;
  const packet = {
    isResponse: (first & RESPONSE) !== 0,
    hasMore: (first & MORE) !== 0,
    version: (first >> 3) & 7,
    sequence: second & 0x7f,
    implementation,
    code,
    error: view.getUint16(4) >> 12,
    itemBytes,
    items: Array.from({ length: fault ? 0 : count }, itemAt),
    signature,
    fault,
  };
  return { ok: true, packet };
}

function findFault(count: number, itemBytes: number, roomBytes: number, reservedBits: number): string | null {
  if (reservedBits !== 0) return 'The bits that must be zero are not';
  if (roomBytes < 0) return 'It is marked as signed, and is too short for a signature';
  if (count > 0 && itemBytes === 0) return `It claims ${count} items of no size`;
  return count * itemBytes > roomBytes
    ? `${count} × ${itemBytes} bytes of items do not fit in ${roomBytes}`
    : null;
}

/** The items must all have one size. */
export function encodeMode7Request(
  header: Mode7Header,
  items: readonly Uint8Array[],
  signer?: Signer,
): Uint8Array {
  const itemsBytes = items.length * (items[0]?.length ?? 0);
  const isIpv4Only = header.implementation === Implementation.ipv4Only;
  const [, ipv4OnlyMost = 0] = IPV4_ONLY_REQUEST_DATA_BYTES;
  const most = isIpv4Only ? ipv4OnlyMost : MAX_REQUEST_ITEM_BYTES;
  if (itemsBytes > most) throw new RangeError(`A request holds ${most} bytes of items, got ${itemsBytes}`);
  const fixedBytes = isIpv4Only
    ? (IPV4_ONLY_REQUEST_DATA_BYTES.find((room) => room >= itemsBytes) ?? most)
    : REQUEST_DATA_BYTES;
  const dataBytes = signer?.key.algorithm === 'sha1' ? roundUp(itemsBytes, 4) : fixedBytes;
  const bytes = writePacket(header, items, dataBytes + TIMESTAMP_BYTES);
  if (!signer) return bytes;
  bytes[1] = SIGNED;
  viewOf(bytes).setBigUint64(HEADER_BYTES + dataBytes, signer.timestamp);
  return signer.key.sign(bytes);
}

/** The packets of a reply. Sequence numbers end at 127, so items beyond that many packets are left out. */
export function encodeMode7Reply(header: Mode7Header, items: readonly Uint8Array[], error = 0): Uint8Array[] {
  const itemBytes = items[0]?.length ?? 1;
  const perPacket = Math.floor(REPLY_DATA_BYTES / itemBytes);
  const count = Math.min(Math.ceil(items.length / perPacket) || 1, MAX_REPLY_PACKETS);
  return Array.from({ length: count }, (_, sequence) => {
    const part = items.slice(sequence * perPacket, (sequence + 1) * perPacket);
    const bytes = writePacket(header, part, part.length * itemBytes, error);
    bytes.set([(bytes[0] ?? 0) | RESPONSE | (sequence < count - 1 ? MORE : 0), sequence]);
    return bytes;
  });
}

function writePacket(
  header: Mode7Header,
  items: readonly Uint8Array[],
  dataBytes: number,
  error = 0,
): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES + dataBytes);
  bytes.set([(header.version << 3) | 7, 0, header.implementation, header.code]);
  viewOf(bytes).setUint16(4, (error << 12) | items.length);
  viewOf(bytes).setUint16(6, items[0]?.length ?? 0);
  for (const [index, item] of items.entries()) bytes.set(item, HEADER_BYTES + index * item.length);
  return bytes;
}
