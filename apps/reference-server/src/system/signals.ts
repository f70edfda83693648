// This file imports next to nothing, so that it is in force before the rest has loaded.
import { createRequire } from 'node:module';

// SIGQUIT and SIGXCPU would otherwise dump a core, with the keys in it.
const STOPPING: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGQUIT', 'SIGXCPU'];
// Node opens its debugger on the first of these, and each of the others ends a process that does not listen.
const IGNORED: readonly NodeJS.Signals[] = [
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGVTALRM',
  'SIGIO',
  'SIGPWR',
  'SIGSTKFLT',
];
const STOP_DEADLINE_MILLIS = 4000;

/**
 * Listens from now on, and returns how to wait for SIGHUP or a request to stop. After such a request the process
 * ends within 4 s whatever it is doing, and after a second one at once.
 */
export function listenForSignals(): () => Promise<string> {
  const pending = new Set<string>();
  let wake = (): void => {};
  const note = (signal: string): void => {
    pending.add(signal);
    wake();
  };
  const stop = (signal: string): void => {
    setTimeout(() => process.exit(), STOP_DEADLINE_MILLIS).unref();
    note(signal);
  };
  const nodeFlags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  // A profiler works by SIGPROF.
  const isProfiled = /--(?:cpu-)?prof|--inspect/.test(nodeFlags);
  for (const signal of isProfiled ? IGNORED : [...IGNORED, 'SIGPROF']) process.on(signal, () => {});
  for (const signal of STOPPING) process.once(signal, stop);
  process.on('SIGHUP', note);
  if (!nodeFlags.includes('--inspect')) setImmediate(closeDebugger);
  return async () => {
    if (pending.size === 0) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
    const signal = [...pending].find((each) => each !== 'SIGHUP') ?? 'SIGHUP';
    pending.clear();
    return signal;
  };
}

/** A SIGUSR1 that came while Node itself was starting has opened it. */
function closeDebugger(): void {
  if (!process.features.inspector) return;
  const inspector: typeof import('node:inspector') = createRequire(import.meta.url)('node:inspector');
  if (inspector.url() !== undefined) inspector.close();
}
