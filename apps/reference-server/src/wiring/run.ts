import { type Configuration, changedKeys, type LoadOptions, loadConfiguration } from '../settings/load.js';
import { detachLogFromReader, log } from '../system/log.js';
import { explainFailure } from './failure.js';
import { checkParts } from './parts.js';
import { RunningDaemon } from './running-daemon.js';

/** Reads the flags, the config and their files, and has every part check its share. */
export function loadChecked(args: readonly string[], output?: LoadOptions['output']): Promise<Configuration> {
  return loadConfiguration(args, { check: checkParts, output });
}

/** The whole command. It resolves to the exit status. */
export async function run(args: readonly string[], nextSignal: () => Promise<string>): Promise<number> {
  detachLogFromReader();
  const printed: Promise<Error | null | undefined>[] = [];
  const writeOut = (text: string): void => {
    process.stdout.once('error', () => {});
    printed.push(new Promise((resolve) => process.stdout.write(text, resolve)));
  };
  const load = (): Promise<Configuration> => loadChecked(args, { writeOut });
  let status = 0;
  try {
    const configuration = await load();
    if (configuration.isOnlyChecked) {
      logWarnings(configuration, 'warning: ');
      writeOut('The configuration is valid.\n');
    } else await serve(configuration, load, nextSignal);
  } catch (error) {
    status = logFailure(error);
  }
  const unprinted = (await Promise.all(printed)).find((error) => error && !error.message.includes('EPIPE'));
  return unprinted ? logFailure(unprinted) : status;
}

/** Serves until it is asked to stop, or a part fails. */
async function serve(
  first: Configuration,
  load: () => Promise<Configuration>,
  nextSignal: () => Promise<string>,
): Promise<void> {
  let fail: (error: Error) => void = () => {};
  const failed = new Promise<Error>((resolve) => {
    fail = resolve;
  });
  const running = await RunningDaemon.start(first.settings, fail);
  logWarnings(first);
  try {
    for (let current = first; ; ) {
      const event = await Promise.race([failed, nextSignal()]);
      // Whatever its class, it is no wrong usage now.
      if (typeof event !== 'string') throw new Error(event.message, { cause: event });
      if (event !== 'SIGHUP') return log(`Stopped by ${event}`, { event: 'stopped', signal: event });
      current = await reload(running, current, load);
    }
  } finally {
    await running.close();
  }
}

/** Resolves to the configuration that is in force afterwards. */
async function reload(
  running: RunningDaemon,
  current: Configuration,
  load: () => Promise<Configuration>,
): Promise<Configuration> {
  try {
    const fresh = await load();
    await running.apply(fresh.settings);
    const keys = changedKeys(current, fresh);
    logWarnings(fresh);
    log(`Reloaded the config: ${keys.join(', ') || 'nothing'} changed`, {
      event: 'reloaded',
      keys: keys.join(),
    });
    return fresh;
  } catch (error) {
    log(`The running config stays: ${(error as Error).message}`, { event: 'reload-refused', level: 'error' });
    return current;
  }
}

function logWarnings({ warnings }: Configuration, prefix = ''): void {
  for (const warning of warnings) log(prefix + warning, { event: 'config-warning', level: 'warn' });
}

function logFailure(error: unknown): number {
  const { lines, exitStatus } = explainFailure(error);
  for (const line of lines) log(line, { event: 'failed', level: 'error' });
  return exitStatus;
}
