import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PEER_ENVIRONMENT, SURETICK, SURETICKD } from '@suretick/test-support';
import { expect, onTestFinished, test } from 'vitest';
import { startChronyServer } from '../src/chrony.js';
import { createLan } from '../src/lan.js';
import { createNamespace } from '../src/namespace.js';
import { scratchFile } from '../src/scratch.js';
import { EVERYWHERE, startDaemon } from '../src/suretick.js';

const UPSTREAM = '127.0.0.3';

async function setUp(upstream = UPSTREAM) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-control-'));
  onTestFinished(() => rmSync(folder, { recursive: true, maxRetries: 5 }));
  const file = (name, ...lines) => {
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
    return join(folder, name);
  };
  const namespace = await createNamespace();
  await namespace.run('ip', 'route', 'add', 'local', upstream, 'dev', 'lo', 'src', '127.0.0.1');
  await startChronyServer(namespace, upstream);
  const control = (...args) => namespace.run(...SURETICK, 'control', '127.0.0.1', ...args, '--timeout', '1m');
  const json = async (...args) => JSON.parse((await control(...args, '--json')).stdout || 'null');
  const serve = (...flags) =>
    namespace.start(...SURETICKD, '--listen', '127.0.0.1:123', '--control', ...flags);
  return { folder, file, namespace, control, json, serve };
}

test("ntpsec's ntpq and check_ntp_peer read suretickd", async () => {
  const { namespace, serve } = await setUp();
  await serve('--server', UPSTREAM, '--server', '127.0.0.9', '--workers', '2').logged(/^Synchronised/m);
  const ntpq = async (...args) => (await namespace.run('ntpq', '-n', ...args, '127.0.0.1')).stdout;
  const peers = await ntpq('-p');
  expect(peers).toMatch(/^\*127\.0\.0\.3 +\S+ +1 u +\S+ +\d+ +[1-7]\d* +\d+\.\d+ +-?\d+\.\d+ +\d+\.\d+$/m);
  expect(peers).toMatch(/^ 127\.0\.0\.9 +\.INIT\. +16 u +- +\d+ +0 /m);
  expect(await ntpq('-c', 'rv')).toMatch(
    /leap_none, sync_ntp.*version="suretickd.*stratum=2,.*refid=127\.0\.0\.3/s,
  );
  expect(await ntpq('-c', 'associations')).toMatch(/yes +yes +none +sys\.peer/);
  const limits = ['-W', '2', '-C', '3', '-j', '0:9000', '-k', '0:9000', '-m', '1:', '-n', '1:', '-t', '60'];
  expect(await namespace.run('check_ntp_peer', '-H', '127.0.0.1', ...limits)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^NTP OK: Offset .*stratum=1, truechimers=1/),
  });
});

test('a peer and a server that is heard are listed by address, mode and key', async () => {
  const [announcer, peer, host] = (await createLan(3)).hosts;
  const keys = `--keys ${scratchFile('chrony.keys', `7 AES128 HEX:${'5a'.repeat(16)}\n`)}`;
  await startDaemon(
    announcer,
    `--local ${EVERYWHERE} --broadcast 224.0.1.1 --broadcast-interval 1s ${keys} --key 7`,
  );
  await startDaemon(peer, `--local ${EVERYWHERE} ${keys}`);
  await startDaemon(
    host,
    `--listen 127.0.0.1 --control --peer 10.77.0.2 --broadcast-client 224.0.1.1 ${keys} --key 7`,
  );
  const peers = async () => (await host.run('ntpq', '-n', '-p', '127.0.0.1')).stdout;
  await expect.poll(peers).toMatch(/^[*+]10\.77\.0\.2 +\.LOCL\. +1 s .*^[*+]10\.77\.0\.1 +\.LOCL\. +1 b /ms);
  for (const [address, mode] of [
    ['10.77.0.2', 1],
    ['10.77.0.1', 6],
  ]) {
    const shown = await host.run(
      ...SURETICK,
      'control',
      '127.0.0.1',
      'showpeer',
      address,
      '--json',
      '--timeout=1m',
    );
    expect(JSON.parse(shown.stdout)).toMatchObject([{ address, mode, keyId: 7 }]);
  }
});

test('check_ntp_peer raises the alarm while suretickd has no time', async () => {
  const { namespace, serve } = await setUp();
  await serve('--server', '127.0.0.9').logged(/^Unsynchronised/m);
  expect(await namespace.run('check_ntp_peer', '-H', '127.0.0.1', '-t', '60')).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/^NTP CRITICAL/),
  });
});

test("collectd's mode 7 plugin records the clock and the peer", async () => {
  const { namespace, serve, file, folder } = await setUp();
  await serve('--server', UPSTREAM).logged(/^Synchronised/m);
  const root = PEER_ENVIRONMENT.PEERS_ROOT;
  const config = file(
    'collectd.conf',
    ...['Hostname "test"', 'Interval 1', `BaseDir "${folder}"`, `PIDFile "${folder}/pid"`],
    ...[`PluginDir "${root}/usr/lib/collectd"`, `TypesDB "${root}/usr/share/collectd/types.db"`],
    ...['LoadPlugin ntpd', '<Plugin ntpd>', 'Host "127.0.0.1"', 'ReverseLookups false', '</Plugin>'],
    ...['LoadPlugin csv', '<Plugin csv>', `DataDir "${folder}"`, '</Plugin>'],
  );
  namespace.start('collectd', '-f', '-C', config);
  const firstValue = (series) => {
    const name = readdirSync(join(folder, 'test/ntpd')).find((each) => each.startsWith(series));
    return Number(
      readFileSync(join(folder, 'test/ntpd', name), 'utf8')
        .split('\n')[1]
        .split(',')[1],
    );
  };
  for (const series of [
    `delay-${UPSTREAM}`,
    `time_dispersion-${UPSTREAM}`,
    'time_offset-error',
    `time_offset-${UPSTREAM}`,
  ])
    await expect.poll(() => Math.abs(firstValue(series))).toBeLessThan(16);
  expect(firstValue('time_offset-error')).toBeGreaterThan(0);
});

test("suretick control reads ntpsec's ntpd in mode 6", async () => {
  // ntpd takes no server in 127/8.
  const upstream = '192.0.2.1';
  const { namespace, file, control, json } = await setUp(upstream);
  const config = file(
    'ntp.conf',
    'disable ntp',
    'disable kernel',
    'interface ignore wildcard',
    'interface ignore ipv6',
    'restrict 127.0.0.1',
    `server ${upstream} iburst minpoll 1`,
  );
  namespace.start('ntpd', '--nofork', '--configfile', config, '--logfile', '/dev/stderr');
  await expect
    .poll(() => json('peers'))
    .toMatchObject([{ address: upstream, stratum: 1, delayMillis: expect.any(Number) }]);
  expect(await json('rv')).toMatchObject({ version: expect.stringContaining('ntpsec') });
  const [{ association }] = await json('associations');
  // This comes after the first fragment, and after lists that NTPsec 1.2.2 starts with stray bytes.
  expect((await control('rv', String(association))).stdout).toMatch(/^ntscookies +-1$/m);
  expect(await control('rv', 'nosuchvar')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no such variable'),
  });
});

test('addserver gives time to a server that had none', async () => {
  const { file, serve, control, json } = await setUp();
  const keys = ['--keys', file('keys', '7 AES128 HEX:000102030405060708090a0b0c0d0e0f')];
  const daemon = serve('--server', '127.0.0.9', ...keys, '--control-key', '7', '--workers', '2');
  await daemon.logged(/^Unsynchronised/m);
  expect(await control('unconfig', '127.0.0.9', ...keys, '--key', '7')).toMatchObject({
    status: 0,
    stdout: 'Done\n',
  });
  expect(await control('addserver', UPSTREAM, ...keys, '--key', '7')).toMatchObject({ status: 0 });
  await daemon.logged(`Synchronised to ${UPSTREAM}`);
  expect(await json('peers')).toMatchObject([{ address: UPSTREAM, selection: 'systemPeer' }]);
});
