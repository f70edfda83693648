import { once } from 'node:events';
import { connect } from 'node:net';
import { query } from '@suretick/sntp-client';
import { httpTransport } from '@suretick/transport/http';
import { wsTransport } from '@suretick/transport/websocket';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import { expect, onTestFinished, test } from 'vitest';
import { ask, launch, PATIENTLY, refusalOf, start, startUpstream } from './daemon.js';

async function startWeb(...args) {
  const daemon = await start('--http', '127.0.0.1:0', ...args);
  const [, web] = /^Serving the web on http:\/\/(.*)\/$/m.exec(daemon.output.stderr);
  const get = (path, options) => fetch(`http://${web}${path}`, options);
  return { ...daemon, web, get, status: async () => (await get('/status')).json() };
}

test.each([
  ['ws', []],
  ['http', []],
  ['ws', ['--workers', '2']],
  ['http', ['--workers', '2']],
])("a client gets the upstream's time over %s, with the flags %j", async (scheme, flags) => {
  const { web, port } = await startWeb(
    '--server',
    await startUpstream({ offsetMillis: 3_600_000 }),
    ...flags,
  );
  const clock = createTrustedTimeClient({ servers: [`${scheme}://${web}`] });
  onTestFinished(() => clock.dispose());
  await clock.ready({ timeout: '1m' });
  const [before, now, after] = [Date.now(), clock.now(), Date.now()];
  expect(now.earliest.epochMilliseconds).toBeLessThanOrEqual(after + 3_600_000);
  expect(now.latest.epochMilliseconds).toBeGreaterThanOrEqual(before + 3_600_000);
  expect((await ask(port)).stratum).toBe(2);
});

test('it follows a web server by name, and keeps its token out of the status', async () => {
  const { web } = await startWeb('--local');
  const name = `ws://${web.replace('127.0.0.1', 'localhost')}/ntp`;
  const { status, port } = await startWeb('--server', `${name}?token=secret`);
  await expect
    .poll(status, PATIENTLY)
    .toMatchObject({ state: 'synchronised', sources: [{ name: `${name}?…` }] });
  expect((await ask(port)).stratum).toBe(2);
});

test('/status has the state and each source', async () => {
  const servers = await Promise.all([0, 0, 60_000].map((offsetMillis) => startUpstream({ offsetMillis })));
  const { status } = await startWeb(...servers.flatMap((server) => ['--server', server]));
  await expect.poll(status, PATIENTLY).toMatchObject({
    formatVersion: 1,
    state: 'synchronised',
    problem: null,
    stratum: 2,
    isLocal: false,
    sources: [
      { name: servers[0], verdict: 'selected', stratum: 1, lastError: null },
      { verdict: 'selected' },
      { verdict: 'outvoted', offsetSeconds: expect.closeTo(60, 0) },
    ],
  });
  const [before, { time, errorSeconds }, after] = [Date.now(), await status(), Date.now()];
  expect(Date.parse(time) + errorSeconds * 1000).toBeGreaterThan(before);
  expect(Date.parse(time) - errorSeconds * 1000).toBeLessThan(after);
});

test.each([
  [{ isSilent: true }, /./],
  [{ stratum: 15 }, /no stratum under 16/],
])('/status gives no time when replies do not: %j', async (upstream, problem) => {
  const { status } = await startWeb('--server', await startUpstream(upstream));
  await expect
    .poll(status, PATIENTLY)
    .toMatchObject({ state: 'unsynchronised', problem: expect.stringMatching(problem), time: null });
});

test('it serves the page and what that names, and nothing else', async () => {
  const { get } = await startWeb('--local');
  const page = await get('/?transport=http');
  expect(page.headers.get('content-security-policy')).toContain("default-src 'self'");
  const links = (await page.text()).match(/(?<= (src|href)=")[^"]+/g);
  expect(links).toContain('main.js');
  for (const link of links) expect((await get(`/${link}`)).status).toBe(200);
  const plain = await get('/', { headers: { 'accept-encoding': 'gzip;q=0' } });
  expect([page, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
  for (const path of ['/package.json', '/..%2fmain.js', '/constructor', '//'])
    expect((await get(path)).status).toBe(404);
  expect((await get('/status', { method: 'POST' })).status).toBe(405);
  expect((await get('/status')).headers.has('access-control-allow-origin')).toBe(false);
});

test.each([
  ['--deny', '127.0.0.1'],
  ['--allow', '127.0.0.2', '--workers', '2'],
])('%s %s closes every route', async (...flags) => {
  const { get, web } = await startWeb('--local', ...flags);
  for (const path of ['/', '/status', '/ntp']) expect((await get(path)).status).toBe(403);
  await expect(query(`ws://${web}`, { transport: wsTransport(), timeout: '1m' })).rejects.toThrow('403');
  await expect(query(`http://${web}`, { transport: httpTransport(), timeout: '1m' })).rejects.toThrow('403');
});

test('--http-proxy has the lists judge the forwarded address', async () => {
  const { get } = await startWeb('--local', '--http-proxy', '127.0.0.1', '--deny', '192.0.2.1');
  const statusFor = async (client) => (await get('/', { headers: { 'x-forwarded-for': client } })).status;
  expect([await statusFor('192.0.2.1'), await statusFor('192.0.2.2')]).toEqual([403, 200]);
});

test('--http-max-connections holds, and open connections do not hold up a stop', async () => {
  const { get, web, stop } = await startWeb('--local', '--http-max-connections', '1');
  const held = connect(Number(web.split(':')[1]), '127.0.0.1').on('error', () => {});
  await once(held, 'connect');
  const closed = once(held.resume(), 'close');
  expect((await get('/')).status).toBe(200);
  await closed;
  expect((await stop()).status).toBe(0);
});

test('a port that is taken is named', async () => {
  const { web } = await startWeb('--local');
  expect(await launch('--local', '--listen', '127.0.0.1:0', '--http', web).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`error: Cannot serve --http on ${web}: the port is in use`),
  });
});

test.each([
  [['--http', 'localhost:80'], 'It must be an IP address'],
  [['--http-origin', '*'], 'need --http ADDR:PORT'],
  [['--http', '127.0.0.1:0', '--http-origin', 'app.example'], 'The origin "app.example" is not valid'],
  [['--http', '127.0.0.1:0', '--http-cert', 'package.json'], 'go together'],
  [['--http', '127.0.0.1:0', '--http-cert', 'package.json', '--http-key', 'package.json'], 'in PEM'],
])('%j is wrong usage', async (flags, message) => {
  expect(await refusalOf('--local', ...flags)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
