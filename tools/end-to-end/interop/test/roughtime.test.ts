import { dirname, join } from 'node:path';
import { SURETICK } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { createNamespace } from '../src/namespace.js';
import { scratchFile } from '../src/scratch.js';
import { queryTrueTime, startDaemon } from '../src/suretick.js';

test("botan accepts suretickd's answers under its key, and under no other", async () => {
  const host = await createNamespace();
  const folder = dirname(scratchFile('empty', ''));
  const keyIn = async (name) =>
    (await host.run(...SURETICK, 'roughtime', 'key', join(folder, name))).stdout.trim();
  const [key, otherKey] = [await keyIn('own.key'), await keyIn('other.key')];
  await startDaemon(
    host,
    `--local --roughtime-listen 0.0.0.0:5319 --roughtime-listen [::]:5319 --roughtime-key ${folder}/own.key`,
  );
  const chainFile = join(folder, 'chain');
  const botan = (publicKey) =>
    host.run(
      'botan',
      'roughtime',
      '--host=127.0.0.1:5319',
      `--pubkey=${publicKey}`,
      '--raw-time',
      `--chain-file=${chainFile}`,
    );

  // The second request is chained to the first response.
  for (let round = 0; round < 2; round++) {
    const before = Date.now();
    const { status, stdout, stderr } = await botan(key);
    expect(status, stderr).toBe(0);
    const [midpoint, radius] = /UTC (\d+) \(\+-(\d+)us\)/
      .exec(stdout)
      .slice(1)
      .map((micros) => micros / 1000);
    expect(radius).toBe(3000);
    expect(midpoint).toBeGreaterThan(before - 100);
    expect(midpoint).toBeLessThan(Date.now() + 100);
  }
  const checked = await host.run('botan', 'roughtime_check', chainFile);
  expect(checked.stdout.match(/UTC/g), checked.stderr).toHaveLength(2);
  expect((await botan(otherKey)).stderr).toMatch(/public key|signature/i);

  // A reply to a wildcard's request must come from the address that was asked.
  for (const address of ['127.0.0.7', '[::1]'])
    await queryTrueTime(host, `roughtime://${address}?key=${key}`);
});
