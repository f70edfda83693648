import { type FileHandle, open } from 'node:fs/promises';
import { UsageError } from '../arguments.js';
import type { InputFile } from './input-file.js';
import { unpack } from './unpack.js';

const CHUNK_BYTES = 256 * 1024;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
};

/** Opens a path, or `-` for standard input. It gives one file, unless it is a zip archive of several. */
export async function openInput(path: string): Promise<AsyncIterable<InputFile>> {
  if (path === '-') return unpack({ member: null, sizeBytes: null, chunks: process.stdin }, null);
  const handle = await open(path).catch(({ code = '' }: NodeJS.ErrnoException) => {
    throw new UsageError(CAUSES[code] ?? code);
  });
  const stats = await handle.stat();
  if (stats.isDirectory()) {
    await handle.close();
    throw new UsageError('it is a folder');
  }
  const sizeBytes = stats.isFile() ? stats.size : null;
  return closeAfter(
    handle,
    unpack({ member: null, sizeBytes, chunks: readChunks(handle) }, stats.isFile() ? path : null),
  );
}

async function* closeAfter(handle: FileHandle, files: AsyncIterable<InputFile>): AsyncGenerator<InputFile> {
  try {
    yield* files;
  } finally {
    await handle.close();
  }
}

async function* readChunks(handle: FileHandle): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (;;) {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, null);
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}
