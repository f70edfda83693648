import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../test/scratch.js';
import { bin, ca, folder, HOLDS_THE_TIME, project, scratch, servers } from './project.js';

const app = folder('esbuild', {
  'required.cjs': "module.exports = require('@suretick/ticks').Ticker;",
  'main.mjs': `
    import { createNodeTimeHandler } from '@suretick/ntp-server/node-http';
    import { Ticker } from '@suretick/ticks';
    import { nativeProblem } from '@suretick/transport-native';
    import { createTrustedTimeClient } from '@suretick/trusted-time-client';
    import Required from './required.cjs';
    ${HOLDS_THE_TIME}
    const clocks = ${JSON.stringify(Object.values(servers))}.map((server) =>
      createTrustedTimeClient({ servers: [server], ca: ${JSON.stringify(ca)} }));
    Promise.all(clocks.map(holdsTheTime)).then((holds) => console.log(JSON.stringify({
      holds,
      isOneTicker: Required === Ticker && clocks[0].ticker instanceof Required,
      handler: typeof createNodeTimeHandler,
      nativeProblem: nativeProblem(),
    })));`,
});
const WORKING = {
  holds: [true, true, true, true],
  isOneTicker: true,
  handler: 'function',
  nativeProblem: null,
};
const outputOf = async (file, ...flags) => JSON.parse(await run(scratch, [process.execPath, ...flags, file]));

test.each([[[]], [['--no-experimental-require-module']]])(
  'Node %j loads one Ticker for import and require',
  async (flags) => expect(await outputOf(join(app, 'main.mjs'), ...flags)).toEqual(WORKING),
);

test('a bundle with conditions of its own holds one Ticker', async () => {
  const flags = ['--bundle', '--platform=node', '--conditions=production', '--outfile=conditions.cjs'];
  await run(app, [bin('esbuild'), 'main.mjs', ...flags]);
  expect(await outputOf(join(app, 'conditions.cjs'))).toEqual(WORKING);
});

describe.each([
  ['esm', 'bundle.mjs'],
  ['cjs', 'bundle.cjs'],
])('a bundle for Node in the format %s', (format, file) => {
  test('speaks each protocol, holds one Ticker, and finds the installed addon', async () => {
    const flags = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=${file}`];
    await run(app, [bin('esbuild'), 'main.mjs', ...flags]);
    expect(await outputOf(join(app, file))).toEqual(WORKING);
  });

  test('works without node_modules, and says where to put the addon', async () => {
    const deployed = join(scratch, `deployed-${format}`, file);
    mkdirSync(join(deployed, '..'));
    cpSync(join(app, file), deployed);
    const output = await outputOf(deployed);
    expect(output).toEqual({ ...WORKING, nativeProblem: expect.stringContaining('was bundled without it') });
    const [, from, to] = /Copy (\S+) to (.+)/.exec(output.nativeProblem);
    cpSync(join(project, 'node_modules', from), to);
    expect(await outputOf(deployed)).toEqual(WORKING);
  });
});
