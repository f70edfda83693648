// Dumps with an offset on each line, as Wireshark, xxd, tcpdump -X, hexdump -C and od print them.
import type { Hex } from './hex.js';

export interface DumpLine {
  /** As it was written, because od counts in octal. */
  readonly offset: string;
  readonly bytes: Buffer;
  readonly problem: string | null;
}

// The longest IP packet, with room for a link's headers.
export const MAX_DUMP_BYTES = 66_000;
// Otherwise three short lines could stand for the longest packet, over and over.
const MAX_REPEATED_BYTES = 2048;
const MAX_DUMP_LINE_CHARACTERS = 2048;
const START = /^\s*(?:0x)?([\da-f]{4,8})(:\s+|\s+)((?:[\da-f]{2})+)(?!\S)/i;
const OFFSET_ALONE = /^[\da-f]{4,8}$/i;
const OD_OFFSET_DIGITS = 7;

/** `null` if it is no line of a dump. Bare hex in groups can look much like one. */
export function parseDumpLine(line: string, isInDump: boolean): DumpLine | null {
  const match = line.length <= MAX_DUMP_LINE_CHARACTERS ? START.exec(line) : null;
  if (!match) return null;
  const [start, offset = '', gap = '', first = ''] = match;
  const isSetApart = gap.length > 1 || isInDump || offset.length % 2 === 1 || /^0+$/.test(offset);
  if (!gap.startsWith(':') && (offset.length === first.length || !isSetApart)) return null;

  const groups = [first];
  let rest = line.slice(start.length);
  // A wider gap begins the text column, except the one in the middle of 16 single bytes.
  for (;;) {
    const [taken, spaces = '', group = ''] = /^(\s{1,2})((?:[\da-f]{2})+)(?!\S)/i.exec(rest) ?? [];
    const isMiddle = groups.length === 8 && first.length === 2;
    if (!taken || group.length > first.length || (spaces.length > 1 && !isMiddle)) break;
    groups.push(group);
    rest = rest.slice(taken.length);
    if (group.length < first.length) break;
  }
  const bytes = Buffer.from(groups.join(''), 'hex');
  return { offset, bytes, problem: problemOf(offset, first, bytes, rest.trim()) };
}

function problemOf(offset: string, firstGroup: string, bytes: Buffer, text: string): string | null {
  if (offset.length === OD_OFFSET_DIGITS && firstGroup.length > 2 && text === '')
    return 'plain hexdump and od print words with their bytes swapped. Use hexdump -C or xxd';
  // The text column has a character for each byte, two bars at most, and perhaps a gap in the middle.
  if (text.length > bytes.length + 3) return `${JSON.stringify(text.slice(0, 8))} is not hex`;
  const isShown = (byte: number, at: number): boolean =>
    byte <= 0x20 || byte >= 0x7f || (byte | 0x20) === (text.charCodeAt(at) | 0x20);
  if (firstGroup.length >= 8 && text.length === bytes.length && !bytes.every(isShown))
    return 'its hex does not match its text, as with xxd -e. Use plain xxd';
  return null;
}

/** Gathers the lines of one dump, and checks that none is missing. */
export class Dump {
  readonly #place: string;
  readonly #parts: Buffer[] = [];
  #length = 0;
  #repeatedBytes = 0;
  #radixes = [16];
  #isRepeating = false;
  #fault: Hex | null = null;

  constructor(place: string) {
    this.#place = place;
  }

  add({ offset, bytes, problem }: DumpLine, place: string): void {
    if (this.#fault) return;
    if (this.#length === 0 && offset.length === OD_OFFSET_DIGITS) this.#radixes = [8, 10, 16];
    const cause = problem ?? this.#reach(offset) ?? this.#append(bytes);
    if (cause) this.#fault = { place, problem: cause };
  }

  /** Whether the line is a `*`, which stands for repeats of the line before, or the closing offset. */
  addMark(text: string, place: string): boolean {
    if (text === '*') this.#isRepeating = true;
    else if (OFFSET_ALONE.test(text))
      this.add({ offset: text, bytes: Buffer.alloc(0), problem: null }, place);
    else return false;
    return true;
  }

  finish(): Hex {
    if (this.#isRepeating)
      this.#fault ??= { place: this.#place, problem: 'the dump ends with "*", so its length is unknown' };
    return this.#fault ?? { place: this.#place, bytes: Buffer.concat(this.#parts) };
  }

  #reach(offset: string): string | null {
    const last = this.#parts.at(-1);
    const gapOf = (radix: number): number => Number.parseInt(offset, radix) - this.#length;
    const fitting = this.#radixes.filter((radix) =>
      this.#isRepeating && last ? gapOf(radix) >= 0 && gapOf(radix) % last.length === 0 : gapOf(radix) === 0,
    );
    const [radix] = fitting;
    if (radix === undefined)
      return `the dump's offset ${offset} does not follow its ${this.#length} bytes so far. Is a line missing?`;
    this.#radixes = fitting;
    this.#isRepeating = false;
    const gap = gapOf(radix);
    this.#repeatedBytes += gap;
    if (this.#repeatedBytes > MAX_REPEATED_BYTES)
      return `its "*" lines stand for over ${MAX_REPEATED_BYTES} bytes, which is the limit. Use hexdump -Cv`;
    return gap > 0 ? this.#append(Buffer.alloc(gap, last)) : null;
  }

  #append(bytes: Buffer): string | null {
    this.#length += bytes.length;
    if (bytes.length > 0) this.#parts.push(bytes);
    return this.#length > MAX_DUMP_BYTES ? 'the dump is longer than any packet' : null;
  }
}
