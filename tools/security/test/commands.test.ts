import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ntsAuthenticator } from '@suretick/nts';
import { query } from '@suretick/sntp-client';
import { SURETICK, SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { HOST, leaf, ntsServer, root } from './rig.js';

const folder = mkdtempSync(join(tmpdir(), 'suretick-security-'));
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

const run = ([node, ...command], ...args) =>
  new Promise((done) =>
    execFile(node, [...command, ...args], (error, stdout, stderr) =>
      done({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );

async function ntsFlags(credentials) {
  const { certificate, key } = credentials ?? (await leaf());
  return ['--nts-listen', `${HOST}:0`, '--nts-cert', file(certificate), '--nts-key', file(key)];
}

async function daemon(...flags) {
  const child = spawn(SURETICKD[0], [SURETICKD[1], '--listen', `${HOST}:0`, '--no-rate-limit', ...flags]);
  const closed = once(child, 'close');
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const logged = (pattern) => expect.poll(() => log).toMatch(pattern);
  await logged(/\bSynchronised/);
  return {
    ntp: /Listening on ([\d.:]+)/.exec(log)[1],
    nts: `nts://${/NTS keys on ([\d.:]+)/.exec(log)?.[1]}`,
    logged,
    stop: async () => child.kill() && { status: (await closed)[0], log },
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
    const server = await daemon('--local', '--keys', keys, ...(await ntsFlags()), ...flags);
    const reports = await Promise.all(
      [[server.nts, '--ca', ca], [server.ntp, '--keys', keys, '--key', '5'], [server.ntp]].map((args) =>
        run(SURETICK, 'query', '--json', '--verbose', '--timeout', '60s', ...args),
      ),
    );
    const results = reports.map(({ stdout }) => JSON.parse(stdout));
    expect(results.map(({ authenticated }) => authenticated)).toEqual([true, true, false]);
    for (const { offsetSeconds, errorSeconds } of results)
      expect(Math.abs(offsetSeconds)).toBeLessThanOrEqual(errorSeconds);
    const { status, log } = await server.stop();
    expect(status).toBe(0);
    expect(log + JSON.stringify(reports)).not.toContain(SECRET);
  },
);

test('suretickd follows an NTS server, and one with a key', async () => {
  const keyed = await daemon('--local', '--keys', keys);
  const followers = [
    await daemon('--server', (await ntsServer()).address, '--ca', ca),
    await daemon('--server', keyed.ntp, '--keys', keys, '--key', `${keyed.ntp}=5`),
  ];
  for (const { ntp } of followers) expect((await query(ntp, { timeout: '60s' })).stratum).toBe(2);
});

test('cookies survive a restart with no secret file, and a server with another TLS key refuses them', async () => {
  const flags = await ntsFlags();
  const first = await daemon('--local', ...flags);
  const show = await cookiesOf(first);
  await first.stop();
  expect((await show(await daemon('--local', ...flags))).isAuthenticated).toBe(true);
  await expect(show(await daemon('--local', ...(await ntsFlags())), '2s')).rejects.toThrow();
});

test("servers with one secret file accept each other's cookies, and it is made for its owner only", async () => {
  const secret = file();
  const show = await cookiesOf(await daemon('--local', '--nts-secret', secret, ...(await ntsFlags())));
  const other = await daemon('--local', '--workers', '2', '--nts-secret', secret, ...(await ntsFlags()));
  for (let count = 0; count < 8; count++) expect((await show(other)).isAuthenticated).toBe(true);
  expect(statSync(secret).mode & 0o777).toBe(0o600);
  expect((await other.stop()).log).not.toContain(readFileSync(secret, 'utf8').trim().slice(-64));
});

test('a renewed certificate is served without a stop, and half of one is not', async () => {
  const flags = await ntsFlags();
  const server = await daemon('--local', '--workers', '2', ...flags);
  const newRoot = await issueCertificate();
  const renewed = await leaf({ issuer: newRoot });
  const ask = (trusted) =>
    query(server.nts, {
      authenticator: ntsAuthenticator(server.nts, { ca: trusted.certificate }),
      timeout: '60s',
    });
  await ask(root);
  writeFileSync(flags[3], renewed.certificate);
  await server.logged(/certificate in use stays: The key does not belong/);
  await ask(root);
  writeFileSync(flags[5], renewed.key);
  await server.logged(/Reloaded the NTS certificate/);
  await expect.poll(() => ask(newRoot).then(({ isAuthenticated }) => isAuthenticated, String)).toBe(true);
});

test.each([
  ['NODE_EXTRA_CA_CERTS', { NODE_EXTRA_CA_CERTS: ca }],
  ["OpenSSL's store", { NODE_OPTIONS: '--use-openssl-ca', SSL_CERT_FILE: ca }],
])('without --ca, a root in %s is trusted', async (_, env) => {
  const { address } = await ntsServer({ timeout: '60s' });
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await run(SURETICK, 'query', '--timeout', '60s', address)).toMatchObject({ status: 0 });
});

test('a key exchange on a port in use ends suretickd with advice', async () => {
  const flags = (await ntsFlags()).with(1, (await ntsServer()).address.slice('nts://'.length));
  const { status, stderr } = await run(SURETICKD, '--local', '--listen', `${HOST}:0`, ...flags);
  expect([status, stderr]).toEqual([1, expect.stringContaining('choose another port')]);
});

test('suretick query gives status 1 and the reason for a certificate that it cannot trust', async () => {
  const { status, stderr } = await run(SURETICK, 'query', (await ntsServer()).address, '--timeout', '60s');
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot be trusted')]);
});

test.each([
  [SURETICK, ['query', `${HOST}:9`, '--key', '5'], 'go together'],
  [SURETICK, ['query', `${HOST}:9`, '--keys', keys, '--key', '7'], 'has no key 7'],
  [SURETICK, ['query', `${HOST}:9`, '--keys', keys, '--key', '6'], 'Line 2'],
  [SURETICK, ['query', `${HOST}:9`, '--keys', keys, '--key', SECRET], 'by its number'],
  [SURETICK, ['query', `${HOST}:9`, '--keys', file(`1 MD5 a\n\n2 ${SECRET} b\n`), '--key', '1'], 'Line 3'],
  [SURETICK, ['query', `nts://${HOST}:9`, '--ca', keys], 'BEGIN CERTIFICATE'],
  [SURETICK, ['query', `nts://${HOST}:9`, '--ca', folder], 'regular file'],
  [SURETICK, ['query', `${HOST}:9`, '--require-authentication'], 'needs an nts://'],
  [SURETICKD, ['--local', '--nts-listen', `${HOST}:0`], 'needs all of'],
  [
    SURETICKD,
    ['--local', '--nts-listen', `${HOST}:0`, '--nts-cert', ca, '--nts-key', keys],
    'private key in PEM',
  ],
  [SURETICKD, ['--local', '--keys', file('1 MD5 secret 1.2.3\n')], 'not an IP address'],
  [SURETICKD, ['--server', `${HOST}:9`, '--keys', keys, '--key', `${HOST}:8=5`], 'one of the servers'],
])('%# wrong usage is explained, and quotes no key', async (command, args, message) => {
  const { status, stderr } = await run(command, ...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain(SECRET);
});
