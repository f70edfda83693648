// What takes a network of its own to show. Each transport must give the same result.
import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { nativeProblem } from '../src/node.js';

const SCRIPT = fileURLToPath(new URL('in-namespace.mjs', import.meta.url));
const hasNamespaces = spawnSync('unshare', ['--net', 'ip', 'link', 'set', 'lo', 'up']).status === 0;

describe.runIf(nativeProblem() === null && hasNamespaces)('in a network namespace', () => {
  let seen = null;
  beforeAll(() => {
    // Without CAP_NET_RAW, as a service runs: with it, the kernel ignores tstamp_allow_data.
    const command = ['--net', 'setpriv', '--bounding-set', '-net_raw', process.execPath, SCRIPT];
    seen = JSON.parse(execFileSync('unshare', command, { encoding: 'utf8', timeout: 100_000 }));
  }, 120_000);

  test.each(['native', 'dgram'])('%s hears no broadcast, and reports the reply that had no route', (name) => {
    expect(seen[name]).toEqual({ handled: ['first', 'unroutable', 'last'], unsent: ['unroutable'.length] });
  });

  test('with tstamp_allow_data=0, a departure is stamped unless a problem is reported', () => {
    expect(seen.stamps).toEqual(
      seen.stamps.problem === null
        ? { problem: null, stamped: [1, 3] }
        : { problem: expect.stringContaining('tstamp_allow_data'), stamped: [] },
    );
  });
});
