import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Runtime {
  /** Its npm package, and its command. */
  readonly name: string;
  readonly version: string;
  /** What comes before a script's path. */
  readonly flags: readonly string[];
}

export const RUNTIMES: readonly Runtime[] = [
  { name: 'node', version: '20.19.6', flags: [] },
  { name: 'node', version: '22.23.3', flags: [] },
  { name: 'node', version: '24.21.0', flags: [] },
  { name: 'bun', version: '1.5.0', flags: ['--no-install'] },
  { name: 'deno', version: '2.9.6', flags: ['run', '--no-lock', '--node-modules-dir=manual', '--allow-all'] },
];

const CACHE = fileURLToPath(new URL('../../../../.cache/runtimes', import.meta.url));

/** Installs it from npm into the cache if need be, and returns its command's path. */
export function install({ name, version }: Runtime): string {
  const folder = join(CACHE, `${name}-${version}`);
  const stamp = join(folder, 'installed');
  if (!existsSync(stamp)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies: { [name]: version } }));
    execFileSync('npm', ['install', '--no-audit', '--no-fund'], { cwd: folder, stdio: 'pipe' });
    writeFileSync(stamp, '');
  }
  return join(folder, 'node_modules/.bin', name);
}
