import { nodeProgram, SURETICK } from '@suretick/test-support';
import { describe, expect, test } from 'vitest';
import { startChronyServer } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

// chrony serves this machine's clock, so that clock is the truth here.
describe.each(['127.0.0.1', '::1'])('chrony at %s', (address) => {
  test('is read by suretick query', async () => {
    const namespace = await createNamespace();
    await startChronyServer(namespace, '127.0.0.1');
    const outcome = await namespace.run(...SURETICK, 'query', address, '--json', '--timeout', '2m');
    expect(outcome).toMatchObject({ status: 0 });
    const { offsetSeconds, errorSeconds, servers } = JSON.parse(outcome.stdout);
    expect(Math.abs(offsetSeconds)).toBeLessThanOrEqual(errorSeconds);
    expect(servers).toHaveLength(1);
  });

  test('is read by the library', async () => {
    const namespace = await createNamespace();
    await startChronyServer(namespace, '127.0.0.1');
    const program = `
      import { createTrustedTimeClient } from '@suretick/trusted-time-client';
      const client = createTrustedTimeClient({ servers: ['${address}'] });
      await client.ready({ timeout: '2m' });
      const readings = Array.from({ length: 2000 }, () => {
        const before = Date.now();
        const { earliest, latest } = client.now();
        return [before, earliest.epochMilliseconds, latest.epochMilliseconds, Date.now()];
      });
      console.log(JSON.stringify({ readings, stratum: client.status().best.details.packet.stratum }));`;
    const outcome = await namespace.run(...nodeProgram(program));
    expect(outcome).toMatchObject({ status: 0 });
    const { readings, stratum } = JSON.parse(outcome.stdout);
    expect(stratum).toBe(1);
    expect(
      readings.filter(([before, earliest, latest, after]) => latest < before || earliest > after),
    ).toEqual([]);
  });
});

test('suretick query names a server that does not resolve', async () => {
  const namespace = await createNamespace();
  const { status, stdout, stderr } = await namespace.run(...SURETICK, 'query', 'nowhere.invalid');
  expect(status).toBe(1);
  expect(stdout + stderr).toContain('Cannot resolve nowhere.invalid');
  expect(stderr).not.toMatch(/^\s+at /m);
});
