import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { readSourceFiles } from '../src/source-files.js';
import { readWorkspace } from '../src/workspace.js';

const COMMON = { license: 'MIT', type: 'module', engines: { node: '>=20.19' } };

export const entry = (name) => ({ types: `./dist/${name}.d.ts`, default: `./dist/${name}.js` });

/** The files of a built package that breaks no rule, but for `changes` to its manifest. */
export function member(folder, changes = {}) {
  return {
    [`${folder}/package.json`]: {
      ...COMMON,
      name: `@suretick/${basename(folder)}`,
      exports: { '.': entry('index') },
      files: ['dist'],
      sideEffects: !folder.startsWith('packages/'),
      scripts: {
        build: folder.startsWith('packages/') ? 'tsc && node ../../tools/setup/bundle.mjs' : 'tsc',
        typecheck: 'tsc --noEmit',
        test: 'vitest run',
      },
      ...changes,
    },
    [`${folder}/dist/index.js`]: 'export {};',
    [`${folder}/dist/index.d.ts`]: 'export {};',
  };
}

/** A temporary workspace with `ticks`, `ntp-wire` that depends on it, and then `files`. */
export function fixture(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-checks-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const root = join(folder, 'repository');
  const all = {
    'package.json': COMMON,
    'pnpm-lock.yaml': "lockfileVersion: '9.0'\n",
    ...member('packages/ticks'),
    ...member('packages/ntp-wire', { dependencies: { '@suretick/ticks': 'workspace:^' } }),
    ...files,
  };
  for (const [path, content] of Object.entries(all)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(root, path), isRaw ? content : JSON.stringify(content));
  }
  const scope = join(root, 'packages/ntp-wire/node_modules/@suretick');
  mkdirSync(scope, { recursive: true });
  symlinkSync(join(root, 'packages/ticks'), join(scope, 'ticks'), 'junction');
  const workspace = readWorkspace(root);
  return { root, workspace, sources: readSourceFiles(workspace) };
}
