// Usage: node native/build.mjs [--if-needed]. Compiles the addon into dist/, with $CC and $CFLAGS if set.
// It never fails: without the addon, node:dgram does the job.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('.', import.meta.url));
const output = join(here, '..', 'dist', `linux-${process.arch}.node`);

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
  const sources = ['addon.c', 'clocks.c', 'departure-stamps.c', 'socket.c'].map((name) => join(here, name));
  const { status, error } = spawnSync(
    process.env.CC || 'cc',
    [...flags, ...extraFlags, ...sources, '-o', output],
    { stdio: ['ignore', 2, 2] },
  );
  if (error) return `there is no C compiler (${error.code})`;
  return status === 0 ? null : 'the compiler failed';
}

if (process.platform === 'linux' && !(process.argv.includes('--if-needed') && loads())) {
  const problem = compile();
  if (problem) console.error(`Suretick's addon was not built: ${problem}. It will use node:dgram.`);
}
