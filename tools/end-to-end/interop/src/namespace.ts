import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PEER_ENVIRONMENT, without } from '@suretick/test-support';
import { expect, onTestFinished } from 'vitest';

export interface Outcome {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly pid: number | undefined;
  readonly ended: Promise<Outcome>;
  /** Waits until it has written this to stderr. */
  logged(pattern: RegExp | string): Promise<void>;
  /** What it has written so far. */
  readonly output: Omit<Outcome, 'status'>;
  kill(signal: NodeJS.Signals): void;
}

/** A network with nothing but loopback. Nothing in it can set the clock, and all of it ends with the test. */
export interface Namespace {
  /** A process in it, by which `ip` can name it. */
  readonly pid: number | undefined;
  start(...command: string[]): Running;
  run(...command: string[]): Promise<Outcome>;
}

export async function createNamespace(): Promise<Namespace> {
  const holder = launch(['unshare', '--net', 'sh', '-ec', 'ip link set lo up; echo ready >&2; exec cat']);
  await holder.logged(/^ready$/m);
  const start = (...command: string[]): Running =>
    launch(['nsenter', `--target=${holder.pid}`, '--net', ...command]);
  return { pid: holder.pid, start, run: (...command) => start(...command).ended };
}

function launch(command: readonly string[]): Running {
  const [file = '', ...args] = [...without('sys_time'), ...command];
  const child = spawn(file, args, { env: PEER_ENVIRONMENT, cwd: new URL('..', import.meta.url) });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
    });
  }
  const ended = once(child, 'close').then(() => ({ status: child.exitCode, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return {
    pid: child.pid,
    ended,
    output,
    kill: (signal) => void child.kill(signal),
    logged: (pattern) => expect.poll(() => output.stderr).toMatch(pattern),
  };
}
