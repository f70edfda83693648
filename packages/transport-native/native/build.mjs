// Usage: node native/build.mjs [--if-needed] [PACKAGE_FOLDER]. Compiles a package's native/*.c into its dist/,
// with $CC and $CFLAGS if set. It never fails, since every addon has a fallback in JavaScript.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const otherPackage = process.argv.slice(2).find((argument) => !argument.startsWith('--'));
const packageFolder = resolve(otherPackage ?? fileURLToPath(new URL('..', import.meta.url)));
const sourceFolder = join(packageFolder, 'native');
const output = join(packageFolder, 'dist', `linux-${process.arch}.node`);

function loads() {
  return (
    existsSync(output) && spawnSync(process.execPath, ['-e', 'require(process.argv[1])', output]).status === 0
  );
}

function compile() {
  const prefixes = [process.env.npm_config_nodedir, dirname(dirname(process.execPath)), '/usr'];
  const headers = prefixes
    .filter(Boolean)
    .map((prefix) => join(prefix, 'include', 'node'))
    .find((folder) => existsSync(join(folder, 'node_api.h')));
  if (!headers) return "Node's headers were not found";
  mkdirSync(dirname(output), { recursive: true });
  const flags = [
    '-O2',
    '-Wall',
    '-Wextra',
    '-shared',
    '-fPIC',
    '-fvisibility=hidden',
    '-D_GNU_SOURCE',
    `-I${headers}`,
  ];
  const extraFlags = (process.env.CFLAGS ?? '').split(/\s+/).filter(Boolean);
  const sources = readdirSync(sourceFolder)
    .filter((name) => name.endsWith('.c'))
    .map((name) => join(sourceFolder, name));
  const { status, error } = spawnSync(
    process.env.CC || 'cc',
    [...flags, ...extraFlags, ...sources, '-ldl', '-o', output],
    { stdio: ['ignore', 2, 2] },
  );
  if (error) return `there is no C compiler (${error.code})`;
  return status === 0 ? null : 'the compiler failed';
}

if (process.platform === 'linux' && !(process.argv.includes('--if-needed') && loads())) {
  const problem = compile();
  const fallback = otherPackage ? 'JavaScript' : 'node:dgram';
  if (problem) console.error(`Suretick's addon was not built: ${problem}. It will use ${fallback}.`);
}
