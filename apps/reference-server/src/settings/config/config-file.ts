import { decodeText } from '@suretick/ticks/text';
import { parse, TomlError } from 'smol-toml';
import { readSmallFile } from '../../system/files.js';
import { meaningfulLines, type TomlLine } from './toml-lines.js';

const FORMAT_VERSION = 1;

/** A TOML file's keys and values, and where each stands. */
export class ConfigFile {
  readonly path: string;
  readonly entries: ReadonlyMap<string, unknown>;
  readonly #lines: readonly TomlLine[];

  constructor(path: string) {
    this.path = path;
    const text = decodeText(readSmallFile('--config', path));
    this.#lines = meaningfulLines(text, (number, problem) => new RangeError(`${path}:${number}: ${problem}`));
    const { version = FORMAT_VERSION, ...entries } = this.#parse();
    if (version !== FORMAT_VERSION)
      throw this.errorAt(
        'version',
        `It must be ${FORMAT_VERSION}, without quotes. A higher one needs a newer suretickd.`,
      );
    this.entries = new Map(Object.entries(entries));
  }

  /** With `value`, it names the line of that element of a list. */
  errorAt(key: string, problem: string, value?: string): RangeError {
    // The parser keeps no positions, so the key is looked for as a line would begin with it.
    const keyIndex = this.#lines.findIndex(
      ({ text }) => /^[\s[]*["']?([^"'=.\]]*)/.exec(text)?.[1]?.trim() === key,
    );
    const hasValue = ({ text }: TomlLine, index: number): boolean =>
      index >= keyIndex && (text.includes(`"${value}"`) || text.includes(`'${value}'`));
    const index = Math.max(keyIndex, value === undefined ? -1 : this.#lines.findIndex(hasValue));
    return new RangeError(
      `${this.path}${index < 0 ? '' : `:${this.#lines[index]?.number}`}: ${key.slice(0, 60)}: ${problem}`,
    );
  }

  #parse(): Record<string, unknown> {
    try {
      return parse(this.#lines.map(({ text }) => text).join('\n'), { maxDepth: 8 });
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const line = this.#lines[error.line - 1];
      const key = /^\s*([\w-]{1,60})\s*=/.exec(line?.text ?? '')?.[1];
      const cause = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
      const hint =
        key && /value|number|date|end of|escape/i.test(`${cause}`)
          ? ` Text needs quotes, as in ${key} = 'text'.`
          : '';
      throw new RangeError(
        `${this.path}:${line?.number}: ${key ? `${key}: ` : ''}This is not TOML: ${cause}.${hint}`,
      );
    }
  }
}
