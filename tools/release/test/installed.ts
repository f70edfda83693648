// What must work in a project, however Suretick got there.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { without } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from '../src/published.js';
import { freeAddress, startServer } from './loopback.js';
import { run, tool, writeFiles } from './scratch.js';

export const CLIENT = '@suretick/trusted-time-client';

export const specifiersOf = ({ manifest }) =>
  Object.keys(manifest.exports ?? {}).map((subpath) => manifest.name + subpath.slice(1));

export const evaluate = (project, code, env = {}) =>
  run(project, [process.execPath, '--input-type=module', '--eval', code], env);

/** Each specifier loads by `import` and by `require`, and its declarations hold without `skipLibCheck`. */
export async function expectImportable(project, specifiers) {
  const imports = specifiers.map((specifier, index) => `export * as entry${index} from '${specifier}';\n`);
  writeFiles(project, {
    'imports.js': imports.join(''),
    'imports.cjs': specifiers.map((specifier) => `require('${specifier}');\n`).join(''),
    'typed.ts': imports.join(''),
    'tsconfig.json': {
      compilerOptions: {
        module: 'NodeNext',
        target: 'ES2023',
        lib: ['ES2023'],
        strict: true,
        noEmit: true,
        types: ['node'],
        typeRoots: [join(ROOT, 'tools/release/node_modules/@types')],
      },
      files: ['typed.ts'],
    },
  });
  expect(await run(project, [process.execPath, 'imports.js'])).toBe('');
  expect(await run(project, [process.execPath, 'imports.cjs'])).toBe('');
  expect(await run(project, [tool('tsc')])).toBe('');
}

export async function expectCommands(binFolder, { manifest }) {
  for (const command of Object.keys(manifest.bin ?? {})) {
    expect(await run(binFolder, [`./${command}`, '--version'])).toBe(`${manifest.version}\n`);
    expect(await run(binFolder, [`./${command}`, '--help'])).toContain(`Usage: ${command}`);
  }
}

/** The flags reach each file that is not found by an import: the threads' scripts, the page and the addon. */
async function startDaemon(project) {
  const [ntp, nts, http] = [await freeAddress('udp'), await freeAddress('tcp'), await freeAddress('tcp')];
  const { certificate, key } = await issueCertificate({ hosts: ['127.0.0.1'] });
  writeFiles(project, { 'cert.pem': certificate, 'key.pem': key });
  const command = [
    ...without('sys_time'),
    'node_modules/.bin/suretickd',
    ...['--local', '--no-rate-limit', '--listen', ntp, '--workers', '2', '--transport', 'native'],
    ...['--nts-listen', nts, '--nts-cert', 'cert.pem', '--nts-key', 'key.pem', '--http', http],
  ];
  const page = `http://${http}/`;
  onTestFinished(await startServer(project, command, page));
  return { ntp, nts, page };
}

async function expectPage(page) {
  const html = await (await fetch(page)).text();
  const assets = html.match(/(?<=<(script|link)\b[^>]*\b(src|href)=")[^":]+(?=")/g) ?? [];
  expect(assets).not.toEqual([]);
  for (const asset of assets) expect((await fetch(new URL(asset, page))).status, asset).toBe(200);
}

/** The installed daemon serves this machine's clock to the installed command and the installed library. */
export async function expectTimeIsServed(project, clientSpecifier) {
  const { ntp, nts, page } = await startDaemon(project);
  await expectPage(page);
  for (const server of [[ntp], [`nts://${nts}`, '--ca', 'cert.pem']]) {
    const query = ['node_modules/.bin/suretick', 'query', '--json', '--timeout', '60s', ...server];
    const { offsetSeconds, errorSeconds } = JSON.parse(await run(project, query));
    expect(Math.abs(offsetSeconds)).toBeLessThanOrEqual(errorSeconds);
  }
  const program = `
    import { createTrustedTimeClient } from '${clientSpecifier}';
    const clock = createTrustedTimeClient({ servers: ['${ntp}'] });
    await clock.ready();
    console.log(clock.computeCurrentUnixEpochMillis() - Date.now());`;
  expect(Math.abs(Number.parseFloat(await evaluate(project, program)))).toBeLessThan(60_000);
}

export const installedManifest = (project, name) =>
  JSON.parse(readFileSync(join(project, 'node_modules', name, 'package.json'), 'utf8'));
