import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../src/published.js';
import { evaluate } from '../test/installed.js';
import { emptyProject, run } from '../test/scratch.js';
import { HOLDS_THE_TIME, scratch, servers, tarballs } from './project.js';

test('pnpm adds the tarballs with no settings, and they share one Ticker', async () => {
  const { packageManager } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const pnpm = join(ROOT, '.cache', packageManager, 'node_modules/.bin/pnpm');
  const app = emptyProject(join(scratch, 'pnpm'));
  await run(app, [pnpm, 'add', ...tarballs]);
  const program = `
    import { Ticker } from '@suretick/ticks';
    import { createTrustedTimeClient } from '@suretick/trusted-time-client';
    ${HOLDS_THE_TIME}
    const clock = createTrustedTimeClient({ servers: ['${servers.udp}'] });
    console.log(await holdsTheTime(clock), clock.ticker instanceof Ticker, clock.status().transports.ntp);`;
  expect(await evaluate(app, program)).toBe('true true native\n');
});
