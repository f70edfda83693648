import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SURETICK, SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, describe, expect, test } from 'vitest';
import { parseReport, startChrony } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

const folder = mkdtempSync(join(tmpdir(), 'suretick-authentication-'));
afterAll(() => rmSync(folder, { recursive: true }));
function file(name, content) {
  writeFileSync(join(folder, name), content, { mode: 0o600 });
  return join(folder, name);
}

const root = await issueCertificate();
const leaf = await issueCertificate({
  issuer: await issueCertificate({ issuer: root }),
  hosts: ['127.0.0.1', 'localhost'],
});
const [ca, certificate, key] = [
  file('ca', root.certificate),
  file('cert', leaf.certificate),
  file('key', leaf.key),
];
const OUR_SERVER = [...SURETICKD, '--local', '--no-rate-limit', '--listen', '127.0.0.1:123'];
const OUR_NTS = ['--nts-listen', '127.0.0.1:4460', '--nts-cert', certificate, '--nts-key', key];
const CHRONY_SERVER = ['local stratum 1', 'allow'];
const CHRONY_NTS = [`ntsservercert ${certificate}`, `ntsserverkey ${key}`];

/** Asks until the server is up, and checks the result against this machine's clock, which the server serves. */
async function expectAuthenticated(namespace, args, prefix = [], offsetSeconds = 0) {
  let report = {};
  await expect
    .poll(async () => {
      const { stdout, stderr } = await namespace.run(...prefix, ...SURETICK, 'query', '--json', ...args);
      report = JSON.parse(stdout || '{}');
      return report.authenticated || stderr;
    })
    .toBe(true);
  expect(Math.abs(report.offsetSeconds - offsetSeconds)).toBeLessThanOrEqual(report.errorSeconds);
}

async function expectChronySelects(chronyc) {
  await expect.poll(() => chronyc('sources')).toMatch(/^\^\* 127\.0\.0\.1 /m);
  expect(parseReport(await chronyc('ntpdata', '127.0.0.1')).Authenticated).toBe('Yes');
}

function startNtpsec(namespace, name, ...lines) {
  const config = file(name, ['disable ntp', 'disable kernel', 'restrict 127.0.0.1', ...lines, ''].join('\n'));
  return namespace.start('ntpd', '--nofork', '--configfile', config, '--logfile', '/dev/stderr');
}

describe('NTS', () => {
  test('our client follows chrony to the port that it names', async () => {
    const namespace = await createNamespace();
    await startChrony(namespace, [...CHRONY_SERVER, ...CHRONY_NTS, 'port 1123']);
    await expectAuthenticated(namespace, ['nts://localhost', '--ca', ca, '--samples', '3']);
  });

  test.each(['', 'xleave'])(
    'chrony %s follows our server through more polls than it has cookies',
    async (mode) => {
      const namespace = await createNamespace();
      await namespace.start(...OUR_SERVER, ...OUR_NTS).logged(/\bSynchronised/);
      const chronyc = await startChrony(namespace, [
        'port 0',
        `ntstrustedcerts ${ca}`,
        `server 127.0.0.1 nts ${mode} minpoll -2 maxpoll -2`,
      ]);
      await expect
        .poll(async () => Number(parseReport(await chronyc('ntpdata', '127.0.0.1'))['Total valid RX']))
        .toBeGreaterThan(16);
      await expectChronySelects(chronyc);
      // One key exchange, AEAD 15 with 256 bits, and no NAK.
      expect(await chronyc('authdata')).toMatch(/NTS +1 +15 +256 +\d+ +0 +0 +[78] /);
    },
  );

  test('our client gets time from NTPsec', async () => {
    const namespace = await createNamespace();
    startNtpsec(
      namespace,
      'server.conf',
      'tos orphan 1 orphanwait 0',
      `nts enable cert ${certificate} key ${key} cookie ${join(folder, 'cookies')}`,
    );
    await expectAuthenticated(namespace, ['nts://127.0.0.1', '--ca', ca]);
  });

  test.each([
    ['in 1970', -20_600],
    ['in 2090', 23_200],
  ])('a client whose clock is %s gets the right time from chrony', async (_, days) => {
    const namespace = await createNamespace();
    await startChrony(namespace, [...CHRONY_SERVER, ...CHRONY_NTS]);
    const shift = `FAKETIME=${days > 0 ? '+' : ''}${days}d`;
    const faked = ['env', 'LD_PRELOAD=libfaketimeMT.so.1', shift, 'FAKETIME_DONT_FAKE_MONOTONIC=1'];
    await expectAuthenticated(namespace, ['nts://127.0.0.1', '--ca', ca], faked, -days * 86_400);

    const otherCa = file('other-ca', (await issueCertificate()).certificate);
    const refused = await namespace.run(
      ...faked,
      ...SURETICK,
      'query',
      'nts://127.0.0.1',
      '--ca',
      otherCa,
      '--timeout',
      '60s',
    );
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot be trusted') });
  });
});

const HEX = '00112233445566778899aabbccddeeff';
const chronyKeys = file(
  'chrony.keys',
  `1 AES128 HEX:${HEX}\n2 AES256 HEX:${HEX}${HEX}\n3 SHA1 HEX:${HEX}01020304\n4 MD5 tulip\n`,
);

describe.each([
  ['AES-128', '1'],
  ['AES-256', '2'],
  ['SHA-1', '3'],
  ['MD5', '4'],
])('a %s key', (_, id) => {
  test('gets our client the time from chrony', async () => {
    const namespace = await createNamespace();
    await startChrony(namespace, [...CHRONY_SERVER, `keyfile ${chronyKeys}`]);
    await expectAuthenticated(namespace, ['127.0.0.1', '--keys', chronyKeys, '--key', id]);
  });

  test('gets chrony the time from our server', async () => {
    const namespace = await createNamespace();
    await namespace.start(...OUR_SERVER, '--keys', chronyKeys).logged(/\bSynchronised/);
    await expectChronySelects(
      await startChrony(namespace, [
        'port 0',
        `keyfile ${chronyKeys}`,
        `server 127.0.0.1 key ${id} minpoll -2 maxpoll -2`,
      ]),
    );
  });
});

test('an ntp.keys file means the same to our client as to NTPsec', async () => {
  const namespace = await createNamespace();
  const keys = file('ntp.keys', `1 AES ${HEX}\n2 SHA1 ${HEX}01020304\n3 MD5 tulip\n`);
  startNtpsec(namespace, 'keys.conf', 'tos orphan 1 orphanwait 0', `keys ${keys}`, 'trustedkey 1 2 3');
  for (const id of ['1', '2', '3'])
    await expectAuthenticated(namespace, ['127.0.0.1', '--keys', keys, '--key', id]);
});
