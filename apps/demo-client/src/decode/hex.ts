/** The bytes that some hex stands for, or why it stands for none. `place` is such as `line 3`. */
export type Hex =
  { readonly place: string; readonly bytes: Buffer } | { readonly place: string; readonly problem: string };

// The longest datagram fits, with six characters to a byte.
export const MAX_LINE_CHARACTERS = 524_288;
const SEPARATORS = /[\s:,;"'[\]{}<>-]+|(?=0x|\\x)/i;
const PREFIX = /^(0x|\\x)/i;
const DUMP_OFFSET = /^\s*(0x)?[\da-f]{4,8}:\s/i;
// No packet of any mode is shorter than 8 bytes.
const FEWEST_DIGITS = 16;

export function parseHex(place: string, text: string): Hex {
  if (text.length > MAX_LINE_CHARACTERS) return { place, problem: 'it is longer than any packet' };
  // Read as bytes, the offset would shift every field.
  if (DUMP_OFFSET.test(text))
    return { place, problem: "it starts with a dump's offset, but what follows is not a dump's hex" };
  const groups = text.split(SEPARATORS).filter((group) => group !== '');
  const digits: string[] = [];
  for (const group of groups) {
    const bare = group.replace(PREFIX, '');
    const [nonHex] = /[^\da-f]/iu.exec(bare) ?? [];
    if (nonHex) return { place, problem: `${JSON.stringify(nonHex)} is not a hex digit` };
    const isLoneDigit = bare.length === 1 && (bare !== group || text.includes(':'));
    if (bare.length % 2 === 1 && !isLoneDigit)
      return { place, problem: `it has an odd number of hex digits in a row (${bare.length})` };
    digits.push(isLoneDigit ? `0${bare}` : bare);
  }
  return { place, bytes: Buffer.from(digits.join(''), 'hex') };
}

/** Whether a shell has split one unquoted packet into these words. */
export function arePiecesOfOnePacket(words: readonly string[]): boolean {
  return words.length > 1 && words.every((word) => word.replace(/0x|\W/gi, '').length < FEWEST_DIGITS);
}
