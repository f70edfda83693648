import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, median, type Row, UPSTREAM_PORT, withUpstream } from './rig.js';

const RUNS = 41;
const MAX_RATIO = 2.5;
// Plain JavaScript, since a TypeScript loader would take longer than what is measured.
const FIRST_READING = `import { createTrustedTimeClient } from '@suretick/trusted-time-client';
const clock = createTrustedTimeClient({ servers: ['127.0.0.1:${UPSTREAM_PORT}'] });
await clock.ready();
if (clock.nowMillis() === null) process.exit(1);`;

/** Gives a function that runs the program in a new process, and says how long that took from start to exit. */
function timed(name: string, program: string): () => number {
  const file = join(CACHE, name);
  writeFileSync(file, program);
  return () => {
    const startMillis = performance.now();
    // Node would read the certificates of NODE_EXTRA_CA_CERTS at each start, which flatters the ratio.
    execFileSync(process.execPath, [file], { env: {} });
    return performance.now() - startMillis;
  };
}

export function measureFirstReading(): Promise<Row[]> {
  const [runEmpty, runClient] = [timed('empty.mjs', ''), timed('first-reading.mjs', FIRST_READING)];
  return withUpstream(async () => {
    // They take turns, so that a change in the host's speed affects both.
    const runs = Array.from({ length: RUNS }, () => ({ empty: runEmpty(), client: runClient() }));
    const emptyMillis = median(runs.map(({ empty }) => empty));
    const clientMillis = median(runs.map(({ client }) => client));
    const ratio = clientMillis / emptyMillis;
    return [
      {
        measure: 'First reading over UDP',
        result: `${ratio.toFixed(2)}x an empty Node process (${clientMillis.toFixed(0)} and ${emptyMillis.toFixed(0)} ms)`,
        target: `${MAX_RATIO}x`,
        isMet: ratio <= MAX_RATIO,
      },
    ];
  });
}
