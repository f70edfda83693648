import { existsSync } from 'node:fs';
import { ByteStream } from '../input/byte-stream.js';
import { openInput } from '../input/open-input.js';
import { type Frame, openCapture } from './capture-file.js';
import type { Entry } from './entry.js';
import { FrameFilter } from './frame-filter.js';
import { arePiecesOfOnePacket, type Hex, parseHex } from './hex.js';
import { readHexText } from './hex-text.js';
import { recogniseFrame } from './udp-frames.js';

const LOOKS_LIKE_PATH = /\/|\.[a-z]+$/i;

/** The packets in a command's arguments, which are hex or files. */
export async function* entriesOf(inputs: readonly string[], ports: readonly number[]): AsyncGenerator<Entry> {
  // A pasted dump has a text column, which may hold a slash.
  const isFile = (input: string): boolean =>
    input === '-' || (LOOKS_LIKE_PATH.test(input) && !input.includes('\n')) || existsSync(input);
  if (arePiecesOfOnePacket(inputs) && !inputs.some(isFile)) {
    yield* entriesOfHex([parseHex('the arguments', inputs.join(' '))], ports, 'the arguments');
    return;
  }
  for (const [index, input] of (inputs.length > 0 ? inputs : ['-']).entries()) {
    const place = `argument ${index + 1}`;
    if (isFile(input)) yield* entriesOfPath(input, ports);
    else if (input.includes('\n')) yield* entriesOfArgumentLines(input, ports, place);
    else yield* entriesOfHex([parseHex(place, input)], ports, place);
  }
}

/** An argument is one packet however it is wrapped, unless it is a dump. */
function entriesOfArgumentLines(text: string, ports: readonly number[], place: string): AsyncIterable<Entry> {
  const whole = parseHex(place, text);
  const isDump = 'problem' in whole || /^\s*0{4,8}\s+[\da-f]{2}\s/i.test(text);
  if (!isDump) return entriesOfHex([whole], ports, place);
  return within(place, entriesOfStream(new ByteStream([Buffer.from(text)]), ports, place));
}

async function* entriesOfPath(path: string, ports: readonly number[]): AsyncGenerator<Entry> {
  const inputName = path === '-' ? 'standard input' : path;
  try {
    for await (const { member, chunks } of await openInput(path)) {
      const name = member === null ? inputName : `${member} in ${inputName}`;
      const entries = entriesOfStream(new ByteStream(chunks), ports, name);
      yield* path === '-' && member === null ? entries : within(name, entries);
    }
  } catch (error) {
    yield { place: inputName, problem: (error as Error).message };
  }
}

async function* within(name: string, entries: AsyncIterable<Entry>): AsyncGenerator<Entry> {
  for await (const entry of entries)
    yield entry.place === name ? entry : { ...entry, place: `${name}, ${entry.place}` };
}

/** @param name The place of what concerns the whole input. */
export async function* entriesOfStream(
  stream: ByteStream,
  ports: readonly number[],
  name: string,
): AsyncGenerator<Entry> {
  try {
    const frames = await openCapture(stream);
    yield* frames ? entriesOfCapture(frames, ports, name) : entriesOfHex(readHexText(stream), ports, name);
  } catch (error) {
    yield { place: name, problem: (error as Error).message };
  }
}

/** Frames count from 1, as in Wireshark. */
async function* entriesOfCapture(
  frames: AsyncIterable<Frame>,
  ports: readonly number[],
  name: string,
): AsyncGenerator<Entry> {
  const filter = new FrameFilter(ports);
  let number = 0;
  try {
    for await (const frame of frames) {
      const entry = filter.takeFrame(frame, ++number);
      if (entry) yield entry;
    }
    if (number === 0) yield { place: name, problem: 'the capture has no frames' };
  } catch (error) {
    yield { place: name, problem: (error as Error).message };
  }
  yield* filter.summarise(name);
}

async function* entriesOfHex(
  pieces: AsyncIterable<Hex> | Hex[],
  ports: readonly number[],
  name: string,
): AsyncGenerator<Entry> {
  const filter = new FrameFilter(ports);
  for await (const hex of pieces) {
    if ('problem' in hex) {
      yield hex;
      continue;
    }
    // A capture file may itself have been dumped, and its magic number would pass for NTP.
    const frames = await openCapture(new ByteStream([hex.bytes]));
    const frame = frames ? null : recogniseFrame(hex.bytes);
    const entry = frame ? filter.takeUnwrapped(frame, hex.place) : hex;
    if (frames) yield* within(hex.place, entriesOfCapture(frames, ports, hex.place));
    else if (entry) yield entry;
  }
  yield* filter.summarise(name);
}
