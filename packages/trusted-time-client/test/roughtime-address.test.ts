import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { LogicalClock } from '@suretick/logical-clock';
import { roughtimeSource, verifyReport } from '@suretick/roughtime';
import { generateRoughtimeKey, startRoughtimeServer } from '@suretick/roughtime/server';
import { udpTransport } from '@suretick/transport/udp';
import { expect, it, onTestFinished } from 'vitest';
import { createTrustedTimeClient } from '../src/node.js';

const PATIENTLY = { timeout: 60_000 };

async function serverIn(year) {
  const clock = new LogicalClock();
  clock.set(Date.UTC(year, 6), '10ms');
  const listen = [{ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } }];
  const server = await startRoughtimeServer({ clock, key: generateRoughtimeKey(), listen });
  onTestFinished(server.close);
  const address = `roughtime://127.0.0.1:${server.endpoints[0].port}?key=${server.publicKey}`;
  return { address, counters: server.counters };
}

function follow(options) {
  const client = createTrustedTimeClient(options);
  onTestFinished(() => client.dispose());
  return client;
}

it('follows an address, and one that is added later', async () => {
  const [first, second] = [await serverIn(2031), await serverIn(2031)];
  const client = follow({ servers: [first.address], requireAuthentication: true });
  await client.ready(PATIENTLY);
  expect(new Date(client.nowMillis()).getUTCFullYear()).toBe(2031);
  client.addServer(second.address);
  expect(client.removeSource(first.address)).toBe(true);
  expect(await client.refresh()).toBe(true);
  expect(client.status()).toMatchObject({ isAuthenticated: true, best: { name: second.address } });
});

it('hands the evidence against a liar to onEvent', async () => {
  const servers = (await Promise.all([2031, 2031, 2030].map(serverIn))).map(({ address }) => address);
  const reports = [];
  follow({ servers, onEvent: (event) => event.type === 'malfeasance' && reports.push(event.report) });
  await expect.poll(() => reports.length, PATIENTLY).toBeGreaterThan(0);
  const { responses, contradictions } = verifyReport(JSON.stringify(reports[0]));
  expect(servers[2]).toContain(responses[contradictions[0].later].publicKey);
});

it('sends nothing if it is disposed of at once', async () => {
  const [unasked, asked] = [await serverIn(2031), await serverIn(2031)];
  await createTrustedTimeClient({ servers: [unasked.address] }).dispose();
  await follow({ servers: [asked.address] }).ready(PATIENTLY);
  expect(unasked.counters.replies).toBe(0);
});

const KEY = `+/${'A'.repeat(41)}=`;

it.each([
  [`?key=${KEY}`, true],
  [`/?key=${encodeURIComponent(KEY)}`, true],
  [`?version=Google,1&key=${KEY.slice(0, -1)}&`, true],
  ['', false],
  ['?key=AAAA', false],
  [`/path?key=${KEY}`, false],
  [`?key=${KEY}&key=${KEY}`, false],
  [`?key=${KEY}&version=7`, false],
  [`?key=${KEY}&version=1,`, false],
  [`?key=${KEY}&vresion=1`, false],
])('judges %s at once, as the package does', (rest, isValid) => {
  const address = `roughtime://127.0.0.1:1${rest}`;
  for (const make of [
    () => createTrustedTimeClient({ servers: [address] }).dispose(),
    () => roughtimeSource(address),
  ]) {
    if (isValid) make();
    else expect(make).toThrow(RangeError);
  }
});

it('loads the package only for such an address', async () => {
  const { address } = await serverIn(2031);
  const hook = `import { writeSync } from 'node:fs';
    export function load(url, context, next) { writeSync(1, url + '\\n'); return next(url, context); }`;
  const loadedBy = async (use) => {
    const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
      const { createTrustedTimeClient: create } = await import('@suretick/trusted-time-client'); ${use}`;
    const options = { cwd: new URL('..', import.meta.url) };
    return (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], options))
      .stdout;
  };
  const PACKAGE = /packages\/roughtime\/|@noble\/curves/;
  expect(await loadedBy("create({ sources: [{ name: 'idle', start() {} }] })")).not.toMatch(PACKAGE);
  expect(await loadedBy(`await create({ servers: ['${address}'] }).ready({ timeout: '1m' })`)).toMatch(
    PACKAGE,
  );
});
