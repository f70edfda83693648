// The packages that are published, and the build that they are published from.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root, run, TO_STDERR } from './workspace.mjs';

const GROUPS = ['packages', 'apps'];

/** Selects the published packages, for pnpm and for turbo. */
export const PUBLISHED_FILTERS = GROUPS.map((group) => `--filter=./${group}/*`);

export function publishedPackages() {
  return GROUPS.flatMap((group) => readdirSync(join(root, group)).map((name) => `${group}/${name}`))
    .filter((folder) => existsSync(join(root, folder, 'package.json')))
    .map((folder) => ({
      folder,
      manifest: JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8')),
    }));
}

/** tsc never deletes the output of a source that is gone, and turbo's cache would bring it back. */
export function buildAfresh() {
  for (const { folder } of publishedPackages()) {
    rmSync(join(root, folder, 'dist'), { recursive: true, force: true });
  }
  run('turbo', ['run', 'build', '--force', ...PUBLISHED_FILTERS], TO_STDERR);
}

/** Puts each addon's binaries for other machines where its loader looks, over the one built here. */
export function addPrebuilds(prebuildsFolder) {
  for (const { folder } of publishedPackages()) {
    if (!existsSync(join(root, folder, 'native'))) continue;
    const source = join(prebuildsFolder, basename(folder), 'dist');
    const binaries = existsSync(source)
      ? readdirSync(source).filter((name) => /^linux-\w+\.node$/.test(name))
      : [];
    if (binaries.length === 0) {
      console.error(`${source} holds no linux-ARCH.node`);
      process.exit(1);
    }
    for (const name of binaries) cpSync(join(source, name), join(root, folder, 'dist', name));
  }
}

/** Replaces `destination` with a folder of tarballs, and gives their paths. pnpm adds the root's licence to each. */
export function packInto(destination) {
  rmSync(destination, { recursive: true, force: true });
  run('pnpm', [...PUBLISHED_FILTERS, 'pack', '--pack-destination', destination], ['ignore', 'ignore', 2]);
  return readdirSync(destination).map((name) => join(destination, name));
}
