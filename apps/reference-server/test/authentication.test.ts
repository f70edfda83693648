import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseKeyFile } from '@suretick/ntp-wire/keys';
import { ntsAuthenticator } from '@suretick/nts';
import { query } from '@suretick/sntp-client';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, expect, test } from 'vitest';
import { launch, PATIENTLY, start } from './daemon.js';

const HOST = '127.0.0.1';
const root = issueCertificate();
const leaf = (issuer = root) => issueCertificate({ issuer, hosts: [HOST] });
const folder = mkdtempSync(join(tmpdir(), 'suretick-authentication-'));
afterAll(() => rmSync(folder, { recursive: true }));
let filesMade = 0;
function file(content) {
  const path = join(folder, `file-${filesMade++}`);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

const SECRET = '0123456789abcdef0123456789abcdef';
const ca = file(root.certificate);
const keys = file(`5 AES128 HEX:${SECRET}\n6 SHA256 HEX:${SECRET}\n`);

function ntsFlags({ certificate, key } = leaf()) {
  return ['--nts-listen', `${HOST}:0`, '--nts-cert', file(certificate), '--nts-key', file(key)];
}

function httpsFlags({ certificate, key }) {
  return ['--http', `${HOST}:0`, '--http-cert', file(certificate), '--http-key', file(key)];
}

async function daemon(...flags) {
  const server = await start('--no-rate-limit', ...flags);
  await server.logged(/\bSynchronised/);
  return {
    ...server,
    ntp: server.address,
    nts: `nts://${/NTS keys on (\S+:\d+)/.exec(server.output.stderr)?.[1]}`,
  };
}

/** Has cookies from `from`, and shows them to `to`. */
async function cookiesOf(from) {
  const authenticator = ntsAuthenticator(from.nts, { ca: root.certificate });
  await query(from.nts, { authenticator, timeout: '60s' });
  const withoutExchange = { identity: '', seal: (request) => authenticator.seal(request) };
  return (to, timeout = '60s') => query(to.ntp, { authenticator: withoutExchange, timeout });
}

test.each([[['--transport', 'dgram']], [[]], [['--workers', '2']]])(
  'suretickd %j answers NTS, keys and plain requests',
  async (flags) => {
    const server = await daemon('--local', '--keys', keys, ...ntsFlags(), ...flags);
    const replies = await Promise.all(
      [
        [server.nts, ntsAuthenticator(server.nts, { ca: root.certificate })],
        [server.ntp, parseKeyFile(readFileSync(keys)).keys.get(5)],
        [server.ntp],
      ].map(([address, authenticator]) => query(address, { authenticator, timeout: '60s' })),
    );
    expect(replies.map(({ isAuthenticated }) => isAuthenticated)).toEqual([true, true, false]);
    const { status, stderr } = await server.stop();
    expect(status).toBe(0);
    expect(stderr).not.toContain(SECRET);
  },
);

test('suretickd follows an NTS server, and one with a key', async () => {
  const keyed = await daemon('--local', '--keys', keys, ...ntsFlags());
  const followers = [
    await daemon('--server', keyed.nts, '--ca', ca),
    await daemon('--server', keyed.ntp, '--keys', keys, '--key', `${keyed.ntp}=5`),
  ];
  for (const { ntp } of followers) expect((await query(ntp, { timeout: '60s' })).stratum).toBe(2);
});

test('cookies survive a restart with no secret file, and a server with another TLS key refuses them', async () => {
  const flags = ntsFlags();
  const first = await daemon('--local', ...flags);
  const show = await cookiesOf(first);
  await first.stop();
  expect((await show(await daemon('--local', ...flags))).isAuthenticated).toBe(true);
  await expect(show(await daemon('--local', ...ntsFlags()), '2s')).rejects.toThrow();
});

test("servers with one secret file accept each other's cookies, and it is made for its owner only", async () => {
  const secret = file();
  const show = await cookiesOf(await daemon('--local', '--nts-secret', secret, ...ntsFlags()));
  const other = await daemon('--local', '--workers', '2', '--nts-secret', secret, ...ntsFlags());
  for (let count = 0; count < 8; count++) expect((await show(other)).isAuthenticated).toBe(true);
  expect(statSync(secret).mode & 0o777).toBe(0o600);
  expect((await other.stop()).stderr).not.toContain(readFileSync(secret, 'utf8').trim().slice(-64));
});

test('a renewed certificate is served without a stop, and half of one is not', async () => {
  const flags = ntsFlags();
  const server = await daemon('--local', '--workers', '2', ...flags);
  const newRoot = issueCertificate();
  const renewed = leaf(newRoot);
  const ask = (trusted) =>
    query(server.nts, {
      authenticator: ntsAuthenticator(server.nts, { ca: trusted.certificate }),
      timeout: '60s',
    });
  await ask(root);
  writeFileSync(flags[3], renewed.certificate);
  await server.logged(/certificate in use stays: .*The key does not belong/);
  await ask(root);
  writeFileSync(flags[5], renewed.key);
  await server.logged(/Reloaded the NTS certificate/);
  await expect
    .poll(() => ask(newRoot).then(({ isAuthenticated }) => isAuthenticated, String), PATIENTLY)
    .toBe(true);
});

test('a certificate that TLS would refuse fails --check, and does not end a running daemon', async () => {
  const flags = ntsFlags();
  const server = await daemon('--local', ...flags);
  const weak = issueCertificate({ issuer: root, hosts: [HOST], keyType: 'RSA-512' });
  writeFileSync(flags[3], weak.certificate);
  writeFileSync(flags[5], weak.key);
  await server.logged(/certificate in use stays: .*TLS library refuses/);
  server.signal('SIGHUP');
  await server.logged(/TLS library refuses.*TLS library refuses/s);
  expect(await launch('--check', '--local', ...flags).ended).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('too small'),
  });
  const authenticator = ntsAuthenticator(server.nts, { ca: root.certificate });
  expect((await query(server.nts, { authenticator, timeout: '60s' })).isAuthenticated).toBe(true);
});

test('a key exchange on a port in use ends suretickd with advice', async () => {
  const { nts } = await daemon('--local', ...ntsFlags());
  const flags = ntsFlags().with(1, nts.slice('nts://'.length));
  const { status, stderr } = await launch('--local', '--listen', `${HOST}:0`, ...flags).ended;
  expect([status, stderr]).toEqual([1, expect.stringContaining('choose another port')]);
});

test.each([
  [['--local', '--nts-listen', `${HOST}:0`], 'needs all of'],
  [['--local', '--nts-listen', `${HOST}:0`, '--nts-cert', ca, '--nts-key', keys], 'private key in PEM'],
  [['--check', '--server', `https://${HOST}:9`, '--ca', keys], `--ca ${keys} must hold whole certificates`],
  [
    ['--check', '--local', ...httpsFlags(issueCertificate({ hosts: [HOST], keyType: 'secp256k1' }))],
    'cannot use (secp256k1)',
  ],
  [['--local', '--keys', file('1 MD5 secret 1.2.3\n')], 'not an IP address'],
  [['--server', `${HOST}:9`, '--keys', keys, '--key', `${HOST}:8=5`], 'one of the servers'],
])('%# wrong usage is explained, and quotes no key', async (args, message) => {
  const { status, stderr } = await launch(...args).ended;
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain(SECRET);
});
