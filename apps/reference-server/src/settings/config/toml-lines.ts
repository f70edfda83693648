/** A line that has more than a comment, without its comment. */
export interface TomlLine {
  /** Counted from 1. */
  readonly number: number;
  readonly text: string;
}

// Lines, commas and escapes. There is room for every list at its longest, with an entry on each line.
const MAX_PARTS = 200_000;
// The parser needs several hundred bytes for each of these.
const MAX_KEYS_AND_TABLES = 2000;

/**
 * Drops comments and blank lines, and refuses a text that has far more parts than any config. So the TOML
 * parser, whose memory grows with the parts and the lines, gets nothing that is costly.
 */
export function meaningfulLines(
  text: string,
  refuse: (lineNumber: number, problem: string) => Error,
): TomlLine[] {
  const lines: TomlLine[] = [];
  let [number, start, partCount, keyCount] = [1, 0, 0, 0];
  let commentAt = -1;
  /** What ends the string that the scan is in. */
  let quote = '';
  for (let at = 0; at <= text.length; at++) {
    const character = text[at] ?? '\n';
    if (character === '\n' || character === '\r') {
      const line = text.slice(start, commentAt < 0 ? at : commentAt);
      if (quote || line.trim()) lines.push({ number, text: line });
      if (character === '\r' && text[at + 1] === '\n') at++;
      if (quote.length === 1) quote = '';
      number++;
      start = at + 1;
      commentAt = -1;
    } else if (commentAt >= 0) continue;
    else if (quote) {
      if (character === '\\' && quote[0] === '"') {
        partCount++;
        if (text[at + 1] === '\\' || text[at + 1] === '"') at++;
      } else if (text.startsWith(quote, at) && !(quote.length === 3 && text[at + 3] === character)) {
        at += quote.length - 1;
        quote = '';
      }
    } else if (character === '"' || character === "'") {
      quote = text.startsWith(character.repeat(3), at) ? character.repeat(3) : character;
      at += quote.length - 1;
    } else if (character === '#') commentAt = at;
    else if (character === ',') partCount++;
    else if ('=.[{'.includes(character)) keyCount++;

    if (partCount + lines.length > MAX_PARTS || keyCount > MAX_KEYS_AND_TABLES)
      throw refuse(number, 'By this line it has more keys or values than any config of suretickd.');
  }
  return lines;
}
