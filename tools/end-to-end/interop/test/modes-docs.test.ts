// The docs' commands that need a network of their own, or must not have the right to set the clock.
import { readFileSync } from 'node:fs';
import { SURETICK } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { createLan } from '../src/lan.js';
import { EVERYWHERE, queryTrueTime, startDaemon } from '../src/suretick.js';

const BLOCKS = ['modes.md', 'command.md'].flatMap((page) =>
  readFileSync(new URL(`../../../../docs/${page}`, import.meta.url), 'utf8').match(
    /(?<=```console\n)\w+\$ [^`]+/g,
  ),
);

test.each(BLOCKS)('example %# works', async (block) => {
  const [server, client, relay, upstream] = (await createLan(4)).hosts;
  await startDaemon(upstream, `--local ${EVERYWHERE}`);
  const lines = block.replaceAll('192.168.1.', '10.77.0.').replace(/[ab]\.example/g, upstream.address);
  const runs = [...lines.matchAll(/^(\w+)\$ (\w+) (.*)$/gm)].map(async ([, name, command, args]) => {
    const host = { server, client, relay }[name];
    if (command === 'suretick')
      return expect(await host.run(...SURETICK, ...args.split(' '), '--timeout=2m')).toMatchObject({
        status: 0,
      });
    const daemon = await startDaemon(host, args.replace(/--broadcast /, '--broadcast-interval 1s $&'));
    await daemon.logged(/^Synchronised/m);
    await queryTrueTime(client, host.address);
  });
  expect((await Promise.all(runs)).length).toBeGreaterThan(0);
});
