import type { ByteStream } from '../input/byte-stream.js';
import { MAX_LINE_CHARACTERS } from './hex.js';

const SNIFFED_BYTES = 4;

/** The lines of UTF-8 or UTF-16 text with any line ends, in batches as they arrive. */
export async function* linesOf(stream: ByteStream): AsyncGenerator<string[]> {
  const decoder = new TextDecoder(encodingOf(await stream.peek(SNIFFED_BYTES)));
  let unfinished = '';
  let endedWithReturn = false;
  for await (const chunk of stream.rest()) {
    const piece = decoder.decode(chunk, { stream: true });
    if (piece === '') continue;
    if (piece.includes('\0'))
      throw new Error(
        'it is binary, but neither pcap nor pcapng. If it is one raw packet, pipe it through xxd',
      );
    const lines = (endedWithReturn ? piece.replace(/^\n/, '') : piece).split(/\r\n?|\n/);
    endedWithReturn = piece.endsWith('\r');
    // Enough of an endless line is kept to refuse it.
    lines[0] = unfinished.length > MAX_LINE_CHARACTERS ? unfinished : unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield lines;
  }
  yield [unfinished + decoder.decode()];
}

function encodingOf([first, second]: Buffer): string {
  if (first === 0xfe || first === 0) return 'utf-16be';
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}
