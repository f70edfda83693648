import { crc32 } from 'node:zlib';
import { type Entry, fromBufferPromise, openPromise, type ZipFile } from 'yauzl';
import type { ByteStream } from './byte-stream.js';
import type { InputFile } from './input-file.js';

// A zip's index is at its end, so one that comes through a pipe must be held whole.
const MAX_PIPED_BYTES = 64 << 20;
const MAX_ENTRIES = 1000;
const MAX_NAME_BYTES = 1024;
const OPTIONS = { autoClose: false, decodeStrings: false };
// Folders, and the metadata that macOS adds.
const NO_CONTENT = /\/$|(?:^|\/)(?:__MACOSX\/|\._|\.DS_Store$)/;
const WORKBOOK = /^(?:xl\/workbook\.\w+|META-INF\/manifest\.xml)$/;
const METHODS: Readonly<Record<number, string>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
};

/** The files of a zip archive, from its path or its bytes. */
export async function* readZip(source: string | ByteStream): AsyncGenerator<InputFile> {
  const opening =
    typeof source === 'string'
      ? openPromise(source, OPTIONS)
      : fromBufferPromise(await takeWhole(source), OPTIONS);
  const zip = await opening.catch(() => {
    throw new Error('it is a zip archive that is cut short or damaged: its index cannot be read');
  });
  try {
    const entries = await listFiles(zip);
    for (const entry of entries)
      yield {
        member: entries.length > 1 ? nameOf(entry) : null,
        sizeBytes: entry.uncompressedSize,
        chunks: readEntry(zip, entry),
      };
  } finally {
    zip.close();
  }
}

async function takeWhole(stream: ByteStream): Promise<Buffer> {
  const bytes = await stream.take(MAX_PIPED_BYTES + 1);
  if (bytes.length <= MAX_PIPED_BYTES) return bytes;
  throw new Error('a zip archive in a pipe or in another archive is read up to 64 MiB. Give it as a file');
}

const nameOf = (entry: Entry): string => entry.fileNameRaw.toString('utf8', 0, MAX_NAME_BYTES);

async function listFiles(zip: ZipFile): Promise<Entry[]> {
  if (zip.entryCount > MAX_ENTRIES)
    throw new Error(`it is a zip archive of ${zip.entryCount} entries, and the limit is ${MAX_ENTRIES}`);
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) {
    if (WORKBOOK.test(nameOf(entry))) throw new Error('it is a workbook. Save it as CSV');
    // An entry can have thousands of extra fields, none of which is needed any more.
    entry.extraFields = [];
    if (!NO_CONTENT.test(nameOf(entry))) entries.push(entry);
  }
  if (entries.length === 0) throw new Error('it is a zip archive with no file in it');
  return entries;
}

async function* readEntry(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw new Error('it is encrypted. Unpack it first');
  if (!entry.canDecodeFileData()) {
    const method = METHODS[entry.compressionMethod] ?? `method ${entry.compressionMethod}`;
    throw new Error(`it is a zip archive compressed with ${method}. Unpack it first`);
  }
  let checksum = 0;
  try {
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    throw new Error(`its zip data is damaged: ${(error as Error).message}`);
  }
  if (checksum !== entry.crc32) throw new Error('its zip data is damaged: it does not match its checksum');
}
