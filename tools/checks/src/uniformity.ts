import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { SCOPE } from './layers.js';
import { type ExportTarget, isPublished, type Workspace, type WorkspacePackage } from './workspace.js';

const OWN_STEPS = {
  'native/build.mjs': 'node native/build.mjs',
  page: 'node page/build.mjs',
  'script-tag': 'node script-tag/build.mjs',
};

type Expectation = readonly [field: string, actual: unknown, expected: unknown];

/** Libraries and apps are built, tested and published alike. Examples and tools are never published. */
export function checkUniformity(workspace: Workspace): string[] {
  return workspace.packages.flatMap((member) => {
    const fieldFaults = expectationsOf(workspace, member)
      .filter(([, actual, expected]) => !isDeepStrictEqual(actual, expected))
      .map(([field, actual, expected]) => `${field} must be ${show(expected)}, but is ${show(actual)}`);
    const faults = [...fieldFaults, ...entryFaults(join(workspace.root, member.folder), member)];
    return faults.map((fault) => `${member.folder}/package.json: ${fault}`);
  });
}

function show(value: unknown): string {
  return JSON.stringify(value) ?? 'missing';
}

function expectationsOf(workspace: Workspace, { group, folder, manifest }: WorkspacePackage): Expectation[] {
  const common: Expectation[] = [
    ['name', manifest.name, SCOPE + posix.basename(folder)],
    ['type', manifest.type, 'module'],
  ];
  if (!isPublished({ group })) return [...common, ['private', manifest.private, true]];
  const isNative = existsSync(join(workspace.root, folder, 'native'));
  return [
    ...common,
    ['license', manifest.license, workspace.manifest.license],
    ['engines', manifest.engines, workspace.manifest.engines],
    ['files', manifest.files, isNative ? ['dist', 'native'] : ['dist']],
    // Importing a library starts nothing. An app is all side effect.
    ['sideEffects', manifest.sideEffects ?? true, group === 'apps'],
    ...Object.entries(scriptsOf(join(workspace.root, folder), group === 'packages')).map(
      ([script, command]): Expectation => [`scripts.${script}`, manifest.scripts?.[script], command],
    ),
  ];
}

function scriptsOf(packageRoot: string, isLibrary: boolean): Record<string, string> {
  const has = (file: string): boolean => existsSync(join(packageRoot, file));
  // C sources, an app's web page and a build for a script tag each have their own step, after the TypeScript.
  const ownSteps = Object.entries(OWN_STEPS).flatMap(([file, command]) => (has(file) ? [command] : []));
  if (has('native') && !has('native/build.mjs')) ownSteps.push('node ../transport-native/native/build.mjs .');
  return {
    build: ['tsc', ...(isLibrary ? ['node ../../tools/setup/bundle.mjs'] : []), ...ownSteps].join(' && '),
    // A page has the DOM's types, so it is checked apart.
    typecheck: has('page') ? 'tsc --noEmit && tsc -p page' : 'tsc --noEmit',
    test: 'vitest run',
  };
}

function entryFaults(packageRoot: string, { group, manifest }: WorkspacePackage): string[] {
  if (!isPublished({ group })) return [];
  if (group === 'packages' && !manifest.exports?.['.']) return ['exports["."] is missing'];
  if (group === 'apps' && !manifest.bin) return ['bin is missing'];
  return [
    ...Object.entries(manifest.exports ?? {}).flatMap(([subpath, target]) =>
      exportFaults(packageRoot, `exports["${subpath}"]`, target),
    ),
    ...Object.entries(manifest.bin ?? {}).flatMap(([command, file]) =>
      fileFaults(packageRoot, `bin.${command}`, file),
    ),
  ];
}

function exportFaults(packageRoot: string, field: string, target: ExportTarget): string[] {
  if (target === null) return [];
  if (typeof target === 'string') return [`${field} has no types`];
  const { types, default: code } = target;
  // Conditions match in order, so one that follows `default` is never used.
  if (Object.keys(target).slice(0, -1).includes('default')) return [`${field} must list default last`];
  const isTyped = typeof types === 'string' && typeof code === 'string';
  return Object.entries(target).flatMap(([condition, inner]) => {
    if (!isTyped || (condition !== 'types' && condition !== 'default')) {
      return exportFaults(packageRoot, `${field}.${condition}`, inner);
    }
    if (condition === 'default') return fileFaults(packageRoot, `${field}.default`, code);
    const expected = code.replace(/\.js$/, '.d.ts');
    if (types !== expected) return [`${field}.types must be ${show(expected)}, but is ${show(types)}`];
    return fileFaults(packageRoot, `${field}.types`, types);
  });
}

function fileFaults(packageRoot: string, field: string, file: string): string[] {
  if (!file.startsWith('./dist/')) return [`${field} names ${file}, which is outside ./dist/`];
  return existsSync(join(packageRoot, file)) ? [] : [`${field} names ${file}, which is not built`];
}
