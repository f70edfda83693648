import { expect, test } from 'vitest';
import { checkUniformity } from '../src/uniformity.js';
import { entry, fixture, member } from './fixture.js';

const check = (folder, changes) => checkUniformity(fixture(member(folder, changes)).workspace);
const rootExport = (target) => ({ exports: { '.': target } });
const { types, default: code } = entry('index');

test.each([
  [{ name: 'ticks' }, 'name must be "@suretick/ticks", but is "ticks"'],
  [{ type: undefined }, 'type must be "module", but is missing'],
  [{ license: 'ISC' }, 'license must be "MIT"'],
  [{ engines: { node: '>=22' } }, 'engines must be {"node":">=20.19"}'],
  [{ files: ['dist', 'test'] }, 'files must be ["dist"]'],
  [{ sideEffects: undefined }, 'sideEffects must be false'],
  [
    {
      scripts: { build: 'tsc && node ../../tools/setup/bundle.mjs', typecheck: 'tsc --noEmit', test: 'true' },
    },
    'scripts.test must be "vitest run"',
  ],
  [{ exports: undefined }, 'exports["."] is missing'],
  [{ exports: { '.': entry('index'), './udp': code } }, 'exports["./udp"] has no types'],
  [
    rootExport({ node: { default: code }, default: entry('index') }),
    'exports["."].node.default has no types',
  ],
  [rootExport({ types, require: './dist/index.cjs', default: code }), 'exports["."].require has no types'],
  [rootExport({ default: code, types }), 'must list default last'],
  [rootExport({ types: './dist/other.d.ts', default: code }), 'types must be "./dist/index.d.ts"'],
])('a library with %j fails', (changes, message) => {
  expect(check('packages/ticks', changes)).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['apps/demo-client', {}, 'bin is missing'],
  ['apps/demo-client', { bin: { suretick: './dist/main.js' } }, 'which is not built'],
  ['apps/demo-client', { bin: { suretick: './src/main.ts' } }, 'outside ./dist/'],
  ['tools/checks', {}, 'private must be true'],
])('%s with %j fails', (folder, changes, message) => {
  expect(check(folder, changes)).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['packages/ticks', rootExport({ node: entry('index'), default: entry('index') })],
  ['apps/demo-client', { exports: undefined, bin: { suretick: code } }],
  ['tools/checks', { private: true, exports: undefined, files: undefined, scripts: {} }],
])('%s with %j passes', (folder, changes) => {
  expect(check(folder, changes)).toEqual([]);
});
