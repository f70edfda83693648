import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { beforeAll, expect, test } from 'vitest';
import { blocksOf, ROOT } from './pages.js';

const FOLDER = join(ROOT, 'tools/end-to-end/docs/.cache/daemon');
const run = async ([file, ...args]) => (await promisify(execFile)(file, args, { cwd: FOLDER })).stdout;

// Most name ports and devices that a test cannot have, so they are checked and not started.
const lines = blocksOf(['sh']).flatMap(
  ({ code }) => code.replace(/\\\n/g, '').match(/(?<=^suretickd )[^#\n]*/gm) ?? [],
);
const commands = [...new Set(lines.map((line) => line.trim()))];

beforeAll(async () => {
  const { certificate, key } = await issueCertificate({ hosts: ['a.example'] });
  mkdirSync(FOLDER, { recursive: true });
  cpSync(join(ROOT, 'deploy'), join(FOLDER, 'deploy'), { recursive: true });
  const files = { 'fullchain.pem': certificate, 'privkey.pem': key, 'ntp.keys': '1 MD5 tulip' };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(FOLDER, name), content);
});

test.concurrent.each(commands)('suretickd %s passes --check', async (line) => {
  expect(await run([...SURETICKD, ...line.split(/ +/), '--check'])).toContain('valid');
});

test.each(blocksOf(['toml']))('the config in $name passes --check', async ({ code }) => {
  writeFileSync(join(FOLDER, 'example.toml'), code);
  expect(await run([...SURETICKD, '--config', 'example.toml', '--check'])).toContain('valid');
});

test("each example in suretickd's help passes --check", async () => {
  const examples = (await run([...SURETICKD, '--help'])).replace(/\\\n/g, '').match(/(?<=^ +suretickd ).*/gm);
  for (const line of examples) {
    const args = line.replace('/etc/suretick', 'deploy').split(/ +/);
    expect(await run([...SURETICKD, ...args, '--check'])).toContain('valid');
  }
});
