// Sets up a fresh clone that has only Node and npm, so this folder imports nothing but Node itself.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const pnpmFolder = join(root, '.cache', manifest.packageManager);
const binFolders = [pnpmFolder, root].map((folder) => join(folder, 'node_modules', '.bin'));
export const env = {
  ...process.env,
  PATH: [...binFolders, process.env.PATH].join(delimiter),
  TURBO_TELEMETRY_DISABLED: '1',
  // turbo's cache key does not include the Node version by itself.
  SURETICK_NODE_VERSION: process.version,
};

/** Keeps stdout free for the result of the command that the user asked for. */
export const TO_STDERR = ['ignore', 2, 2];

/** Runs a command at the workspace's root, and ends this process if it fails. */
export function run(command, args, stdio = 'inherit') {
  // Windows starts npm's `.cmd` shims only through a shell.
  const shell = process.platform === 'win32';
  const options = { cwd: root, env, stdio, shell, maxBuffer: Number.POSITIVE_INFINITY };
  const { status, error, stdout, stderr } = spawnSync(command, args, options);
  if (status === 0) return;
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  // The end names the failure, and is short enough for a pipe to take before the process exits.
  for (const output of [stdout, stderr]) if (output) process.stderr.write(output.subarray(-30_000));
  process.exit(status ?? 1);
}

/** Like `run`, but shows the command's output only if it fails. */
export function runQuietly(command, args) {
  run(command, args, ['ignore', 'pipe', 'pipe']);
}

function requireSupportedNode() {
  const floor = manifest.engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(floor, 'en', { numeric: true }) >= 0) return;
  console.error(`Suretick needs Node ${floor} or later, and this is ${process.version}.`);
  process.exit(1);
}

export function installPnpm() {
  requireSupportedNode();
  if (existsSync(join(binFolders[0], 'pnpm'))) return;
  console.error(`Installing ${manifest.packageManager} into .cache/`);
  mkdirSync(pnpmFolder, { recursive: true });
  writeFileSync(join(pnpmFolder, 'package.json'), '{ "private": true }\n');
  const prefix = join('.cache', manifest.packageManager);
  runQuietly('npm', ['install', '--prefix', prefix, '--no-audit', '--no-fund', manifest.packageManager]);
}

/** `filters` leave out the other packages' dependencies, which are mostly the tools' and slow to fetch. */
export function installDependencies(filters = []) {
  const stampFile = join(root, 'node_modules', '.installed-lockfile');
  const stamp = createHash('sha256')
    .update(readFileSync(join(root, 'pnpm-lock.yaml')))
    .digest('hex');
  const filteredStamp = [stamp, ...filters].join(' ');
  if (existsSync(stampFile) && [stamp, filteredStamp].includes(readFileSync(stampFile, 'utf8'))) return;
  const selection = filters.length > 0 ? ['--filter=.', ...filters] : [];
  console.error('Installing the dependencies');
  runQuietly('pnpm', ['install', '--frozen-lockfile', '--config.confirmModulesPurge=false', ...selection]);
  writeFileSync(stampFile, filteredStamp);
}
