import { execFile, spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SURETICK, SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, expect, onTestFinished, test } from 'vitest';

const HOST = '127.0.0.1';
const root = issueCertificate();
const leaf = (plan) => issueCertificate({ issuer: root, hosts: [HOST], ...plan });
const folder = mkdtempSync(join(tmpdir(), 'suretick-https-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** As Windows saves text. */
function save(name, text) {
  writeFileSync(join(folder, name), `\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  return join(folder, name);
}

function daemon({ certificate, key }) {
  const tls = ['--http-cert', save('cert.pem', certificate), '--http-key', save('key.pem', key)];
  const flags = ['--local', '--listen', `${HOST}:0`, '--http', `${HOST}:0`, ...tls];
  const child = spawn(SURETICKD[0], [SURETICKD[1], ...flags]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  return async (pattern) => {
    await expect.poll(() => log).toMatch(pattern);
    return pattern.exec(log)[0];
  };
}

function query(server, authority) {
  const args = ['query', server, '--json', '--timeout', '60s', '--ca', save('ca.pem', authority.certificate)];
  return new Promise((done) =>
    execFile(SURETICK[0], [SURETICK[1], ...args], (_, stdout) => done(JSON.parse(stdout))),
  );
}

test.each(['https', 'wss'])(
  'suretick query %s:// checks the certificate, which can be renewed',
  async (scheme) => {
    const logged = daemon(leaf());
    const server = `${scheme}://${await logged(/(?<=https:\/\/)[\d.:]+(?=\/)/)}`;
    const { offsetSeconds, errorSeconds } = await query(server, root);
    expect(Math.abs(offsetSeconds)).toBeLessThan(errorSeconds);

    const otherRoot = issueCertificate();
    const refused = await query(server, otherRoot);
    expect(refused.offsetSeconds).toBeNull();
    expect(JSON.stringify(refused.servers)).toContain('certificate');

    const renewed = leaf({ issuer: otherRoot });
    save('cert.pem', renewed.certificate);
    await logged(/in use stays: .*key does not belong/);
    save('key.pem', renewed.key);
    await logged(/Reloaded the HTTPS certificate/);
    expect((await query(server, otherRoot)).offsetSeconds).toBeTypeOf('number');
  },
);
