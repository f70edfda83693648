// Usage: tsx tools/checks/src/size.ts. The packages must be built. It fails if a page's download is over its limit.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { measureBundle } from './bundle-size.js';

const FULL_TARGET_BYTES = 36_000;
// The full client misses its target, and the output says so. This limit only stops it from growing.
const FULL_LIMIT_BYTES = 41_500;
const LITE_LIMIT_BYTES = 4000;
const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const FOLDER = 'packages/trusted-time-client';

async function bundledBytes(...subpaths: string[]): Promise<number> {
  const specifiers = subpaths.map((subpath) => `@suretick/trusted-time-client${subpath}`);
  return (await measureBundle(ROOT, FOLDER, specifiers)).gzippedBytes;
}

const script = readFileSync(join(ROOT, FOLDER, 'dist/suretick-lite.min.js'));
const fullBytes = await bundledBytes('');
const rows: (readonly [name: string, bytes: number, limitBytes?: number])[] = [
  ['The full client', fullBytes, FULL_LIMIT_BYTES],
  ['  with /http-date', await bundledBytes('', '/http-date')],
  ['The lite client', await bundledBytes('/lite'), LITE_LIMIT_BYTES],
  ['  for a script tag', gzipSync(script, { level: 9 }).length, LITE_LIMIT_BYTES],
  ['  with /lite/http-date', await bundledBytes('/lite', '/lite/http-date')],
];

for (const [name, bytes, limitBytes] of rows) {
  const isOver = bytes > (limitBytes ?? bytes);
  const verdict =
    limitBytes === undefined ? '' : `, ${isOver ? 'OVER' : 'within'} the limit of ${limitBytes}`;
  console.log(`${name.padEnd(24)}${String(bytes).padStart(6)} bytes gzipped${verdict}`);
  if (isOver) process.exitCode = 1;
}
if (fullBytes > FULL_TARGET_BYTES)
  console.log(
    `The full client MISSES its target of ${FULL_TARGET_BYTES} by ${fullBytes - FULL_TARGET_BYTES}.`,
  );
