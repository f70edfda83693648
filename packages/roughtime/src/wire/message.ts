// Messages and packets: RFC 10049, sections 4 and 5.
import { ascii, readUint32, writeUint32 } from '../common/bytes.js';

const tagOf = (name: string): number => readUint32(ascii(name));
// In ascending order of the tags' numbers, which is their order on the wire.
const TAG_NAMES = [
  'SIG',
  'VER',
  'SRV',
  'NONC',
  'DELE',
  'TYPE',
  'PATH',
  'RADI',
  'PUBK',
  'MIDP',
  'SREP',
  'VERS',
  'MINT',
  'ROOT',
  'CERT',
  'MAXT',
  'INDX',
  'ZZZZ',
  'PAD\xff',
] as const;

export type TagName = (typeof TAG_NAMES)[number];
/** The values of the known tags. Unknown tags are left out, since they must be ignored. */
export type Message = { readonly [Name in TagName]?: Uint8Array };

const TAGS = new Map(TAG_NAMES.map((name) => [name, tagOf(name)]));
const NAMES = new Map(TAG_NAMES.map((name) => [tagOf(name), name]));
const MAGIC = ascii('ROUGHTIM');

export const FRAME_HEADER_BYTES = 12;
/** No longer packet is read. The longest valid response, Google's with 32 hashes in its path, has 2,408 bytes. */
export const MAX_PACKET_BYTES = 4096;

/** The message, whose values are views of `bytes`, or else why it is malformed. */
export function decodeMessage(bytes: Uint8Array): Message | string {
  if (bytes.length < 4 || bytes.length % 4 !== 0) return 'its length is not a positive multiple of four';
  const count = readUint32(bytes);
  const valuesAt = 8 * count;
  if (valuesAt > bytes.length) return `its ${count} tags do not fit in ${bytes.length} bytes`;
  const message: { [Name in TagName]?: Uint8Array } = {};
  for (let index = 0, start = valuesAt, lastTag = -1; index < count; index++) {
    const end = index + 1 < count ? valuesAt + readUint32(bytes, 4 + 4 * index) : bytes.length;
    const tag = readUint32(bytes, 4 * (count + index));
    if (end % 4 !== 0 || end < start || end > bytes.length) return 'an offset is misaligned or out of order';
    if (tag <= lastTag) return 'its tags are repeated or out of order';
    const name = NAMES.get(tag);
    if (name) message[name] = bytes.subarray(start, end);
    start = end;
    lastTag = tag;
  }
  return message;
}

/** With `isFramed`, the result is a whole packet: `ROUGHTIM` and the length come first. */
export function encodeMessage(message: Message, isFramed = false): Uint8Array {
  const names = TAG_NAMES.filter((name) => message[name]);
  const start = isFramed ? FRAME_HEADER_BYTES : 0;
  const valuesAt = start + 8 * names.length;
  const bytes = new Uint8Array(names.reduce((end, name) => end + (message[name]?.length ?? 0), valuesAt));
  if (isFramed) {
    bytes.set(MAGIC);
    writeUint32(bytes, MAGIC.length, bytes.length - start);
  }
  writeUint32(bytes, start, names.length);
  let offset = 0;
  for (const [index, name] of names.entries()) {
    const value = message[name] as Uint8Array;
    if (index > 0) writeUint32(bytes, start + 4 * index, offset);
    writeUint32(bytes, start + 4 * (names.length + index), TAGS.get(name) as number);
    bytes.set(value, valuesAt + offset);
    offset += value.length;
  }
  return bytes;
}

export function isFramed(packet: Uint8Array): boolean {
  return MAGIC.every((byte, index) => byte === packet[index]);
}

/** The length of a whole packet, according to its header. */
export function framedLength(header: Uint8Array): number {
  return FRAME_HEADER_BYTES + readUint32(header, MAGIC.length);
}

/** The message of a packet with or without the `ROUGHTIM` header, or else why it is malformed. */
export function decodePacket(packet: Uint8Array): Message | string {
  if (packet.length > MAX_PACKET_BYTES) return `it is longer than ${MAX_PACKET_BYTES} bytes`;
  if (!isFramed(packet)) return decodeMessage(packet);
  if (framedLength(packet) !== packet.length) return 'its header states another length than it has';
  return decodeMessage(packet.subarray(FRAME_HEADER_BYTES));
}
