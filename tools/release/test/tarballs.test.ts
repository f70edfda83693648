import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { publishedPackages, ROOT } from '../src/published.js';
import { CLIENT, expectCommands, expectImportable, expectTimeIsServed, specifiersOf } from './installed.js';
import { copyRepository, emptyProject, run, scratchFolder, tool, writeFiles } from './scratch.js';

const scratch = scratchFolder();
const copy = join(scratch, 'repository');
const members = publishedPackages(ROOT);
const tarballOf = ({ manifest: { name, version } }) =>
  join(copy, 'tarballs', `${name.slice(1).replace('/', '-')}-${version}.tgz`);

beforeAll(async () => {
  await copyRepository(copy);
  for (const { path } of publishedPackages(copy)) writeFiles(path, { 'dist/stale.js': '' });
  await run(copy, ['npm', 'run', 'pack']);
});

describe.each(members)('$manifest.name', (member) => {
  const read = (file) => run(scratch, ['tar', '-xOf', tarballOf(member), `package/${file}`]);

  test('holds a fresh build, the licence, a README with an example, and nothing else', async () => {
    const files = (await run(scratch, ['tar', '-tf', tarballOf(member)])).trim().split('\n');
    const allowed = /^package\/(dist\/|native\/|(package\.json|README\.md|CHANGELOG\.md|LICENSE)$)/;
    expect(files.filter((file) => !allowed.test(file))).toEqual([]);
    expect(files).not.toContain('package/dist/stale.js');
    expect(await read('LICENSE')).toBe(readFileSync(join(ROOT, 'LICENSE'), 'utf8'));
    expect(await read('README.md')).toMatch(member.manifest.bin ? /^```sh$/m : /^```tsx?$/m);
    expect(await read('package.json')).not.toMatch(/"(workspace|catalog):/);
  });

  test('passes publint', async () => {
    expect(await run(scratch, [tool('publint'), '--strict', tarballOf(member)])).toContain('All good!');
  });

  test.runIf(specifiersOf(member).length > 0)('passes attw', async () => {
    const output = await run(scratch, [tool('attw'), tarballOf(member)]);
    expect(output).not.toContain('does not contain types');
  });
});

test('the tarballs, installed together, give the commands and every entry', async () => {
  const project = emptyProject(join(scratch, 'project'));
  await run(project, ['npm', 'install', ...members.map(tarballOf)]);
  for (const member of members) await expectCommands(join(project, 'node_modules/.bin'), member);
  await expectImportable(project, members.flatMap(specifiersOf));
  await expectTimeIsServed(project, CLIENT);
});
