import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LeapSecondTable } from '@suretick/ticks';
import { onTestFinished } from 'vitest';

export function configFile(text) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-config-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'suretickd.toml');
  const write = (content, to = path) => writeFileSync(to, content);
  write(text);
  return { path, write };
}

/** The built-in table as a leap-seconds.list, with another expiry date. */
export function leapSecondsList(expiryDate) {
  const since1900 = (millis) => millis / 1000 + 2_208_988_800;
  const [updated, expires] = ['2020-01-01', expiryDate].map((date) => since1900(Date.parse(date)));
  const rows = LeapSecondTable.builtIn.entries.map(({ from, taiMinusUtcSeconds }) => [
    since1900(from.epochMilliseconds),
    taiMinusUtcSeconds,
  ]);
  const hash = createHash('sha1')
    .update([updated, expires, ...rows.flat()].join(''))
    .digest('hex');
  return [
    `#$ ${updated}`,
    `#@ ${expires}`,
    ...rows.map((row) => row.join(' ')),
    `#h ${hash.match(/.{8}/g).join(' ')}`,
    '',
  ].join('\n');
}
