// The pcap and pcapng formats (draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng).
import { Instant } from '@suretick/ticks';
import type { ByteStream } from '../input/byte-stream.js';

export interface Frame {
  /** `null` for a record that Wireshark numbers as a frame, but that holds no packet. */
  readonly linkType: number | null;
  readonly time: Instant | null;
  readonly bytes: Buffer;
}

interface Link {
  readonly linkType: number;
  readonly snapLength: number;
  readonly unitsPerSecond: bigint;
  readonly offsetSeconds: bigint;
}

interface PcapVariant {
  readonly unitsPerSecond: bigint;
  readonly recordHeaderBytes: number;
}

const PCAP_VARIANTS = new Map<number, PcapVariant>([
  [0xa1b2c3d4, { unitsPerSecond: 10n ** 6n, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { unitsPerSecond: 10n ** 9n, recordHeaderBytes: 16 }],
  // The "modified" format, which some routers write.
  [0xa1b2cd34, { unitsPerSecond: 10n ** 6n, recordHeaderBytes: 24 }],
]);
const Block = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  enhancedPacket: 6,
} as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const PACKET_BLOCKS: readonly number[] = [Block.obsoletePacket, Block.simplePacket, Block.enhancedPacket];
// systemd's journal, and the two custom blocks.
const OTHER_NUMBERED_BLOCKS = [9, 0xbad, 0x40000bad];
const Option = { end: 0, resolution: 9, offset: 14 } as const;
const MAX_RECORD_BYTES = 16 << 20;
const MAX_INTERFACES = 65_536;
const YEAR_10000_SECONDS = 253_402_300_800n;

/** Bytes in the order of the machine that wrote them. */
class Fields {
  readonly bytes: Buffer;
  readonly #isLittleEndian: boolean;

  constructor(bytes: Buffer, isLittleEndian: boolean) {
    this.bytes = bytes;
    this.#isLittleEndian = isLittleEndian;
  }

  uint(offset: number, size: 1 | 2 | 4 = 4): number {
    if (offset + size > this.bytes.length) throw damaged('a block is too short for its fields');
    return this.#isLittleEndian ? this.bytes.readUIntLE(offset, size) : this.bytes.readUIntBE(offset, size);
  }

  int64(offset: number): bigint {
    return this.#isLittleEndian ? this.bytes.readBigInt64LE(offset) : this.bytes.readBigInt64BE(offset);
  }
}

/** `null` if the input is no capture. Damage ends the frames with an error. */
export async function openCapture(stream: ByteStream): Promise<AsyncIterable<Frame> | null> {
  const magic = await stream.peek(4);
  if (magic.length < 4) return null;
  if (magic.readUInt32BE() === Block.section) return readPcapng(stream);
  for (const isLittleEndian of [true, false]) {
    const variant = PCAP_VARIANTS.get(new Fields(magic, isLittleEndian).uint(0));
    if (variant) return readPcap(stream, isLittleEndian, variant);
  }
  return null;
}

async function* readPcap(
  stream: ByteStream,
  isLittleEndian: boolean,
  { unitsPerSecond, recordHeaderBytes }: PcapVariant,
): AsyncGenerator<Frame> {
  const linkType = new Fields(await takeAll(stream, 24), isLittleEndian).uint(20) & 0xffff;
  while ((await stream.peek(1)).length > 0) {
    const header = new Fields(await takeAll(stream, recordHeaderBytes), isLittleEndian);
    const units = BigInt(header.uint(0)) * unitsPerSecond + BigInt(header.uint(4));
    yield { linkType, time: timeOf(units, unitsPerSecond), bytes: await takeAll(stream, header.uint(8)) };
  }
}

async function* readPcapng(stream: ByteStream): AsyncGenerator<Frame> {
  let isLittleEndian = true;
  let links: Link[] = [];
  for (let start = await stream.peek(12); start.length > 0; start = await stream.peek(12)) {
    if (start.length < 12) throw cutOff();
    if (start.readUInt32BE() === Block.section) {
      isLittleEndian = start.readUInt32LE(8) === BYTE_ORDER_MAGIC;
      if (!isLittleEndian && start.readUInt32BE(8) !== BYTE_ORDER_MAGIC)
        throw damaged('a section has no byte-order magic');
      links = [];
    }
    const header = new Fields(start, isLittleEndian);
    const [type, length] = [header.uint(0), header.uint(4)];
    if (length < 12 || length % 4 !== 0) throw damaged(`a block claims a length of ${length}`);
    const block = new Fields(await takeAll(stream, length), isLittleEndian);
    if (block.uint(length - 4) !== length) throw damaged('the two lengths of a block differ');
    const body = new Fields(block.bytes.subarray(8, -4), isLittleEndian);
    if (type === Block.section && body.uint(4, 2) !== 1)
      throw new Error(`the capture is pcapng version ${body.uint(4, 2)}, and only version 1 is read`);
    if (type === Block.interface && links.push(linkOf(body)) > MAX_INTERFACES)
      throw new Error(`the capture has over ${MAX_INTERFACES} interfaces, which is the limit`);
    if (PACKET_BLOCKS.includes(type)) yield frameOf(type, body, links);
    else if (OTHER_NUMBERED_BLOCKS.includes(type)) yield { linkType: null, time: null, bytes: body.bytes };
  }
}

function frameOf(type: number, body: Fields, links: readonly Link[]): Frame {
  const link = links[type === Block.simplePacket ? 0 : body.uint(0, type === Block.obsoletePacket ? 2 : 4)];
  if (!link) throw damaged('a packet names an interface that was not described');
  const { linkType, snapLength, unitsPerSecond, offsetSeconds } = link;
  // A simple block has no captured length, and its padding must not pass for data.
  if (type === Block.simplePacket)
    return {
      linkType,
      time: null,
      bytes: body.bytes.subarray(4, 4 + Math.min(body.uint(0), snapLength || Infinity)),
    };
  const end = 20 + body.uint(12);
  if (end > body.bytes.length) throw damaged('a packet is longer than its block');
  const units = (BigInt(body.uint(4)) << 32n) + BigInt(body.uint(8)) + offsetSeconds * unitsPerSecond;
  return { linkType, time: timeOf(units, unitsPerSecond), bytes: body.bytes.subarray(20, end) };
}

function linkOf(body: Fields): Link {
  let [resolution, offsetSeconds] = [6, 0n];
  for (let at = 8; at < body.bytes.length && body.uint(at, 2) !== Option.end; ) {
    const [code, length] = [body.uint(at, 2), body.uint(at + 2, 2)];
    if (at + 4 + length > body.bytes.length) throw damaged('an option is longer than its block');
    if ((code === Option.resolution && length !== 1) || (code === Option.offset && length !== 8))
      throw damaged(`an interface's option ${code}, which sets its times, has ${length} bytes`);
    if (code === Option.resolution) resolution = body.uint(at + 4, 1);
    if (code === Option.offset) offsetSeconds = body.int64(at + 4);
    at += 4 + ((length + 3) & ~3);
  }
  const unitsPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
  return { linkType: body.uint(0, 2), snapLength: body.uint(4), unitsPerSecond, offsetSeconds };
}

function timeOf(units: bigint, unitsPerSecond: bigint): Instant | null {
  if (units < 0n || units / unitsPerSecond >= YEAR_10000_SECONDS) return null;
  return Instant.fromEpochNanoseconds((units * 10n ** 9n) / unitsPerSecond);
}

async function takeAll(stream: ByteStream, count: number): Promise<Buffer> {
  if (count > MAX_RECORD_BYTES) throw damaged(`a record claims ${count} bytes, and the limit is 16 MiB`);
  const bytes = await stream.take(count);
  if (bytes.length < count) throw cutOff();
  return bytes;
}

const damaged = (detail: string): Error => new Error(`the capture is damaged: ${detail}`);
const cutOff = (): Error => new Error('the capture ends in the middle of a record');
