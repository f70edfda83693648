import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PEER_ENVIRONMENT, unpackPeers, without } from '@suretick/test-support';
import { READ_SECONDS, RUN_SECONDS, rootMeanSquare, SCORED_FROM_SECOND, type Trace } from './trace.js';

const ROOT = fileURLToPath(new URL('../../../../.cache/tracking', import.meta.url));
const SHIM = join(ROOT, 'virtual-world.so');
const PID_FILE = join(ROOT, `${process.pid}.pid`);

const DIRECTIVES = [
  // In chrony's favour: no sample is dropped for its delay, and corrections apply at once.
  'server 127.0.0.2 minpoll 6 maxpoll 6 maxdelaydevratio 1e6',
  'corrtimeratio 0.01',
  'clockprecision 1e-9',
  // Its estimate is read by asking it the time.
  'allow',
  'cmdport 0',
  'bindcmdaddress /',
  `pidfile ${PID_FILE}`,
];

/** Unpacks Debian's chronyd, builds its virtual world, and gives its version. */
export function prepareChrony(): string {
  mkdirSync(ROOT, { recursive: true });
  unpackPeers();
  const source = fileURLToPath(new URL('virtual-world.c', import.meta.url));
  execFileSync('cc', ['-O2', '-Wall', '-shared', '-fPIC', '-o', SHIM, source, '-lm']);
  return /version (\S+)/.exec(runConfined(['chronyd', '-x', '--version']))?.[1] ?? 'of unknown version';
}

/** chronyd's RMS error in microseconds. */
export function runChrony({ gains, ups, downs }: Trace): number {
  const input = Buffer.concat([gains, ups, downs].map(({ buffer }) => new Uint8Array(buffer)));
  const command = [`LD_PRELOAD=${SHIM}`, 'chronyd', '-x', '-d', '-4', '-u', 'root', ...DIRECTIVES];
  const output = runConfined(command, input);
  rmSync(PID_FILE, { force: true });
  const errorsNanos = output.trim().split('\n').map(Number);
  if (errorsNanos.length !== RUN_SECONDS / READ_SECONDS)
    throw new Error(`chronyd answered ${errorsNanos.length} of ${RUN_SECONDS / READ_SECONDS} reads`);
  return rootMeanSquare(errorsNanos.slice(SCORED_FROM_SECOND / READ_SECONDS)) / 1e3;
}

/** With no network, and no right to set the clock. */
function runConfined(command: readonly string[], input?: Buffer): string {
  return execFileSync('unshare', ['--net', ...without('sys_time'), 'env', ...command], {
    env: PEER_ENVIRONMENT,
    input,
    encoding: 'utf8',
    stdio: 'pipe',
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
}
