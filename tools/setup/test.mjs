// Usage: npm test [-- PACKAGE…]. Builds, then runs each package's tests. It shows the output only of one that fails.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { env, installDependencies, installPnpm, root, runQuietly } from './workspace.mjs';

const GROUPS = ['apps', 'tools', 'packages', 'examples'];
// These start first, so that none of them is left running alone at the end.
const SLOWEST = ['reference-server', 'end-to-end', 'simulator', 'trusted-time-client', 'demo-client'];
// Many tests wait for a socket or a timer, so it takes more suites than cores to keep the cores busy.
const SUITES_AT_ONCE = 4;
// The daemon's tests mostly wait for daemons. One file at a time, they would outlast all the other suites.
const WORKERS = { 'reference-server': 3 };
const REPLACES_GLOBALS = /\bvi\.(mock|doMock|resetModules|stubGlobal|stubEnv|useFakeTimers)\(/;

const rankOf = ({ folder }) => (SLOWEST.includes(basename(folder)) ? 0 : 1);

function findSuites(names) {
  const suites = GROUPS.flatMap((group) => readdirSync(join(root, group)).map((name) => `${group}/${name}`))
    .filter((folder) => existsSync(join(root, folder, 'package.json')))
    .map((folder) => ({
      folder,
      script: JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8')).scripts?.test,
    }))
    .filter(({ script }) => script)
    .sort((one, other) => rankOf(one) - rankOf(other));
  const known = suites.map(({ folder }) => basename(folder));
  const unknown = names.find((name) => !known.includes(basename(name)));
  if (unknown) {
    console.error(`No package named "${unknown}" has tests. These do: ${known.join(', ')}.`);
    process.exit(2);
  }
  const wanted = names.map((name) => basename(name));
  return suites.filter(({ folder }) => wanted.length === 0 || wanted.includes(basename(folder)));
}

/** A process for each test file costs more than most files do. Only a file that replaces modules or globals gets one. */
function isolationFlag(cwd, scratch) {
  const tests = join(cwd, 'test');
  const isolated = (existsSync(tests) ? readdirSync(tests, { recursive: true }) : [])
    .filter((file) => /\.test\.tsx?$/.test(file))
    .filter((file) => REPLACES_GLOBALS.test(readFileSync(join(tests, file), 'utf8')))
    .map((file) => `test/${file.replaceAll('\\', '/')}`);
  if (isolated.length === 0) return '--no-isolate';
  const projects = [
    { name: 'shared', isolate: false, exclude: ['**/node_modules/**', ...isolated] },
    { name: 'isolated', include: isolated },
  ].map((test) => ({ extends: join(cwd, 'vitest.config.ts'), root: cwd, test }));
  const configFile = join(scratch, 'vitest.config.mjs');
  writeFileSync(configFile, `export default ${JSON.stringify({ root: cwd, test: { projects } })};`);
  return `--config="${configFile}"`;
}

async function runSuite({ folder, script }) {
  const scratch = mkdtempSync(join(tmpdir(), 'suretick-test-'));
  const reportFile = join(scratch, 'report.json');
  const cwd = join(root, folder);
  const reporters = `--reporter=default --reporter=json --outputFile.json="${reportFile}"`;
  const workers = basename(folder) in WORKERS ? `--maxWorkers=${WORKERS[basename(folder)]}` : '';
  const child = spawn(`${script} ${isolationFlag(cwd, scratch)} ${workers} ${reporters}`, {
    cwd,
    env: { ...env, PATH: [join(cwd, 'node_modules', '.bin'), env.PATH].join(delimiter) },
    shell: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => output.push(chunk));
  const [status] = await once(child, 'close');
  const report = existsSync(reportFile) ? JSON.parse(readFileSync(reportFile, 'utf8')) : {};
  rmSync(scratch, { recursive: true });

  const { numPassedTests: passed = 0, numFailedTests = 0, numPendingTests: skipped = 0 } = report;
  // A suite can fail outside any test, as when a file does not load.
  const failed = status === 0 ? 0 : Math.max(1, numFailedTests);
  if (failed > 0) process.stdout.write(Buffer.concat(output));
  console.log(failed > 0 ? `FAIL ${folder}` : `ok   ${folder} (${passed} tests)`);
  return { passed, failed, skipped };
}

const waiting = findSuites(process.argv.slice(2));
installPnpm();
installDependencies();
runQuietly('turbo', ['run', 'build']);

const results = [];
async function runWaitingSuites() {
  while (waiting.length > 0) results.push(await runSuite(waiting.shift()));
}
await Promise.all(Array.from({ length: SUITES_AT_ONCE }, runWaitingSuites));

const [passed, failed, skipped] = ['passed', 'failed', 'skipped'].map((kind) =>
  results.reduce((sum, result) => sum + result[kind], 0),
);
console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
process.exitCode = failed > 0 ? 1 : 0;
