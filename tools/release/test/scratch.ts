import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { ROOT } from '../src/published.js';

const INHERITED = /^(npm_|pnpm_|turbo_|github_|git_(dir|index|work)|vitest|init_cwd$|node_(path|env)$)/i;
const WAY_TO_THE_REGISTRY = /^npm_config_(registry|cache|cafile|userconfig|\w*proxy)$/i;

/** What a user's shell has: nothing of this checkout, its package manager or the CI job around it. */
export const USER_ENVIRONMENT = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !INHERITED.test(name) || WAY_TO_THE_REGISTRY.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT) && !folder.includes('node_modules/.bin'))
    .join(delimiter),
  // No tool may report home or look for updates.
  NEXT_TELEMETRY_DISABLED: '1',
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
};

export const tool = (name) => join(ROOT, 'tools/release/node_modules/.bin', name);

/** Gives a command's stdout, or throws with all that it printed. */
export async function run(cwd, [command, ...args], env = {}) {
  const options = { cwd, env: { ...USER_ENVIRONMENT, ...env }, maxBuffer: 2 ** 26 };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** A folder outside the checkout, which lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-release-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

export const emptyProject = (folder, files = {}) =>
  writeFiles(folder, { 'package.json': { name: 'consumer', private: true, type: 'module' }, ...files });

/** A new repository with what a commit of the working tree would hold. */
export async function copyRepository(copy) {
  const files = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, file), join(copy, file));
  }
  await run(copy, ['git', 'init', '--initial-branch=main']);
  await run(copy, ['git', 'config', 'user.name', 'test']);
  await run(copy, ['git', 'config', 'user.email', 'test@example.invalid']);
  await run(copy, ['git', 'add', '.']);
  await run(copy, ['git', 'commit', '--quiet', '--no-gpg-sign', '--message=Copy']);
}
