import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { afterAll, beforeAll, vi } from 'vitest';

const FREE_PORT = '127.0.0.1:0';

/** One `suretickd` for a test file, serving this machine's clock in every way. It fills in the result. */
export function useDaemon() {
  const daemon = {};
  const folder = mkdtempSync(join(tmpdir(), 'suretick-runtimes-'));
  const file = (name, text) => {
    writeFileSync(join(folder, name), text, { mode: 0o600 });
    return join(folder, name);
  };
  let child: ChildProcess | undefined;

  beforeAll(async () => {
    const root = await issueCertificate();
    const { certificate, key } = await issueCertificate({ issuer: root, hosts: ['127.0.0.1'] });
    child = spawn(SURETICKD[0], [
      ...[SURETICKD[1], '--local', '--no-rate-limit', '--listen', FREE_PORT, '--http', FREE_PORT],
      ...['--nts-listen', FREE_PORT, '--nts-cert', file('cert', certificate), '--nts-key', file('key', key)],
      ...['--roughtime-listen', FREE_PORT, '--roughtime-key', join(folder, 'roughtime.key')],
    ]);
    let log = '';
    child.stderr.on('data', (text) => {
      log += text;
    });
    const after = (words) => {
      const found = log.match(new RegExp(`${words}([\\d.]+:\\d+)\\D`));
      if (!found) throw new Error(`suretickd did not start:\n${log}`);
      return found[1];
    };
    const addresses = () => ({
      udp: after('Listening on '),
      web: after('http://'),
      nts: after('NTS keys on '),
      roughtime: log.match(/roughtime:\/\/\S+/)?.[0],
    });
    Object.assign(daemon, await vi.waitFor(addresses, 120_000), { ca: root.certificate });
  });

  afterAll(() => {
    child?.kill();
    rmSync(folder, { recursive: true });
  });
  return daemon;
}
