import { ByteStream } from './byte-stream.js';
import { type InputFile, unreadableFile } from './input-file.js';

// Real logs shrink about tenfold. Only a file of one byte repeated reaches deflate's limit of 1032.
const MAX_EXPANSION = 500;
const FREE_BYTES = 16 << 20;
const MAX_DEPTH = 3;
const MAGIC_BYTES = 6;
const GZIP = /^1f8b08/;
// The second is an empty archive.
const ZIP = /^504b(?:0304|0506)/;
const OTHER_COMPRESSIONS: readonly (readonly [magic: RegExp, name: string])[] = [
  [/^425a683\d(?:3141|1772)/, 'bzip2'],
  [/^fd377a585a00/, 'xz'],
  [/^5d0000..0.(?:ff|00)/, 'lzma'],
  [/^4c5a4950/, 'lzip'],
  [/^28b52ffd/, 'zstd'],
  [/^(?:04224d18|02214c18)/, 'lz4'],
  [/^894c5a4f/, 'lzop'],
  [/^377abcaf271c/, '7-Zip'],
  [/^526172211a07/, 'RAR'],
  [/^1f9d[89]/, 'compress (.Z)'],
];

/** Stops a small file from expanding without end, however its layers are nested. */
class ExpansionLimit {
  #packedBytes = 0;
  #unpackedBytes = 0;

  allowFor(packedBytes: number): void {
    this.#packedBytes += packedBytes;
  }

  get isExceeded(): boolean {
    return this.#unpackedBytes > FREE_BYTES + MAX_EXPANSION * this.#packedBytes;
  }

  async *packed(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.allowFor(chunk.length);
      yield chunk;
    }
  }

  async *unpacked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.#unpackedBytes += chunk.length;
      if (this.isExceeded)
        throw new Error(
          `it expands to over ${MAX_EXPANSION} times its size, which is the limit. Unpack it yourself if you trust it`,
        );
      yield chunk;
    }
  }
}

/**
 * Undoes gzip and zip, and names other compressions.
 * @param path Where the file is, if it can be read in any order, as a zip archive needs.
 */
export function unpack(file: InputFile, path: string | null): AsyncIterable<InputFile> {
  const limit = new ExpansionLimit();
  return unpackLayer({ ...file, chunks: limit.packed(file.chunks) }, path, limit, 0);
}

async function* unpackLayer(
  { member, sizeBytes, chunks }: InputFile,
  path: string | null,
  limit: ExpansionLimit,
  depth: number,
): AsyncGenerator<InputFile> {
  try {
    const stream = new ByteStream(chunks);
    const magic = (await stream.peek(MAGIC_BYTES)).toString('hex');
    const [, other] = OTHER_COMPRESSIONS.find(([pattern]) => pattern.test(magic)) ?? [];
    if (other) throw new Error(`it is compressed with ${other}. Unpack it first: only gzip and zip are read`);
    if (!GZIP.test(magic) && !ZIP.test(magic)) {
      yield { member, sizeBytes, chunks: stream.rest() };
      return;
    }
    if (depth === MAX_DEPTH)
      throw new Error(`it is compressed over ${MAX_DEPTH} times over. Unpack it first`);
    // These are loaded only when needed, to keep the command's start quick.
    const files = GZIP.test(magic)
      ? [{ member: null, sizeBytes: null, chunks: (await import('./gzip.js')).gunzip(stream.rest()) }]
      : (await import('./zip.js')).readZip(path ?? stream);
    if (ZIP.test(magic) && path !== null) limit.allowFor(sizeBytes ?? 0);
    for await (const inner of files) {
      const name = member && inner.member ? `${member}/${inner.member}` : (member ?? inner.member);
      yield* unpackLayer(
        { ...inner, member: name, chunks: limit.unpacked(inner.chunks) },
        null,
        limit,
        depth + 1,
      );
      if (limit.isExceeded) return;
    }
  } catch (error) {
    yield unreadableFile(member, error);
  }
}
