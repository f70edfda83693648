import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CookieJar, ntsServerAuthenticator, startKeyServer } from '@suretick/nts';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { suretick } from './harness.js';

const HOST = '127.0.0.1';
const SECRET = '0123456789abcdef0123456789abcdef';
const folder = mkdtempSync(join(tmpdir(), 'suretick-authentication-'));
afterAll(() => rmSync(folder, { recursive: true }));
function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const root = issueCertificate({ fromDay: -5000, untilDay: 5000 });
const ca = file('ca', root.pem);
const keys = file('keys', `5 AES128 HEX:${SECRET}\n6 SHA256 HEX:${SECRET}\n`);

/** Serves this machine's clock plus `days`, under a certificate that is valid then. */
async function ntsServer(days = 0) {
  const cookieJar = new CookieJar({ secret: Buffer.from(SECRET), nowMillis: Date.now });
  const socket = createSocket('udp4').on('message', (request, { port }) => {
    const header = Buffer.alloc(48).fill('240106ec0000000000000084', 0, 12, 'hex');
    request.copy(header, 24, 40, 48);
    const seconds = Math.floor(Date.now() / 1000) + days * 86_400 + 2_208_988_800;
    for (const at of [16, 32, 40]) header.writeUInt32BE(seconds >>> 0, at);
    socket.send(ntsServerAuthenticator(cookieJar).open(request).seal(header), port, HOST);
  });
  await once(socket.bind(0, HOST), 'listening');
  const keyServer = await startKeyServer({
    listen: { host: HOST, port: 0 },
    credentials: issueCertificate({ issuer: root, hosts: [HOST], fromDay: days - 30, untilDay: days + 30 }),
    cookieJar,
    ntp: socket.address(),
    timeout: '60s',
  });
  onTestFinished(() => socket.close() && keyServer.close());
  return `nts://${HOST}:${keyServer.endpoint.port}`;
}

test.each([
  ['NODE_EXTRA_CA_CERTS', { NODE_EXTRA_CA_CERTS: ca }],
  ["OpenSSL's store", { NODE_OPTIONS: '--use-openssl-ca', SSL_CERT_FILE: ca }],
])('without --ca, a root in %s is trusted, on a clock that is years wrong', async (_, env) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const args = ['query', '--json', '--samples', '1', '--timeout', '60s', await ntsServer(1000)];
  const { status, stdout } = await suretick(args);
  expect([status, JSON.parse(stdout).authenticated]).toEqual([0, true]);
});

test('suretick query gives status 1 and the reason for a certificate that it cannot trust', async () => {
  const { status, stderr } = await suretick(['query', await ntsServer(), '--timeout', '60s']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot be trusted')]);
});

test.each([
  [[`${HOST}:9`, '--key', '5'], 'go together'],
  [[`${HOST}:9`, '--keys', keys, '--key', '7'], 'has no key 7'],
  [[`${HOST}:9`, '--keys', keys, '--key', '6'], 'Line 2'],
  [[`${HOST}:9`, '--keys', keys, '--key', SECRET], 'by its number'],
  [[`${HOST}:9`, '--keys', file('bad', `1 MD5 a\n\n2 ${SECRET} b\n`), '--key', '1'], 'Line 3'],
  [[`nts://${HOST}:9`, '--ca', keys], 'BEGIN CERTIFICATE'],
  [[`https://${HOST}:9`, '--ca', keys], 'BEGIN CERTIFICATE'],
  [[`nts://${HOST}:9`, '--ca', folder], 'regular file'],
  [[`${HOST}:9`, '--require-authentication'], 'needs an nts://'],
])('%# wrong usage is explained, and quotes no key', async (args, message) => {
  const { status, stderr } = await suretick(['query', ...args]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain(SECRET);
});
