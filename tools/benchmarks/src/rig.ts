import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { PEER_ENVIRONMENT, SURETICKD, without } from '@suretick/test-support';

export interface Row {
  readonly measure: string;
  readonly result: string;
  readonly target: string;
  readonly isMet: boolean;
}

export interface Load {
  readonly sent: number;
  readonly replies: number;
  readonly refusals: number;
  /** Replies whose times cannot be true, given the error that they admit. */
  readonly wrong: number;
  /** How many reference times were seen, which is how often the server's clock was set. */
  readonly settings: number;
  readonly serverCpuSeconds: number;
}

export interface LoadPlan {
  readonly seconds: number;
  readonly addresses?: number;
  /** How many requests may be unanswered. 0 is a flood. */
  readonly window?: number;
  /** In place of a plain one. */
  readonly request?: Uint8Array;
}

// The benchmark has a network namespace to itself, so these are free.
export const SERVER_PORT = 1123;
export const UPSTREAM_PORT = 2123;
export const SERVER_CORE: readonly string[] = ['taskset', '-c', '0'];

export const CACHE: string = fileURLToPath(new URL('../.cache', import.meta.url));
const LOAD = join(CACHE, 'load');

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** The load generator and the bare server. */
export function compileTools(): void {
  mkdirSync(CACHE, { recursive: true });
  for (const name of ['load', 'bare-server']) {
    const source = fileURLToPath(new URL(`${name}.c`, import.meta.url));
    execFileSync('cc', ['-O2', '-Wall', '-o', join(CACHE, name), source]);
  }
}

export function bareServer(): string[] {
  return [join(CACHE, 'bare-server'), String(SERVER_PORT)];
}

export function chrony(port: number): string[] {
  const quiet = ['cmdport 0', 'bindcmdaddress /', `pidfile ${join(CACHE, `chrony-${port}.pid`)}`];
  return [
    'chronyd',
    '-x',
    '-d',
    '-u',
    'root',
    ...quiet,
    `port ${port}`,
    'bindaddress 127.0.0.1',
    'allow',
    'local stratum 1',
  ];
}

export function suretickd(...flags: string[]): string[] {
  return [...SURETICKD, '--listen', `127.0.0.1:${SERVER_PORT}`, ...flags];
}

/** One of src/probes, which measure inside a process of their own. */
export function probe(name: string, ...args: string[]): string[] {
  const file = fileURLToPath(new URL(`probes/${name}.ts`, import.meta.url));
  // A young generation that large is not collected during a measurement, so its growth is what was allocated.
  return [
    process.execPath,
    '--import',
    import.meta.resolve('tsx'),
    '--expose-gc',
    '--min-semi-space-size=128',
    '--max-semi-space-size=128',
    file,
    ...args,
  ];
}

export async function runForJson<Result>([file = '', ...args]: readonly string[]): Promise<Result> {
  return JSON.parse((await promisify(execFile)(file, args)).stdout);
}

export function runLoad(
  { pid }: ChildProcess,
  { seconds, addresses = 1, window = 128, request }: LoadPlan,
  port: number = SERVER_PORT,
): Promise<Load> {
  const hex = request ? [Buffer.from(request).toString('hex')] : [];
  return runForJson([
    'taskset',
    '-c',
    '1',
    LOAD,
    ...[port, seconds, addresses, window, pid].map(String),
    ...hex,
  ]);
}

/** Runs the command, without the right to set the clock, for as long as `use` takes. */
export async function withProcess<Result>(
  command: readonly string[],
  use: (child: ChildProcess) => Promise<Result>,
): Promise<Result> {
  const [file = '', ...args] = [...without('sys_time'), ...command];
  const child = spawn(file, args, { env: PEER_ENVIRONMENT, stdio: ['ignore', 'pipe', 'ignore'] });
  const exit = once(child, 'exit');
  try {
    return await use(child);
  } finally {
    child.kill();
    await exit;
  }
}

/** Like `withProcess`, once the command serves time on `port`. */
export function withServer<Result>(
  command: readonly string[],
  use: (server: ChildProcess) => Promise<Result>,
  port: number = SERVER_PORT,
): Promise<Result> {
  return withProcess(command, async (server) => {
    for (let tries = 0; (await runLoad(server, { seconds: 0.001, window: 1 }, port)).replies === 0; tries++) {
      if (tries === 100) throw new Error(`No time from ${command.join(' ')}`);
      await sleep(100);
    }
    return use(server);
  });
}

export function withUpstream<Result>(use: () => Promise<Result>): Promise<Result> {
  return withServer(chrony(UPSTREAM_PORT), use, UPSTREAM_PORT);
}

export function residentMegabytes({ pid }: ChildProcess): number {
  return (Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6;
}
