import { fromBase64 } from '../common/bytes.js';
import { printable, RoughtimeError } from '../common/roughtime-error.js';

/** The text or the bytes of a JSON file, or the object that parsing it gave. */
export type JsonInput = string | Uint8Array | object;
export type JsonObject = Readonly<Record<string, unknown>>;

const MAX_FILE_BYTES = 4 << 20;
// Two bytes of JSON can become a hundred in memory. The longest server list has about half as many.
const MAX_VALUES = 250_000;

/** Reads the JSON of one kind of file, and words its faults. */
export class JsonReader {
  readonly #kind: string;

  /** @param kind Such as `server list`. */
  constructor(kind: string) {
    this.#kind = kind;
  }

  refuse(reason: string): never {
    throw new RoughtimeError('INVALID_FILE', `Not a valid Roughtime ${this.#kind}: ${reason}`);
  }

  root(input: JsonInput): JsonObject {
    const file = input instanceof ArrayBuffer ? new Uint8Array(input) : input;
    if (typeof file !== 'string' && !(file instanceof Uint8Array)) {
      if (typeof file === 'object' && file !== null) return this.object(file, 'it');
      throw new TypeError(`A ${this.#kind} must be text, bytes or an object, got ${file && typeof file}`);
    }
    if (file.length > MAX_FILE_BYTES) this.refuse('it is larger than 4 MiB');
    const text = (typeof file === 'string' ? file : decodeText(file)).trim();
    if (text === '') this.refuse('it is empty');
    if (hasTooManyValues(text)) this.refuse(`it has more than ${MAX_VALUES} values`);
    return this.object(this.#parse(text), 'it');
  }

  /** Requires the `format` and `version` that begin a file of one of our own formats. */
  requireFormat(root: JsonObject, format: string, version: number): void {
    if (root.format !== format) this.refuse(`its "format" is not "${format}"`);
    if (root.version === version) return;
    const found = typeof root.version === 'number' ? `version ${root.version}` : 'no number as its "version"';
    this.refuse(`it has ${found}, and this release reads version ${version}`);
  }

  object(value: unknown, name: string): JsonObject {
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as JsonObject;
    return this.#wrongKind(value, name, 'a JSON object');
  }

  array(value: unknown, name: string, most: number): readonly unknown[] {
    if (!Array.isArray(value)) return this.#wrongKind(value, name, 'an array');
    return value.length <= most ? value : this.refuse(`${name} has more than ${most} entries`);
  }

  text(value: unknown, name: string): string {
    return typeof value === 'string' ? value : this.#wrongKind(value, name, 'text');
  }

  bytes(value: unknown, name: string, length?: number): Uint8Array {
    const bytes = fromBase64(this.text(value, name)) ?? this.refuse(`${name} is not base64`);
    if (length === undefined || bytes.length === length) return bytes;
    return this.refuse(`${name} has ${bytes.length} bytes, not ${length}`);
  }

  #wrongKind(value: unknown, name: string, expected: string): never {
    return this.refuse(`${name} is ${value === undefined ? 'missing' : `not ${expected}`}`);
  }

  #parse(text: string): unknown {
    try {
      return JSON.parse(text);
    } catch (error) {
      // The runtime's own message may quote the text, which in a key file is secret.
      const position = /position (\d+)/.exec((error as Error).message)?.[1];
      const line = position && text.slice(0, Number(position)).split(/\r\n?|\n/).length;
      if (!text.startsWith('{')) this.refuse('it is not JSON that begins with {');
      const isCutShort = !text.endsWith('}');
      return this.refuse(
        `it is not JSON${line ? ` (see line ${line})` : ''}${isCutShort ? ', and may be cut short' : ''}`,
      );
    }
  }
}

export function quoted(text: string): string {
  return `"${printable(text)}"`;
}

/** Every value but the outermost follows a bracket, a brace or a comma. */
function hasTooManyValues(text: string): boolean {
  let count = 0;
  for (const _ of text.matchAll(/[[{,]/g)) if (++count > MAX_VALUES) return true;
  return false;
}

/** JSON begins with ASCII, so its first two bytes tell UTF-16 from UTF-8 even without a byte-order mark. */
function decodeText(file: Uint8Array): string {
  const isBigEndian = file[0] === 0xfe || file[0] === 0;
  const isLittleEndian = file[0] === 0xff || file[1] === 0;
  return new TextDecoder(isBigEndian ? 'utf-16be' : isLittleEndian ? 'utf-16le' : 'utf-8').decode(file);
}
