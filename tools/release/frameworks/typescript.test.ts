import { expect, test } from 'vitest';
import { run } from '../test/scratch.js';
import { bin, folder, SPECIFIERS, servers } from './project.js';

const PROGRAM = `
  ${SPECIFIERS.map((name, index) => `export * as entry${index} from '${name}';`).join('\n')}
  import { createTrustedTimeClient } from '@suretick/trusted-time-client';
  const clock = createTrustedTimeClient({ servers: ['${servers.udp}'] });
  // @ts-expect-error It would pass if the types were missing.
  clock.nowMillis() satisfies string;
  clock.ready({ timeout: '2m' }).then(() => console.log(typeof clock.nowMillis()));`;

test.each([
  ['node10', 'commonjs', 'commonjs'],
  ['node16', 'node16', 'commonjs'],
  ['node16', 'node16', 'module'],
  ['bundler', 'esnext', 'module'],
])(
  'TypeScript 5 for ES2020, resolving as %s, module %s, package type %s',
  async (moduleResolution, module, type) => {
    const app = folder(`typescript-${moduleResolution}-${type}`, {
      'package.json': { type },
      'main.ts': PROGRAM,
      'tsconfig.json': {
        compilerOptions: { moduleResolution, module, target: 'ES2020', strict: true, types: ['node'] },
      },
    });
    expect(await run(app, [bin('tsc')])).toBe('');
    expect(await run(app, [process.execPath, 'main.js'])).toBe('number\n');
  },
);
