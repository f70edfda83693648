import type { KeyAlgorithm } from './symmetric-key.js';

const ALGORITHMS: readonly (readonly [RegExp, KeyAlgorithm])[] = [
  [/^(M|MD5)$/i, 'md5'],
  [/^SHA-?1$/i, 'sha1'],
  [/^AES(-?128(CMAC)?|-?256)?$/i, 'aes-cmac'],
];
const OTHER_TYPES =
  /^(SHA|SHA[\d-]+|SHAKE\d+|MD[24C]2?|RMD\d+|RIPEMD\d*|TIGER|WHIRLPOOL|AES-?192|CAMELLIA[\d-]*|ARIA[\d-]*)$/i;

export function algorithmOf(type: string): KeyAlgorithm | undefined {
  return ALGORITHMS.find(([name]) => name.test(type))?.[1];
}

/** Whether ntpd or chrony knows it, even if we do not. */
export function isKeyType(word: string): boolean {
  return algorithmOf(word) !== undefined || OTHER_TYPES.test(word);
}
