import { createGunzip } from 'node:zlib';

// A slice can expand a thousandfold before anything is handed on.
const SLICE_BYTES = 8192;
const OUTPUT_BYTES = 128 * 1024;

/** A piped stream would drop its buffered output at damage. This gives all that came before. */
export async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = createGunzip({ chunkSize: OUTPUT_BYTES });
  const output: Buffer[] = [];
  let wake = (): void => {};
  let failure: NodeJS.ErrnoException | undefined;
  inflater.on('data', (chunk: Buffer) => output.push(chunk));
  inflater.on('error', (error) => {
    failure = error;
  });
  inflater.on('close', () => wake());

  async function* feed(slice: Buffer | null): AsyncGenerator<Buffer> {
    if (!inflater.closed)
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (slice) inflater.write(slice, (error) => error || resolve());
        else inflater.end();
      });
    yield* output.splice(0);
    if (failure?.code === 'Z_BUF_ERROR') throw new Error('its gzip data is cut short');
    if (failure) throw new Error(`its gzip data is damaged: ${failure.message}`);
  }

  try {
    for await (const chunk of chunks)
      for (let at = 0; at < chunk.length; at += SLICE_BYTES)
        yield* feed(chunk.subarray(at, at + SLICE_BYTES));
    yield* feed(null);
  } finally {
    inflater.destroy();
  }
}
