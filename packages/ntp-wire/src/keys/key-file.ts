import { hexToBytes } from '@noble/ciphers/utils.js';
import { decodeText } from '@suretick/ticks/text';
import { KeyFileError } from './key-file-error.js';
import {
  detectFormat,
  type KeyFileFormat,
  keyLines,
  MAX_ASCII_LENGTH,
  withoutComment,
  wordsOf,
} from './key-file-syntax.js';
import { algorithmOf, isKeyType } from './key-types.js';
import { SymmetricKey } from './symmetric-key.js';

/** What `parseKeyFile` found. */
export interface KeyFile {
  /** The usable keys, by ID. */
  readonly keys: ReadonlyMap<number, SymmetricKey>;
  /** Keys of types that are not supported, with a message that names the line. */
  readonly skipped: ReadonlyMap<number, string>;
}

interface Entry {
  readonly number: number;
  readonly words: readonly string[];
}

const MAX_LENGTH = 4 << 20;
const MAX_ADDRESSES = 0xffff;

/**
 * Reads an `ntp.keys` or `chrony.keys` file, and throws a `KeyFileError` for a bad one.
 * `format` is needed only where the content could be either, and would differ.
 */
export function parseKeyFile(
  file: string | Uint8Array,
  options: { readonly format?: KeyFileFormat } = {},
): KeyFile {
  if (typeof file !== 'string' && !(file instanceof Uint8Array))
    throw new TypeError('file must be text or a Uint8Array');
  if (![undefined, 'ntp', 'chrony'].includes(options.format))
    throw new RangeError("format must be 'ntp' or 'chrony'");
  if (file.length > MAX_LENGTH) throw new KeyFileError(undefined, 'must be under 4 MiB');
  const text = decodeText(file);
  const lines = keyLines(text);
  if (lines.length === 0) throw new KeyFileError(undefined, 'has no keys');
  const format = options.format ?? detectFormat(text, lines);
  const keys = new Map<number, SymmetricKey>();
  const skipped = new Map<number, string>();
  let addresses = 0;
  for (const line of lines) {
    const words = wordsOf(line, format);
    const isGuessedChrony = format === 'chrony' && !options.format;
    // chrony itself allows no comment after a key, but a file that only Suretick reads may have one.
    const entry = { number: line.number, words: isGuessedChrony ? withoutComment(words) : words };
    if (isGuessedChrony && miscasesPrefix(entry))
      throw new KeyFileError(
        line.number,
        'must have HEX: or ASCII: in capitals, or chrony takes that as part of the key',
      );
    const id = readId(entry, format);
    if (keys.has(id) || skipped.has(id)) throw new KeyFileError(line.number, `repeats key ${id}`);
    const key = readKey(id, entry, format);
    addresses += key?.senders?.length ?? 0;
    if (addresses > MAX_ADDRESSES) throw new KeyFileError(undefined, `has over ${MAX_ADDRESSES} addresses`);
    if (key) keys.set(id, key);
    else
      skipped.set(
        id,
        `Line ${line.number} of the key file has key ${id} in a type other than AES, SHA1 or MD5`,
      );
  }
  return { keys, skipped };
}

function miscasesPrefix({ words }: Entry): boolean {
  const [prefix = ''] = /^(?:HEX|ASCII):/i.exec(words.at(-1) ?? '') ?? [];
  return prefix !== prefix.toUpperCase();
}

function readId({ number, words: [text = ''] }: Entry, format: KeyFileFormat): number {
  const most = format === 'ntp' ? 0xffff : 0xffff_ffff;
  if (/^\d{1,10}$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  throw new KeyFileError(number, `must begin with a key ID from 1 to ${most}`);
}

function readKey(id: number, { number, words }: Entry, format: KeyFileFormat): SymmetricKey | null {
  const refuse = (problem: string): never => {
    throw new KeyFileError(number, problem);
  };
  const hasNoType = format === 'chrony' && words.length === 2 && !isKeyType(words[1] ?? '');
  const [type = '', text, addresses, extra] = hasNoType ? ['MD5', words[1]] : words.slice(1);
  if (text === undefined || extra !== undefined || (format === 'chrony' && addresses !== undefined)) {
    return refuse(
      format === 'ntp'
        ? 'must be: ID type key [addresses]'
        : 'must be: ID [type] key. In chrony.keys, a comment needs a line of its own',
    );
  }
  const algorithm = algorithmOf(type);
  if (!algorithm) return isKeyType(type) ? null : refuse('has no known type. Use AES128, SHA1 or MD5');

  const isHex = format === 'ntp' ? text.length > MAX_ASCII_LENGTH : text.startsWith('HEX:');
  const digits = format === 'ntp' ? text : text.replace(/^(HEX|ASCII):/, '');
  if (!(isHex ? /^([\da-f]{2})+$/i : /^[!-~]+$/).test(digits)) {
    refuse(isHex ? 'has a key that must be pairs of hex digits' : 'has a key that must be printable ASCII');
  }
  const given = isHex ? hexToBytes(digits) : new TextEncoder().encode(digits);
  const aesBytes = /256/.test(type) ? 32 : 16;
  let secret = format === 'ntp' ? given.subarray(0, 32) : given;
  if (algorithm === 'aes-cmac' && secret.length !== aesBytes) {
    if (format === 'chrony') refuse(`has an AES key that must be ${aesBytes} bytes`);
    secret = Uint8Array.from({ length: aesBytes }, (_, at) => given[at] ?? 0);
  }
  const senders = addresses?.split(',');
  if (senders?.some((sender) => !/^[\da-f]*[.:][\da-f.:]+(\/\d+)?$/i.test(sender)))
    refuse('must end with IP addresses, or with the key');
  return new SymmetricKey({ id, algorithm, secret, senders });
}
