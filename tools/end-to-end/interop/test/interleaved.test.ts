import { SURETICK, SURETICKD } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { parseReport, startChrony, startChronyServer } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

test.each(['native', 'dgram'])(
  "chrony's xleave client gets interleaved replies over %s, and selects them",
  async (transport) => {
    const namespace = await createNamespace();
    await namespace
      .start(...SURETICKD, '--local', '--no-rate-limit', '--transport', transport)
      .logged(/^Synchronised/m);
    const chronyc = await startChrony(namespace, ['port 0', 'server 127.0.0.1 xleave minpoll -2 maxpoll -2']);
    await expect
      .poll(async () => parseReport(await chronyc('ntpdata', '127.0.0.1')))
      .toMatchObject({ Interleaved: 'Yes', 'NTP tests': '111 111 1111' });
    await expect.poll(() => chronyc('sources')).toMatch(/^\^\* 127\.0\.0\.1 /m);
  },
);

test('our client gets interleaved replies from chrony, and the truth stays inside its bound', async () => {
  const namespace = await createNamespace();
  const chronyc = await startChronyServer(namespace, '127.0.0.1');
  const watch = namespace.start(
    'sh',
    '-c',
    'exec "$@" >&2',
    'sh',
    ...SURETICK,
    'watch',
    '127.0.0.1',
    '--interleaved',
    '--json',
    '--interval',
    '50ms',
  );
  await watch.logged(/"transport":"native","interleaved":true.*"reach":(63|127|255),/);
  process.kill(watch.pid, 'SIGINT');
  const lines = (await watch.ended).stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ offsetSeconds, errorSeconds }) => Math.abs(offsetSeconds) > errorSeconds)).toEqual(
    [],
  );
  expect(Number(parseReport(await chronyc('serverstats'))['Interleaved NTP packets'])).toBeGreaterThan(0);
});
