import { Duration, LeapSecondTable } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { ChangeLog } from '../src/parts/monitoring/change-log.js';
import { PATIENTLY, start } from './daemon.js';

test('an outage of every source, and its end, show in the status, the metrics and the log', async () => {
  const upstream = await start('--local', '--no-rate-limit');
  const daemon = await start(
    '--server',
    upstream.address,
    '--http=127.0.0.1:0',
    '--min-poll=1s',
    '--accuracy=1us',
  );
  const get = (route) => fetch(`${/http:\/\/[^/]+/.exec(daemon.output.stderr)[0]}${route}`);
  const status = async () => (await get('/status')).json();
  const metrics = async () => (await (await get('/metrics')).text()).replace(/{.*}/g, '').split('\n');
  const well = {
    isHoldover: false,
    holdoverSeconds: null,
    sources: [{ state: 'reachable', isReachable: true }],
  };
  await expect.poll(status, PATIENTLY).toMatchObject({ ...well, state: 'synchronised', chronyFeed: null });
  expect(await metrics()).toEqual(
    expect.arrayContaining(['suretick_holdover 0', 'suretick_source_reachable 1']),
  );

  await upstream.stop();
  await daemon.logged(/ is unreachable\nSynchronised, but in holdover/);
  const { sources, holdoverSeconds, ...rest } = await status();
  expect(rest).toMatchObject({ isHoldover: true, state: 'degraded', time: expect.any(String) });
  expect(sources).toMatchObject([{ state: 'unreachable', verdict: 'unreachable', isReachable: false }]);
  expect(sources[0].reach & 1).toBe(0);
  expect(holdoverSeconds).toBe(sources[0].ageSeconds);
  expect(await metrics()).toEqual(
    expect.arrayContaining([
      'suretick_synchronised 1',
      'suretick_holdover 1',
      expect.stringMatching(/^suretick_holdover_seconds \d/),
      'suretick_source_reachable 0',
      'suretick_source_selected 0',
    ]),
  );
  expect((await get('/readyz')).status).toBe(200);

  await start('--local', '--no-rate-limit', '--listen', upstream.address);
  await daemon.logged(/gives good time again\nSynchronised to/);
  expect(await status()).toMatchObject(well);
}, 180_000);

test("a pool's dead server is logged once, while its others answer", () => {
  const events = [];
  const log = new ChangeLog((_, { event }) => events.push(event), LeapSecondTable.builtIn);
  const best = { name: 'pool.example', state: 'reachable', verdict: 'selected', lastError: null };
  const dead = { ...best, state: 'unreachable', verdict: 'unreachable', lastError: new Error('no reply') };
  const now = { earliest: '2026-01-01T00:00Z', estimatedError: Duration.from('1ms') };
  for (let count = 0; count < 3; count++)
    log.noteState({ sources: [best, dead, best], best, reference: { stratum: 2 }, now });
  expect(events).toEqual(['source-trouble', 'source-unreachable', 'synchronised']);
});
