// Packages are only ever unpacked: installing a time daemon starts it, and it polls public servers.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Other dependencies serve a package's install scripts, which never run here.
const NEEDED_TO_RUN = /^(?:lib|python3|zlib)/;

/** Unpacks the packages into `root`, with the libraries and the Python that this machine lacks. */
export function unpackPackages(names: readonly string[], root: string): void {
  const downloads = mkdtempSync(join(tmpdir(), 'suretick-debs-'));
  const download = (): string => run('apt-get', ['download', ...withMissingDependencies(names)], downloads);
  try {
    try {
      download();
    } catch {
      // A new machine has no package lists, and an old list names versions that are gone.
      run('apt-get', ['update']);
      download();
    }
    for (const file of readdirSync(downloads)) run('dpkg', ['-x', join(downloads, file), root]);
  } finally {
    rmSync(downloads, { recursive: true });
  }
}

function withMissingDependencies(names: readonly string[]): Set<string> {
  const wanted = new Set(names);
  for (const name of wanted) {
    const listing = run('apt-cache', ['depends', '--important', name]);
    for (const [, dependency = ''] of listing.matchAll(/^ {2}(?:Pre)?Depends: (\S+)$/gm)) {
      if (NEEDED_TO_RUN.test(dependency) && !isInstalled(dependency)) wanted.add(dependency);
    }
  }
  return wanted;
}

function isInstalled(name: string): boolean {
  return /^Status: \w+ ok installed$/m.test(
    spawnSync('dpkg', ['--status', name], { encoding: 'utf8' }).stdout,
  );
}

function run(file: string, args: readonly string[], cwd?: string): string {
  return execFileSync(file, args, {
    cwd,
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, LC_ALL: 'C' },
  });
}
