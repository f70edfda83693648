import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { install, RUNTIMES } from '../src/runtimes.js';
import { useDaemon } from './daemon.js';

const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
const daemon = useDaemon();

const WAYS = {
  UDP: () => ({ server: daemon.udp }),
  NTS: () => ({ server: `nts://${daemon.nts}`, ca: daemon.ca }),
  Roughtime: () => ({ server: daemon.roughtime }),
  WebSocket: () => ({ server: `ws://${daemon.web}` }),
  HTTP: () => ({ server: `http://${daemon.web}` }),
  'the Date header': () => ({ site: `http://${daemon.web}` }),
};

describe.each(RUNTIMES)('$name $version', (runtime) => {
  let command = '';
  beforeAll(() => {
    command = install(runtime);
  });

  const run = (script, ...args) =>
    promisify(execFile)(command, [...runtime.flags, join(import.meta.dirname, script), ...args], {
      env,
      timeout: 120_000,
    });
  const hasNts = runtime.name !== 'deno';
  const ways = Object.keys(WAYS).filter((way) => hasNts || way !== 'NTS');

  test('has a ticker that is not taken for asleep, and whose saved Ticks mislead no other process', async () => {
    // Started together, so that counters which begin with their process look alike.
    const saver = run('ticker.mjs');
    const reader = run('ticker.mjs', 'restore');
    const { saved, runs } = JSON.parse((await saver).stdout);
    reader.child.stdin.end(saved);
    expect([runs, JSON.parse((await reader).stdout)]).toEqual([1, { isRestored: runtime.name === 'node' }]);
  });

  if (!hasNts)
    test('says why it has no NTS', async () => {
      const running = run('smoke.mjs', JSON.stringify({ ...WAYS.NTS(), stopsAtError: true }));
      expect((await running).stdout).toMatch(/TLS cannot export keys.*Use wss:/);
    });

  test.each(ways)('has the true time by %s, and ends when idle', async (way) => {
    const { stdout, stderr } = await run('smoke.mjs', JSON.stringify(WAYS[way]()));
    const read = JSON.parse(stdout);
    expect([stderr, read.version, read.isAuthenticated]).toEqual([
      '',
      runtime.version,
      ['NTS', 'Roughtime'].includes(way),
    ]);
    expect(read.earliestMillis).toBeLessThanOrEqual(read.afterMillis);
    expect(read.latestMillis).toBeGreaterThanOrEqual(read.beforeMillis);
    expect(Math.abs(read.millis - read.afterMillis)).toBeLessThan(60_000);
  });
});
