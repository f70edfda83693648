import { expect, test } from 'vitest';
import { checkCycles } from '../src/cycles.js';
import { fixture } from './fixture.js';

const SOURCE = 'packages/ticks/src';
const cyclesIn = (files, folder = SOURCE) =>
  checkCycles(
    fixture(Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text])))
      .sources,
  );

test('a cycle between files is reported once, with the imports that make it', () => {
  expect(
    cyclesIn({
      'a.ts': "import './b.js';",
      'b.ts': "\nimport type { C } from './c.js';",
      'c.ts': "export * from './a.js';",
    }),
  ).toEqual([
    `${SOURCE}: import cycle a.ts → b.ts → c.ts → a.ts (${SOURCE}/a.ts:1, ${SOURCE}/b.ts:2, ${SOURCE}/c.ts:1)`,
  ]);
});

test.each([
  ['two folders', { 'a/x.ts': "import '../b/x.js';", 'b/y.ts': "import('../a/deep/y.js');" }, 'a/ → b/ → a/'],
  [
    'a file and a folder',
    { 'a.ts': "import './b/x.js';", 'b/y.ts': "import '../a.js';" },
    'a.ts → b/ → a.ts',
  ],
])('%s that import each other fail, though no file imports itself', (_kind, files, cycle) => {
  expect(cyclesIn(files)).toEqual([expect.stringContaining(cycle)]);
});

test('an entry may import a folder that imports the files beside the entry', () => {
  const files = { 'index.ts': "import './a/x.js'; import './types.js';", 'a/x.ts': "import '../types.js';" };
  expect(cyclesIn(files)).toEqual([]);
});

test('tests are free of the rule', () => {
  expect(cyclesIn({ 'a.ts': "import './b.js';", 'b.ts': "import './a.js';" }, 'packages/ticks/test')).toEqual(
    [],
  );
});
