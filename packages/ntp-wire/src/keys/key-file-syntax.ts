// Lines, words and comments, and how to tell the two formats apart.
import { KeyFileError } from './key-file-error.js';
import { isKeyType } from './key-types.js';

/** ntpd's `ntp.keys`, or `chrony.keys`. The same 40 hex digits are different keys in the two. */
export type KeyFileFormat = 'ntp' | 'chrony';

export interface Line {
  readonly number: number;
  readonly text: string;
}

/** In ntp.keys, a longer key is hex. */
export const MAX_ASCII_LENGTH = 20;
const MAX_KEYS = 0xffff;
// Four times what chrony reads.
const MAX_LINE_LENGTH = 8192;

/** Those that are neither blank nor a comment. */
export function keyLines(file: string): Line[] {
  const lines: Line[] = [];
  let number = 0;
  for (const [whole] of file.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    number++;
    const text = whole.trim();
    if (text === '' || '#!;%'.includes(text.charAt(0))) continue;
    if (text.length > MAX_LINE_LENGTH)
      throw new KeyFileError(number, `is over ${MAX_LINE_LENGTH} characters`);
    if (lines.push({ number, text }) > MAX_KEYS)
      throw new KeyFileError(undefined, `has over ${MAX_KEYS} keys`);
  }
  return lines;
}

/** To ntpd, "#" ends the line wherever it stands. To chrony it is a character like any other. */
export function wordsOf({ text }: Line, format: KeyFileFormat): string[] {
  return (format === 'ntp' ? text.split('#', 1).join().trim() : text).split(/\s+/);
}

/** The words of a chrony line, less a comment that follows the key. */
export function withoutComment(words: readonly string[]): readonly string[] {
  const length = isKeyType(words[1] ?? '') ? 3 : 2;
  return words[length]?.startsWith('#') ? words.slice(0, length) : words;
}

/** Throws if the file could be either, and the keys would differ. */
export function detectFormat(file: string, lines: readonly Line[]): KeyFileFormat {
  const [isChrony, isNtp] = [lines.some(isOnlyChrony), lines.some(isOnlyNtp)];
  if (isChrony !== isNtp) return isNtp ? 'ntp' : 'chrony';
  const differing = lines.filter((line) => isOnlyNtp(line) || keyDiffers(line));
  if (differing.length === 0) return 'chrony';
  // chrony would ignore a line with a comment after the key.
  const unclear = differing.find((line) => isChrony || wordsOf(line, 'chrony').length <= 3);
  const isFromNtpKeygen = !isChrony && /^# ntpkey_/m.test(file);
  if (!unclear || isFromNtpKeygen) return 'ntp';
  throw new KeyFileError(
    unclear.number,
    'reads differently as ntp.keys and as chrony.keys. Say which format the file has, with --keys-format ntp or chrony, or the option format',
  );
}

function isOnlyChrony(line: Line): boolean {
  const [, type = '', key] = withoutComment(wordsOf(line, 'chrony'));
  return key === undefined || /^(HEX:|ASCII:|#)/i.test(key) || /^AES(128|256)$/i.test(type);
}

function isOnlyNtp(line: Line): boolean {
  const words = wordsOf(line, 'ntp');
  return words.length > 3 || /^(M|AES|AES-128|AES128CMAC)$/i.test(words[1] ?? '');
}

function keyDiffers(line: Line): boolean {
  const [, , key = ''] = wordsOf(line, 'chrony');
  return key.length > MAX_ASCII_LENGTH || key.includes('#');
}
