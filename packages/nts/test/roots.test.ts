import { X509Certificate } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, afterEach, expect, test, vi } from 'vitest';

// As on Node 20, which cannot list its roots. Later versions have read the environment before a test can change it.
const tls = vi.hoisted(() => ({ rootCertificates: [] }));
vi.mock('node:tls', () => ({ default: tls }));

const folder = mkdtempSync(join(tmpdir(), 'suretick-roots-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());
mkdirSync(join(folder, 'certs'));
const pemOf = (name) => issueCertificate({ name }).pem;
for (const [path, name] of [
  ['file.pem', 'file'],
  ['extra.pem', 'extra'],
  ['certs/0123abcd.0', 'hashed'],
  ['certs/stray.pem', 'stray'],
])
  writeFileSync(join(folder, path), pemOf(name));
tls.rootCertificates.push(pemOf('bundled'));

const STORE = { SSL_CERT_FILE: join(folder, 'file.pem'), SSL_CERT_DIR: join(folder, 'certs') };
const EXTRA = { NODE_EXTRA_CA_CERTS: join(folder, 'extra.pem') };
const NOWHERE = { SSL_CERT_FILE: join(folder, 'none'), SSL_CERT_DIR: join(folder, 'none') };

async function rootNames(env, lists) {
  for (const [name, value] of Object.entries({ NODE_EXTRA_CA_CERTS: undefined, ...env }))
    vi.stubEnv(name, value);
  tls.getCACertificates = lists && ((type) => lists[type]);
  vi.resetModules();
  const roots = (await import('../src/client/default-roots.js')).defaultRoots();
  return typeof roots === 'string' ? roots : roots.map(({ subject }) => subject.slice(3)).join();
}

test.each([
  ['--use-bundled-ca', STORE, 'bundled'],
  ['--use-bundled-ca', EXTRA, 'bundled,extra'],
  ['--use-openssl-ca', STORE, 'file,hashed'],
  ['--no-warnings "--use_openssl_ca"', { ...STORE, ...EXTRA }, 'file,hashed,extra'],
  ['--use-openssl-ca --no-use-openssl-ca', STORE, 'bundled'],
  ['--use-openssl-ca', NOWHERE, "Node is set to use OpenSSL's roots, and none were found"],
  ['--use-system-ca', STORE, "this version of Node cannot list the system's roots"],
])('%# the roots under %s', async (NODE_OPTIONS, env, names) => {
  expect(await rootNames({ NODE_OPTIONS, ...env })).toBe(names);
});

test("a Node that lists its roots leaves out OpenSSL's, unless a program has replaced them all", async () => {
  const env = { NODE_OPTIONS: '--use-openssl-ca', ...STORE };
  const extra = [new X509Certificate(pemOf('extra')).toString()];
  expect(await rootNames(env, { default: extra, extra })).toBe('extra,file,hashed');
  expect(await rootNames(env, { default: [pemOf('own')], extra })).toBe('own');
});

// The certificate, and then its lists of trusted (30) and rejected (a0) uses, as `openssl x509 -trustout` writes.
function trustedPem(name, settingsHex) {
  const bytes = Buffer.concat([new X509Certificate(pemOf(name)).raw, Buffer.from(settingsHex, 'hex')]);
  return `-----BEGIN TRUSTED CERTIFICATE-----\n${bytes.toString('base64')}\n-----END TRUSTED CERTIFICATE-----\n`;
}

test("OpenSSL's store may say what each root is trusted for", async () => {
  const path = join(folder, 'trusted.pem');
  const blocks = [
    trustedPem('rejected', '300ca00a06082b06010505070301'),
    trustedPem('servers', '300c300a06082b06010505070301'),
    trustedPem('mail', '300c300a06082b06010505070304'),
    pemOf('plain'),
    trustedPem('unmarked', ''),
    trustedPem('not mail', '300ca00a06082b06010505070304'),
    trustedPem('damaged', '30ff'),
  ];
  writeFileSync(path, blocks.join(''));
  const store = { NODE_OPTIONS: '--use-openssl-ca', ...NOWHERE, SSL_CERT_FILE: path };
  expect(await rootNames(store)).toBe('servers,plain,unmarked,not mail');
  const extra = { NODE_OPTIONS: '--use-bundled-ca', NODE_EXTRA_CA_CERTS: path };
  expect(await rootNames(extra)).toBe('bundled,plain');
});
