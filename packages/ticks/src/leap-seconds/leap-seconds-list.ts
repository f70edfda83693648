import { sha1 } from '@noble/hashes/legacy.js';
import { decodeText } from '../text.js';
import { Instant } from '../values/instant.js';
import { LeapSecondTable } from './leap-second-table.js';

/** A `leap-seconds.list` file cannot be used. */
export class LeapSecondsListError extends Error {
  /** Always `LeapSecondsListError`. */
  override readonly name: string = 'LeapSecondsListError';
  /** The file is over 1 MiB, cannot be parsed, or does not match the hash that it states. */
  readonly code: 'TOO_LARGE' | 'MALFORMED' | 'WRONG_HASH';

  /** @internal */
  constructor(code: LeapSecondsListError['code'], message: string) {
    super(message);
    this.code = code;
  }
}

// The real file is 5 to 11 kB.
const MAX_LENGTH = 1 << 20;
const NTP_TO_UNIX_SECONDS = 2_208_988_800;
// Without the s flag, a Unicode line separator would fail the match only after quadratic backtracking.
const MARKED_LINE = /^#([$@h])\s+(.*)$/is;
const DATA_LINE = /^(\d{10,11})\s+(-?\d{1,4})\s*(?:#.*)?$/s;
const MARKS = {
  $: { what: 'time of update', form: /^\d{10,11}$/ },
  '@': { what: 'expiry', form: /^\d{10,11}$/ },
  h: { what: 'hash', form: /^[\da-f]{1,8}(\s+[\da-f]{1,8}){4}$/i },
} as const;

type Mark = keyof typeof MARKS;

/** Reads the IERS's or NIST's `leap-seconds.list`, and checks its hash. The hash finds damage, not forgery. */
export function parseLeapSecondsList(file: string | Uint8Array): LeapSecondTable {
  if (typeof file !== 'string' && !(file instanceof Uint8Array)) {
    throw new TypeError(`file must be text or a Uint8Array, got ${typeof file}`);
  }
  if (file.length > MAX_LENGTH)
    throw new LeapSecondsListError('TOO_LARGE', 'A leap-second list must be under 1 MiB');
  const { marks, rows } = readLines(decodeText(file));
  const [updated = '', expires = '', hash = ''] = (['$', '@', 'h'] as const).map((mark) => {
    const value = marks.get(mark);
    if (value !== undefined) return value;
    throw new LeapSecondsListError(
      'MALFORMED',
      `The list has no "#${mark}" line with its ${MARKS[mark].what}. Is it cut short?`,
    );
  });
  checkHash([updated, expires, ...rows.flat()].join(''), hash);
  try {
    const entries = rows.map(([from, offset]) => ({
      from: toInstant(from),
      taiMinusUtcSeconds: Number(offset),
    }));
    return new LeapSecondTable({ entries, expires: toInstant(expires) });
  } catch (error) {
    throw new LeapSecondsListError('MALFORMED', (error as Error).message);
  }
}

function toInstant(ntpSeconds: string): Instant {
  return Instant.fromEpochMilliseconds((Number(ntpSeconds) - NTP_TO_UNIX_SECONDS) * 1000);
}

function readLines(text: string): { marks: Map<Mark, string>; rows: [string, string][] } {
  const marks = new Map<Mark, string>();
  const rows: [string, string][] = [];
  for (const [index, untrimmed] of text.split(/\r\n?|\n/).entries()) {
    const line = untrimmed.trim();
    const refuse = (expected: string): never => {
      const shown = line.slice(0, 60).replace(/\p{C}/gu, ' ');
      throw new LeapSecondsListError(
        'MALFORMED',
        `Line ${index + 1} of the list should be ${expected}, but is "${shown}"`,
      );
    };
    const [, markText, value = ''] = MARKED_LINE.exec(line) ?? [];
    if (markText !== undefined) {
      const mark = markText.toLowerCase() as Mark;
      if (!MARKS[mark].form.test(value)) refuse(`its ${MARKS[mark].what}`);
      marks.set(mark, value);
    } else if (line !== '' && !line.startsWith('#')) {
      const [, from = '', offset = ''] = DATA_LINE.exec(line) ?? refuse('NTP seconds and an offset');
      rows.push([from, offset]);
    }
  }
  return { marks, rows };
}

function checkHash(digits: string, stated: string): void {
  const digest = new DataView(sha1(new TextEncoder().encode(digits)).buffer);
  // Some editions leave out a word's leading zeros, so the words are compared as numbers.
  if (stated.split(/\s+/).every((word, index) => Number.parseInt(word, 16) === digest.getUint32(index * 4)))
    return;
  throw new LeapSecondsListError(
    'WRONG_HASH',
    'The list does not match its own hash, so it was changed or damaged',
  );
}
