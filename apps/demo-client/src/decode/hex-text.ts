import type { ByteStream } from '../input/byte-stream.js';
import { type Hex, parseHex } from './hex.js';
import { Dump, MAX_DUMP_BYTES, parseDumpLine } from './hex-dump.js';
import { linesOf } from './text-lines.js';
import { recogniseFrame } from './udp-frames.js';

const TIME_PACKET_BYTES = 48;
const FIRST_CONTROL_MODE = 6;
const XXD_PLAIN_BYTES = 30;
// Bytes to a line in xxd -i, od -An and the like. A control packet can have these lengths too.
const OTHER_WRAPPED_BYTES = [8, 12, 16, 32];
// tshark -V prints about a hundred lines before each dump.
const MAX_HELD_LINES = 1000;
const FEWEST_FRAME_BYTES = 28;

/** Packets in text: one to a line, wrapped over several, or in dumps. What follows a `#` is a comment. */
export async function* readHexText(stream: ByteStream): AsyncGenerator<Hex> {
  const reader = new HexTextReader();
  try {
    for await (const lines of linesOf(stream))
      for (const line of lines) {
        reader.take(line);
        if (reader.ready.length > 0) yield* reader.ready.splice(0);
      }
  } finally {
    // Damage to an archive must not lose what came before it.
    reader.end();
    yield* reader.ready;
  }
}

interface WrappedHex {
  readonly place: string;
  readonly lineBytes: number;
  readonly lines: Buffer[];
}

class HexTextReader {
  readonly ready: Hex[] = [];
  #lineNumber = 0;
  #dump: Dump | null = null;
  #wrapped: WrappedHex | null = null;
  #hasDumps = false;
  /** Lines that are not hex. They are faults, unless they turn out to be the heading of a dump. */
  #held: Hex[] = [];

  take(line: string): void {
    this.#lineNumber++;
    const trimmed = line.trim();
    if (trimmed === '') {
      const wrapped = this.#wrapped;
      if (wrapped && wrapped.lines.length * wrapped.lineBytes >= TIME_PACKET_BYTES) this.#finishPacket();
      return;
    }
    const place = `line ${this.#lineNumber}`;
    if (this.#takeDumpLine(line, place) || this.#dump?.addMark(trimmed, place) || trimmed.startsWith('#'))
      return;
    const [text = ''] = line.split('#', 1);
    const hex = parseHex(place, text);
    if ('bytes' in hex) {
      this.#releaseHeld();
      this.#takeBytes(hex.bytes, place);
      return;
    }
    this.#finishPacket();
    if (!this.#hasDumps && this.#held.push(hex) > MAX_HELD_LINES) this.#releaseHeld();
  }

  end(): void {
    this.#finishPacket();
    this.#releaseHeld();
  }

  #takeDumpLine(line: string, place: string): boolean {
    const dumpLine = parseDumpLine(line, this.#dump !== null);
    if (!dumpLine) return false;
    if (!this.#dump || /^0+$/.test(dumpLine.offset)) {
      this.#finishPacket();
      this.#dump = new Dump(place);
    }
    this.#hasDumps = true;
    this.#held = [];
    this.#dump.add(dumpLine, place);
    return true;
  }

  #takeBytes(bytes: Buffer, place: string): void {
    const wrapped = this.#wrapped;
    if (wrapped && bytes.length <= wrapped.lineBytes) {
      const totalBytes = wrapped.lines.push(bytes) * wrapped.lineBytes;
      if (bytes.length < wrapped.lineBytes || totalBytes > MAX_DUMP_BYTES) this.#finishPacket();
      return;
    }
    this.#finishPacket();
    if (isFirstOfWrapped(bytes)) this.#wrapped = { place, lineBytes: bytes.length, lines: [bytes] };
    else this.ready.push({ place, bytes });
  }

  #finishPacket(): void {
    if (this.#dump) this.ready.push(this.#dump.finish());
    if (this.#wrapped) this.ready.push(...splitFrames(this.#wrapped));
    this.#dump = null;
    this.#wrapped = null;
  }

  #releaseHeld(): void {
    this.ready.push(...this.#held.splice(0));
  }
}

/** Whether a line is as wide as tools wrap hex, and is too short to be a packet of its mode. */
function isFirstOfWrapped(bytes: Buffer): boolean {
  if (bytes.length === XXD_PLAIN_BYTES) return true;
  return OTHER_WRAPPED_BYTES.includes(bytes.length) && ((bytes[0] ?? 0) & 7) < FIRST_CONTROL_MODE;
}

/** The usual NTP frame fills three lines of xxd -p exactly, so only its own length says where it ends. */
function* splitFrames({ place, lineBytes, lines }: WrappedHex): Generator<Hex> {
  let bytes = Buffer.concat(lines);
  for (let part = 1; bytes.length > 0; part++) {
    const trailingBytes = recogniseFrame(bytes)?.trailingBytes ?? 0;
    const isFollowed =
      trailingBytes >= FEWEST_FRAME_BYTES && (bytes.length - trailingBytes) % lineBytes === 0;
    const end = isFollowed && trailingBytes < bytes.length ? bytes.length - trailingBytes : bytes.length;
    yield { place: part === 1 ? place : `${place}, packet ${part}`, bytes: bytes.subarray(0, end) };
    bytes = bytes.subarray(end);
  }
}
