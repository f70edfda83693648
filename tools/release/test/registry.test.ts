// The tests follow one another: a first release, its installs, and a second release.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { publishedPackages, ROOT } from '../src/published.js';
import {
  CLIENT,
  evaluate,
  expectCommands,
  expectImportable,
  expectTimeIsServed,
  installedManifest,
  specifiersOf,
} from './installed.js';
import { freeAddress, startServer } from './loopback.js';
import { copyRepository, emptyProject, run, scratchFolder, tool, writeFiles } from './scratch.js';

const NATIVE = '@suretick/transport-native';
const scratch = scratchFolder();
const copy = join(scratch, 'repository');
const address = await freeAddress('tcp');
const registry = `http://${address}/`;
const scopeOnLoopback = `@suretick:registry=${registry}\n`;

// Whatever publishes knows no other registry, and has none of the user's tokens.
const publisher = { npm_config_registry: registry, npm_config_userconfig: join(scratch, 'publisher.npmrc') };
const npmRun = (...args) => run(copy, ['npm', 'run', ...args], publisher);
const consumer = (name) => emptyProject(join(scratch, 'projects', name), { '.npmrc': scopeOnLoopback });
const packument = async (name) => (await fetch(registry + name)).json();
const NTS = '@suretick/nts';
const released = (name) => publishedPackages(copy).find(({ manifest }) => manifest.name === name);

beforeAll(async () => {
  writeFiles(scratch, {
    'publisher.npmrc': `${scopeOnLoopback}//${address}/:_authToken=anonymous\n`,
    'verdaccio.yaml': {
      storage: './storage',
      uplinks: {},
      web: { enable: false },
      packages: { '@suretick/*': { access: '$all', publish: '$all' } },
    },
    'prebuilds/transport-native/dist/linux-other.node': "another machine's sockets",
    'prebuilds/nts/dist/linux-other.node': "another machine's cipher",
  });
  await copyRepository(copy);
  // This installs the workspace's dependencies, from the usual registry.
  await run(copy, ['npm', 'run', 'changeset', '--', '--version']);
  const verdaccio = [tool('verdaccio'), '--config', 'verdaccio.yaml', '--listen', address];
  return startServer(scratch, verdaccio, `${registry}-/ping`);
});

test('nothing is published while a changeset is pending', async () => {
  writeFiles(copy, { '.changeset/pending.md': `---\n'${CLIENT}': patch\n---\n\nA fix.\n` });
  await expect(npmRun('release')).rejects.toThrow(/Nothing was published.*pending\.md/);
  expect(await packument(CLIENT)).not.toHaveProperty('versions');
});

test('changesets versions and publishes every package', async () => {
  await npmRun('changeset', '--', 'version');
  for (const { path } of publishedPackages(copy)) writeFiles(path, { 'dist/stale.js': '' });
  await run(copy, ['npm', 'run', 'release', '--', '--prebuilds', join(scratch, 'prebuilds')], {
    ...publisher,
    GITHUB_SERVER_URL: 'https://git.example',
    GITHUB_REPOSITORY: 'owner/suretick',
  });
  for (const { manifest } of publishedPackages(copy)) {
    const { versions } = await packument(manifest.name);
    expect(Object.keys(versions), manifest.name).toEqual([manifest.version]);
    expect(versions[manifest.version].repository.url).toBe('git+https://git.example/owner/suretick.git');
  }
});

test.each(publishedPackages(ROOT).map(({ manifest }) => manifest.name))('%s works alone', async (name) => {
  const project = consumer(name);
  await run(project, ['npm', 'install', name]);
  expect(existsSync(join(project, 'node_modules', name, 'dist/stale.js'))).toBe(false);
  await expectImportable(project, specifiersOf(released(name)));
  await expectCommands(join(project, 'node_modules/.bin'), released(name));
});

test('pnpm, with no scripts and no compiler, gets the addons prebuilt', async () => {
  const project = consumer('pnpm');
  const { packageManager } = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
  const pnpm = join(copy, '.cache', packageManager, 'node_modules/.bin/pnpm');
  const apps = publishedPackages(copy).flatMap(({ manifest }) => (manifest.bin ? [manifest.name] : []));
  await run(project, [pnpm, 'add', '--ignore-scripts', CLIENT, NATIVE, NTS, ...apps], { CC: 'false' });
  const prebuilt = (name) =>
    readFileSync(join(project, 'node_modules', name, 'dist/linux-other.node'), 'utf8');
  expect([NATIVE, NTS].map(prebuilt)).toEqual(["another machine's sockets", "another machine's cipher"]);
  expect(await evaluate(project, `console.log((await import('${NTS}')).nativeCipherProblem())`)).toMatch(
    /^null\b/,
  );
  await expectTimeIsServed(project, CLIENT);
});

test("the addon's install script compiles only if the prebuilt binary does not load", async () => {
  const project = consumer('rebuild');
  await run(project, ['npm', 'install', '--ignore-scripts', NATIVE]);
  const installed = join(project, 'node_modules', NATIVE);
  const problem = () => evaluate(project, `console.log((await import('${NATIVE}')).nativeProblem())`);
  const binary = `dist/linux-${process.arch}.node`;

  const prebuilt = readFileSync(join(installed, binary));
  await run(installed, ['npm', 'run', 'install'], { CFLAGS: '-g' });
  expect(readFileSync(join(installed, binary)).equals(prebuilt)).toBe(true);

  writeFiles(installed, { [binary]: 'for another C library' });
  expect(await problem()).not.toBe('null\n');
  await run(installed, ['npm', 'run', 'install']);
  expect(await problem()).toBe('null\n');
});

test('a breaking changeset releases its package and the dependents, and no others', async () => {
  const before = publishedPackages(copy).map(({ manifest }) => manifest);
  writeFiles(copy, { '.changeset/breaking.md': `---\n'${NATIVE}': major\n---\n\nA break.\n` });
  await npmRun('changeset', '--', 'version');
  await npmRun('changeset', '--', 'publish');

  const nextMajor = `${Number.parseInt(before.find(({ name }) => name === NATIVE).version, 10) + 1}.0.0`;
  for (const { name, version, dependencies = {} } of before) {
    const nextPatch = version.replace(/\d+$/, (patch) => Number(patch) + 1);
    const added = name === NATIVE ? [nextMajor] : NATIVE in dependencies ? [nextPatch] : [];
    expect(Object.keys((await packument(name)).versions), name).toEqual([version, ...added]);
  }
  const project = consumer('upgraded');
  await run(project, ['npm', 'install', CLIENT]);
  expect(installedManifest(project, CLIENT).dependencies[NATIVE]).toBe(`^${nextMajor}`);
  expect(installedManifest(project, NATIVE).version).toBe(nextMajor);
});
