import { describe, expect, test } from 'vitest';
import { checkDependencies } from '../src/dependencies.js';
import { checkImports } from '../src/imports.js';
import { fixture, member } from './fixture.js';

describe('declared dependencies', () => {
  const check = (files) => checkDependencies(fixture(files).workspace);

  test.each(['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies'])(
    'a later layer in %s fails',
    (field) => {
      expect(check(member('packages/ticks', { [field]: { '@suretick/ntp-wire': 'workspace:^' } }))).toEqual([
        'packages/ticks/package.json: depends on @suretick/ntp-wire, but its layer (Parts) does not come before Values',
      ]);
    },
  );

  test.each([
    ['the same layer', 'packages/transport', { '@suretick/ntp-wire': 'workspace:^' }, 'come before Parts'],
    ['an alias', 'packages/ticks', { wire: 'link:../ntp-wire' }, 'no workspace package has that name'],
    ['a package with no layer', 'packages/stranger', {}, '@suretick/stranger has no layer'],
  ])('%s fails', (_name, folder, dependencies, message) => {
    expect(check(member(folder, { dependencies }))).toEqual([expect.stringContaining(message)]);
  });
});

describe('imports', () => {
  const check = (path, code) => {
    const { workspace, sources } = fixture({
      ...member('packages/transport', { devDependencies: { vitest: 'catalog:' } }),
      [`packages/${path}`]: code,
    });
    return checkImports(workspace, sources);
  };

  test.each([
    "import '@suretick/ntp-wire';",
    "import type { A } from '@suretick/ntp-wire';",
    "export * from '@suretick/ntp-wire';",
    "export type { A } from '@suretick/ntp-wire';",
    'await import(`@suretick/ntp-wire`);',
    "type A = import('@suretick/ntp-wire').A;",
    "import wire = require('@suretick/ntp-wire');",
    "require('@suretick/ntp-wire');",
  ])('a later layer fails in %s', (code) => {
    expect(check('ticks/src/a.ts', `// µµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµµ\n${code}\n\n`)).toEqual([
      'packages/ticks/src/a.ts:2: imports @suretick/ntp-wire, but its layer (Parts) does not come before Values',
    ]);
  });

  test.each([
    ['transport/test/a.ts', "import '@suretick/ticks';", 'does not declare @suretick/ticks'],
    ['transport/src/dist/a.mjs', "import 'ws/wrapper';", 'does not declare ws'],
    ['transport/src/a.ts', "import 'vitest';", 'only a dev dependency'],
    ['ntp-wire/src/a.ts', "import '@suretick/ticks/dist/index.js';", 'does not export "./dist/index.js"'],
    ['ntp-wire/test/a.ts', "import '../../ticks/src/index.js';", 'leaves the package'],
    ['transport/src/a.ts', "import '../../transport-native/a.js';", 'leaves the package'],
    ['ntp-wire/src/a.ts', "import '../node_modules/@suretick/ticks/a.js';", 'leaves the package'],
    ['ntp-wire/src/a.ts', "import '/a.js';", 'absolute'],
    ['ntp-wire/src/a.ts', 'await import(name);', 'computed name'],
  ])('%s fails with %s', (path, code, message) => {
    expect(check(path, code)).toEqual([expect.stringContaining(message)]);
  });

  test.each([
    ['ntp-wire/src/a/b.ts', "import '@suretick/ticks'; import '../c.js'; import 'node:fs';"],
    ['transport/test/a.ts', "import 'vitest'; import '@suretick/transport'; import '../src/a.js';"],
    ['ticks/src/a.ts', "// import 'ws';\nconst text = \"import 'ws'\";"],
  ])('%s passes with %j', (path, code) => {
    expect(check(path, code)).toEqual([]);
  });
});

test('a folder that pnpm leaves out is no package of the workspace', () => {
  const { workspace } = fixture({
    ...member('examples/inside'),
    ...member('examples/outside'),
    'pnpm-workspace.yaml': 'packages:\n  - examples/*\n  - "!examples/outside"\n',
  });
  expect(workspace.packages.map(({ folder }) => folder).slice(2)).toEqual(['examples/inside']);
});
