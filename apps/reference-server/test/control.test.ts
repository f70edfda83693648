import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SymmetricKey } from '@suretick/ntp-wire/keys';
import { query } from '@suretick/sntp-client';
import { ControlClient } from '@suretick/sntp-client/control';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ask, openSocket, PATIENTLY, REQUEST, refusalOf, start, startUpstream } from './daemon.js';

const keyOf = (id) => new SymmetricKey({ id, algorithm: 'md5', secret: Buffer.from(`secret${id}`) });

async function startControlled(...flags) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-control-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'keys');
  writeFileSync(path, '1 MD5 secret1\n2 MD5 secret2\n');
  const daemon = await start(
    '--control',
    '--keys',
    path,
    '--keys-format',
    'ntp',
    '--control-key',
    '1',
    ...flags,
  );
  await daemon.logged(/^Synchronised/m);
  const client = new ControlClient(daemon.address, { key: keyOf(1), timeout: '1m' });
  const expectStats = (wanted) =>
    expect.poll(async () => (await client.request('systemStats'))[0], PATIENTLY).toMatchObject(wanted);
  return { ...daemon, path, client, expectStats };
}

describe.each(['--transport dgram', '--workers 3'])('with %s', (flags) => {
  test('counters, restrictions and keys hold for every thread', async () => {
    const { port, address, path, client, expectStats } = await startControlled(
      '--local',
      ...flags.split(' '),
    );
    const sockets = await Promise.all(Array.from({ length: 12 }, () => openSocket('127.0.0.2')));
    const sendFromAll = (bytes) => sockets.map((socket) => socket.send(bytes, port, '127.0.0.1'));
    await Promise.all(sockets.map((socket) => ask(port, socket)));
    await expectStats({ processed: 12 });
    expect(await client.request('clients')).toMatchObject([{ address: '127.0.0.2' }]);

    await client.request('untrustKey', { keyId: 2 });
    sendFromAll(keyOf(2).sign(REQUEST));
    await expectStats({ processed: 12, badAuthentication: 12 });

    await client.request('restrict', { address: '127.0.0.2', mask: '255.255.255.255', flags: ['ignore'] });
    sendFromAll(REQUEST);
    await expectStats({ processed: 12, denied: 12 });

    for (const text of ['not a key file', '1 MD5 secret1 host.example\n']) {
      writeFileSync(path, text);
      await expect(client.request('rereadKeys')).rejects.toThrow('mode 7 error');
    }
    writeFileSync(path, '1 MD5 secret1\n2 MD5 secret2\n3 MD5 secret3\n');
    await client.request('rereadKeys');
    await client.request('trustKey', { keyId: 2 });
    for (const id of [2, 3])
      expect(await query(address, { authenticator: keyOf(id), timeout: '1m' })).toMatchObject({ stratum: 1 });
  });

  test('it stops cleanly while requests are under way', async () => {
    const { port, stop } = await startControlled('--local', ...flags.split(' '));
    const sockets = await Promise.all(Array.from({ length: 12 }, () => openSocket()));
    // The system's counters, for which the main thread asks every worker.
    const request = Buffer.alloc(48).fill(Buffer.of(0x17, 0, 3, 5), 0, 4);
    const answered = Promise.any(sockets.map((socket) => once(socket, 'message')));
    for (let round = 0; round < 40; round++)
      for (const socket of sockets) socket.send(request, port, '127.0.0.1');
    await answered;
    expect(await stop()).toMatchObject({ status: 0, stderr: expect.stringMatching(/Stopped by SIGTERM\n$/) });
  });
});

test('an offset moves the time that --local serves', async () => {
  const { port, client } = await startControlled('--local', '--no-rate-limit');
  await client.request('fudge', { address: '127.127.1.0', which: 1, timeSeconds: 3600 });
  await expect
    .poll(async () => (await ask(port)).sentMillis - Date.now(), PATIENTLY)
    .toBeGreaterThan(3_000_000);
  expect(await client.request('clockInfo', { address: '127.127.1.0' })).toMatchObject([
    { time1Seconds: 3600 },
  ]);
});

test('a receiver is a reference clock, whose offset can be set', async () => {
  const gpsd = createServer((socket) => socket.on('error', () => {}));
  onTestFinished(() => void gpsd.close());
  await once(gpsd.listen(0, '127.0.0.1'), 'listening');
  const receiver = ['--gnss', `gpsd://127.0.0.1:${gpsd.address().port}`, '--gnss-offset', '125ms'];
  const { client } = await startControlled(...receiver, '--server', await startUpstream());
  const address = '127.127.20.0';
  expect(await client.request('clockInfo', { address })).toMatchObject([{ type: 20, time1Seconds: 0.125 }]);
  await client.request('fudge', { address, which: 1, timeSeconds: 0.25 });
  await expect(client.request('fudge', { address, which: 1, timeSeconds: 1e6 })).rejects.toThrow('error 3');
  expect(await client.request('clockInfo', { address })).toMatchObject([{ time1Seconds: 0.25 }]);
});

test('an upstream is shown as it answered, and can be removed', async () => {
  const upstream = await startUpstream({ stratum: 3 });
  const { client, logged } = await startControlled('--server', upstream);
  expect(await client.associations()).toMatchObject([
    { association: 1, selection: 'systemPeer', isReachable: true },
  ]);
  expect(Object.fromEntries(await client.variables(1))).toMatchObject({
    srcport: upstream.split(':')[1],
    stratum: '3',
    refid: '10.0.0.1',
    rootdelay: '250.000000',
  });
  expect(await client.request('systemInfo')).toMatchObject([
    { peer: '127.0.0.1', stratum: 4, leapIndicator: 0 },
  ]);
  await client.request('removePeer', { address: '127.0.0.1' });
  expect(await client.request('listPeers')).toEqual([]);
  await logged(/^Control request removePeer from 127\.0\.0\.1 done/m);
});

test.each([[[]], [['--control', '--control-allow', '127.0.0.2']]])(
  'with %j, a request gets no answer',
  async (flags) => {
    const { address, port } = await start('--local', ...flags);
    await ask(port);
    await expect(new ControlClient(address, { timeout: '500ms' }).variables()).rejects.toMatchObject({
      code: 'TIMEOUT',
    });
  },
);

test.each([
  ['--control-allow ::1', 'need --control'],
  ['--control --control-key 1', 'needs --keys'],
  ['--control --control-allow 10.0.0.1/8', 'bits set beyond'],
])('%s is wrong usage', async (flags, message) => {
  expect(await refusalOf('--local', ...flags.split(' '))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
