// Usage, in a library's folder and after tsc: node ../../tools/setup/bundle.mjs
// Joins the files that tsc wrote into a few for each entry, since Node's start-up time grows with their number.
// It also writes the CommonJS copy that Jest needs. docs/releasing.md explains who loads which.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, dirname, join, relative, sep } from 'node:path';
import { rolldown } from 'rolldown';
import { esmExternalRequirePlugin } from 'rolldown/plugins';

// These must load without the rest of their package.
const SMALL_ENTRIES = /lite|selection|on-demand/;

const manifest = readManifest('.');
const dependencies = Object.keys(manifest.dependencies ?? {});
const ownPackages = dependencies.filter((name) => name.startsWith('@suretick/'));
const peers = Object.keys(manifest.peerDependencies ?? {});
const entries = filesNamedBy(manifest.exports).filter((file) => file.endsWith('.js'));
const rootEntries = filesNamedBy(manifest.exports['.']).filter((file) => file.endsWith('.js'));
const hasSharedCore = entries.filter((entry) => !SMALL_ENTRIES.test(entry)).length > 1;
const NODE_BUILTINS = [/^node:/, ...builtinModules];
// Every client loads SHA-1 and MD5, for the leap-second list and reference IDs. Imported, they are four files.
const COPIED_HASHES = '/legacy.js';

function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

function filesNamedBy(target) {
  return typeof target === 'string' ? [target] : Object.values(target ?? {}).flatMap(filesNamedBy);
}

/**
 * A dependency of the other module format is copied in. Jest cannot require an ES module, and a user's
 * bundler cannot turn CommonJS that requires Node's built-ins into an ES module.
 */
function importedPackages(type) {
  const hasType = (name) => (readManifest(join('node_modules', name)).type ?? 'commonjs') === type;
  const names = [...ownPackages, ...peers, ...dependencies.filter(hasType)];
  return names.map((name) => new RegExp(`^${name}(?!${COPIED_HASHES})(/|$)`));
}

/** The entries that load a module, as paths like those in `exports`. */
function entriesLoading(id, context) {
  const ids = new Set([id]);
  for (const next of ids) for (const importer of context.getModuleInfo(next).importers) ids.add(importer);
  return [...ids]
    .map((file) => `./${relative('.', file).replaceAll(sep, '/')}`)
    .filter((file) => entries.includes(file));
}

/** What the root entry needs on every platform makes one file, however many other entries use parts of it. */
function chunkNameOf(id, context) {
  const loaders = entriesLoading(id, context);
  const isCore = rootEntries.every((entry) => loaders.includes(entry));
  return isCore && hasSharedCore && !loaders.some((entry) => SMALL_ENTRIES.test(entry)) ? 'core' : null;
}

async function bundle(inputOptions, outputOptions) {
  const build = await rolldown({
    input: Object.fromEntries(entries.map((file) => [file.slice('./dist/'.length, -'.js'.length), file])),
    preserveEntrySignatures: 'strict',
    // `ws` would otherwise look for two optional addons.
    transform: {
      define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
    },
    onLog: (level, log, handle) => handle(log.code === 'UNRESOLVED_IMPORT' ? 'error' : level, log),
    ...inputOptions,
  });
  const { output } = await build.generate({
    chunkFileNames: ({ name }) => `chunks/${name === 'dist' ? 'shared' : name}.js`,
    codeSplitting: { groups: [{ name: chunkNameOf }] },
    minifyInternalExports: false,
    // Editors read the doc comments from the declarations.
    comments: { jsdoc: false },
    ...outputOptions,
  });
  return output;
}

/** The licences of the dependencies that were copied into a chunk, as a comment. */
function licencesFor({ moduleIds }) {
  const folders = new Set(
    moduleIds.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []),
  );
  return [...folders].map((folder) => {
    const { name, version, license } = readManifest(folder);
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? readFileSync(join(folder, file), 'utf8').replaceAll('*/', '') : license;
    return `\n/* This file contains ${name} ${version}.\n\n${text}\n*/\n`;
  });
}

/** A project that targets ES2020 does not know this type by itself. */
function withErrorOptions(declarations) {
  const reference = '/// <reference lib="es2022.error" />\n';
  return /\bErrorOptions\b/.test(declarations)
    ? reference + declarations.replace(reference, '')
    : declarations;
}

/**
 * With `--experimental-vm-modules`, Jest resolves `import` just as Node does, but can `require` only CommonJS.
 * This entry gives it the CommonJS copy for both, so that it has one Ticker. Node gets the ES module.
 */
function entryForJestModules({ fileName, exports }) {
  return `import * as entry from './${fileName}';
export const { ${exports.join(', ')} } = import.meta.jest
  ? process.getBuiltinModule('node:module').createRequire(import.meta.url)('./cjs/${fileName}')
  : entry;
`;
}

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

const [modules, commonJs] = await Promise.all([
  bundle(
    {
      platform: 'neutral',
      resolve: { conditionNames: ['node', 'import'], mainFields: ['module', 'main'] },
      external: importedPackages('module'),
      plugins: [esmExternalRequirePlugin({ external: NODE_BUILTINS })],
    },
    { format: 'esm' },
  ),
  bundle(
    { platform: 'node', external: importedPackages('commonjs') },
    { format: 'cjs', dynamicImportInCjs: false, exports: 'named', strict: true },
  ),
]);

for (const folder of ['dist/cjs', 'dist/chunks']) rmSync(folder, { recursive: true, force: true });
for (const types of readdirSync('dist', { recursive: true }).filter((file) => file.endsWith('.d.ts'))) {
  const declarations = withErrorOptions(readFileSync(join('dist', types), 'utf8'));
  for (const folder of ['dist', 'dist/cjs']) write(join(folder, types), declarations);
  rmSync(join('dist', types.replace(/\.d\.ts$/, '.js')), { force: true });
}
for (const [folder, chunks] of Object.entries({ dist: modules, 'dist/cjs': commonJs })) {
  for (const chunk of chunks) write(join(folder, chunk.fileName), chunk.code + licencesFor(chunk).join(''));
}
for (const entry of modules.filter(({ isEntry }) => isEntry)) {
  const beside = (extension) => join('dist', entry.fileName.replace(/\.js$/, extension));
  // CommonJS, as the declarations for `require` say, and yet no second copy.
  write(beside('.cjs'), `module.exports = require('./${basename(entry.fileName)}');\n`);
  if (manifest.name === '@suretick/ticks') write(beside('.sync.js'), entryForJestModules(entry));
}
write('dist/cjs/package.json', '{ "type": "commonjs" }\n');
