import { expect, test, vi } from 'vitest';
import { log } from '../src/system/log.js';
import { configFile } from './config-file.js';
import { ask, launch, openSocket, PATIENTLY, REQUEST, startUpstream } from './daemon.js';

const withPort = (text) => (text.includes('listen') ? text : `${text}\nlisten = "127.0.0.1:0"`);

/** A daemon with a JSON log, whose config can be replaced. */
async function startWith(text, ...flags) {
  const { path, write } = configFile(withPort(text));
  const daemon = launch(
    '--config',
    path,
    '--http',
    '127.0.0.1:0',
    '--log-format',
    'json',
    '--no-rate-limit',
    ...flags,
  );
  const lines = () =>
    daemon.output.stderr
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const addressOf = (wanted) => lines().findLast(({ protocol }) => protocol === wanted).address;
  const verdicts = () => lines().filter(({ event }) => event.startsWith('reload'));
  const get = (route) => fetch(`http://${addressOf('http')}${route}`);
  await daemon.logged(/"event":"(un)?synchronised".*\n/);
  return {
    lines,
    get,
    port: Number(addressOf('ntp').split(':')[1]),
    status: async () => (await get('/status')).json(),
    ready: () => expect.poll(async () => (await get('/readyz')).status, PATIENTLY).toBe(200),
    reload: async (fresh) => {
      const count = verdicts().length;
      write(withPort(fresh));
      daemon.signal('SIGHUP');
      await expect.poll(() => verdicts().length, PATIENTLY).toBe(count + 1);
      return verdicts().at(-1);
    },
  };
}

test.each([[[]], [['--workers', '2']]])(
  'SIGHUP changes servers and lists in place, with %j',
  async (flags) => {
    const [first, second] = [await startUpstream(), await startUpstream({ stratum: 4 })];
    const daemon = await startWith(`server = "${first}"`, ...flags);
    await daemon.ready();
    expect((await ask(daemon.port)).stratum).toBe(2);
    expect(await daemon.reload(`server = "${second}"\ndeny = "127.0.0.2"`)).toMatchObject({
      event: 'reloaded',
      keys: 'server,deny',
    });
    await expect.poll(async () => (await ask(daemon.port)).stratum, PATIENTLY).toBe(5);
    (await openSocket('127.0.0.2')).send(REQUEST, daemon.port, '127.0.0.1');
    await expect
      .poll(daemon.status, PATIENTLY)
      .toMatchObject({ sources: [{ name: second }], requests: { denied: 1 } });
    expect(daemon.lines().filter(({ protocol }) => protocol === 'ntp')).toHaveLength(1);
  },
);

test('a change of workers keeps the port', async () => {
  const daemon = await startWith('local = true');
  expect(await daemon.reload('local = true')).toMatchObject({ msg: 'Reloaded the config: nothing changed' });
  expect(await daemon.reload('local = true\nstratum = 7\nworkers = 2')).toMatchObject({ event: 'reloaded' });
  await daemon.ready();
  expect((await ask(daemon.port)).stratum).toBe(7);
});

test('a bad file, or one that cannot start, leaves the running config in place', async () => {
  const daemon = await startWith('local = true\nstratum = 3');
  const stillServes = async () => {
    await daemon.ready();
    expect((await ask(daemon.port)).stratum).toBe(3);
  };
  expect(await daemon.reload('local = true\nstratum = 99')).toMatchObject({
    event: 'reload-refused',
    level: 'error',
    msg: expect.stringContaining(':2: stratum: It must be'),
  });
  await stillServes();
  const taken = (await openSocket()).address().port;
  expect(await daemon.reload(`local = true\nlisten = "127.0.0.1:${taken}"`)).toMatchObject({
    event: 'reload-refused',
    msg: expect.stringContaining('the port is in use'),
  });
  await stillServes();
});

test('it is alive without time, ready only with it, and tells a denied prober both', async () => {
  const silent = await startUpstream({ isSilent: true });
  const daemon = await startWith(`server = "${silent}"\nallow = "192.0.2.0/24"`);
  const statuses = () =>
    Promise.all(['/healthz', '/readyz', '/metrics'].map(async (route) => (await daemon.get(route)).status));
  expect(await statuses()).toEqual([200, 503, 403]);

  await daemon.reload(`server = "${silent}"`);
  const metrics = await (await daemon.get('/metrics')).text();
  expect(metrics).toMatch(/^suretick_synchronised 0$/m);
  expect(metrics).not.toMatch(/^suretick_error_bound_seconds /m);

  await daemon.reload(`server = "${await startUpstream({ offsetMillis: 60_000 })}"`);
  await expect.poll(statuses, PATIENTLY).toEqual([200, 200, 200]);
  const offset = /^suretick_system_clock_offset_seconds (.+)$/m.exec(
    await (await daemon.get('/metrics')).text(),
  )[1];
  expect(Math.abs(offset - 60)).toBeLessThan(16);
});

test('a flood of bad packets is counted, and logs nothing', async () => {
  const daemon = await startWith('local = true');
  await daemon.ready();
  await expect.poll(() => daemon.lines().at(-1).event, PATIENTLY).toBe('synchronised');
  const linesBefore = daemon.lines();
  const socket = await openSocket();
  for (let round = 0; round < 20; round++) {
    for (let count = 0; count < 50; count++)
      socket.send(Buffer.from(`bad\n${count}`), daemon.port, '127.0.0.1');
    await ask(daemon.port, socket);
  }
  const metrics = await (await daemon.get('/metrics')).text();
  expect(metrics).toContain('suretick_ntp_requests_total{outcome="replies"} 20\n');
  expect(Object.values((await daemon.status()).requests).reduce((sum, count) => sum + count)).toBe(1020);
  expect(daemon.lines()).toEqual(linesBefore);
});

test('one event cannot fill the log, or crowd out another', () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  for (let count = 0; count < 10_000; count++) log('again\n\x1b[2J', { event: 'flood' });
  log('other', { event: 'other' });
  const written = write.mock.calls.flat();
  write.mockRestore();
  expect(written.length).toBeLessThan(120);
  expect([written[0], written.at(-1)]).toEqual(['again\ufffd\ufffd[2J\n', 'other\n']);
});
