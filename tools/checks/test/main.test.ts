import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { fixture, member } from './fixture.js';

function run(files) {
  const { status, stdout } = spawnSync(
    process.execPath,
    ['--import', 'tsx', 'src/main.ts', fixture(files).root],
    {
      cwd: new URL('..', import.meta.url),
      encoding: 'utf8',
    },
  );
  return { status, lines: stdout.trimEnd().split('\n') };
}

test('a clean workspace exits 0, and says that it skipped the missing captures', () => {
  expect(run({ 'packages/ntp-wire/src/a.ts': "import '@suretick/ticks';" })).toEqual({
    status: 0,
    lines: [
      'Captures: skipped, as ../shared/data/captures is missing.',
      'Leap-second lists: skipped, as ../shared/data is missing.',
      'Packages: 2. Files: 1. Violations: 0.',
    ],
  });
});

test('one violation of each check is printed, and the status is 1', () => {
  const { status, lines } = run({
    ...member('packages/stranger', { license: 'ISC' }),
    'packages/stranger/dist/index.js': "import 'node:os';",
    'packages/stranger/src/a.ts': "import 'ws'; Date.now();",
    'packages/stranger/src/b.ts': 'const = ;',
    'packages/stranger/src/c.ts': "import './d.js';",
    'packages/stranger/src/d.ts': "import './c.js';",
    'packages/stranger/api/index.api.md': '// @public (undocumented)\nexport const a: 1;',
    'pnpm-lock.yaml': 'tarball: https://registry.example/a.tgz',
    '../shared/data/captures/a.expected.json': { packets: [] },
  });
  expect(lines).toEqual(
    [
      'b.ts: does not parse',
      'has no layer',
      'does not declare ws',
      'import cycle',
      'has no doc comment',
      'reaches node:os',
      'reads Date.now',
      'license must be',
      'holds a URL',
      'holds no packet',
      'Captures: 0 of 0',
      'Leap-second lists',
      'Violations: 10.',
    ].map((text) => expect.stringContaining(text)),
  );
  expect(status).toBe(1);
});

test('a file that is not JSON is named, and the status is 1', () => {
  expect(run({ '../shared/data/captures/a.expected.json': '' })).toEqual({
    status: 1,
    lines: [expect.stringContaining('a.expected.json is not JSON')],
  });
});
