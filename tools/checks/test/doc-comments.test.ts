import { expect, test } from 'vitest';
import { checkDocComments } from '../src/doc-comments.js';
import { fixture } from './fixture.js';

test('each export and member without a doc comment is named', () => {
  const report = [
    '// @public (undocumented)',
    'export interface Options {',
    '    readonly documented: number;',
    '    // (undocumented)',
    '    readonly bare: number;',
    '}',
  ].join('\r\n');
  expect(checkDocComments(fixture({ 'packages/ticks/api/index.api.md': report }).workspace)).toEqual([
    'packages/ticks/api/index.api.md:2: has no doc comment: export interface Options {',
    'packages/ticks/api/index.api.md:5: has no doc comment: readonly bare: number;',
  ]);
});
