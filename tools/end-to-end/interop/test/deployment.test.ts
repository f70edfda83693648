import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nodeProgram, SURETICK, SURETICKD } from '@suretick/test-support';
import { expect, onTestFinished, test } from 'vitest';
import { createNamespace } from '../src/namespace.js';

const deployed = (name) => fileURLToPath(new URL(`../../../../deploy/${name}`, import.meta.url));

test('systemd finds no fault in the unit, and does in a misspelt one', async () => {
  const namespace = await createNamespace();
  const verify = (path) => namespace.run('systemd-analyze', 'verify', '--recursive-errors=no', path);
  expect(await verify(deployed('suretickd.service'))).toEqual({ status: 0, stdout: '', stderr: '' });

  const folder = mkdtempSync(join(tmpdir(), 'suretick-unit-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const misspelt = join(folder, 'suretickd.service');
  cpSync(deployed('suretickd.service'), misspelt);
  await namespace.run('sed', '-i', 's/ProtectClock/ProtectClok/', misspelt);
  expect((await verify(misspelt)).stderr).toContain('ProtectClok');
});

test('the example config passes --check', async () => {
  const namespace = await createNamespace();
  expect(await namespace.run(...SURETICKD, '--config', deployed('suretickd.toml'), '--check')).toMatchObject({
    status: 0,
  });
});

test('it serves port 123 as nobody, with the capability for low ports', async () => {
  const namespace = await createNamespace();
  // The second capability only lets it read a checkout in a private folder.
  const capabilities = '-all,+net_bind_service,+dac_read_search';
  const asNobody = [
    'setpriv',
    '--reuid=65534',
    '--regid=65534',
    '--clear-groups',
    `--inh-caps=${capabilities}`,
    `--ambient-caps=${capabilities}`,
    '--pdeathsig=KILL',
  ];
  await namespace.start(...asNobody, ...SURETICKD, '--local', '--workers', '2').logged(/\bSynchronised/);
  expect(await namespace.run(...SURETICK, 'query', '127.0.0.1', '--timeout', '60s')).toMatchObject({
    status: 0,
  });
});

test.each([
  ['with time', ['--local', '--workers', '2']],
  ['without, and a source whose name needs escaping', ['--server', 'http://127.0.0.1:9/a"b\\c']],
])('promtool accepts /metrics %s', async (_, flags) => {
  const namespace = await createNamespace();
  await namespace.start(...SURETICKD, '--http', '127.0.0.1:80', ...flags).logged(/ynchronised/);
  const scrape = nodeProgram(`process.stdout.write(await (await fetch('http://127.0.0.1/metrics')).text())`);
  const check = `"$@" | sed 'w /dev/stderr' | promtool check metrics`;
  const { status, stderr } = await namespace.run('sh', '-c', check, 'sh', ...scrape);
  expect(stderr).toMatch(/^suretick_synchronised [01]$/m);
  expect(status, stderr).toBe(0);
});
