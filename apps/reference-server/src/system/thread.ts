import { constants, setPriority } from 'node:os';
import { parentPort, Worker } from 'node:worker_threads';
import { type Call, connect, type Methods } from './remote-calls.js';

export interface Thread<Offered extends Methods<Offered>> {
  readonly call: Call<Offered>;
  close(): Promise<void>;
}

export interface ThreadOptions {
  /** Its `workerData`. */
  readonly data: unknown;
  /** What the thread may call on this one. */
  readonly offered: object;
  /** Hears if it ends in any way, once it has started and until it is closed. */
  readonly onFailure: (error: Error) => void;
}

interface Lifecycle {
  started(): void;
  end(): Promise<void>;
}

/** Runs a script that calls `offerToMainThread`. */
export async function startThread<Offered extends Methods<Offered>>(
  script: URL,
  { data, offered, onFailure }: ThreadOptions,
): Promise<Thread<Offered>> {
  const worker = new Worker(script, { workerData: data });
  let cause: unknown;
  worker.on('error', (error) => {
    cause = error;
  });
  const ended = new Promise<Error>((resolve) => {
    worker.once('exit', (status) => {
      const reason = cause instanceof Error ? cause.message : (cause ?? `it ended with status ${status}`);
      resolve(new Error(`A thread failed: ${reason}`, { cause }));
    });
  });
  const call = connect<Lifecycle>(worker, offered);
  await call('started').catch(async () => Promise.reject(await ended));
  let isClosed = false;
  void ended.then((error) => isClosed || onFailure(error));
  return {
    call: call as Call<Offered>,
    close: async () => {
      isClosed = true;
      await call('end').catch(() => {});
      await ended;
    },
  };
}

/** On Linux a priority is the thread's own, so a thread that is flooded then yields the core to NTP's replies. */
export function lowerThreadPriority(): void {
  try {
    if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The whole process already runs lower than that.
  }
}

/** For the script of a thread. `close` must free whatever keeps the thread running. */
export function offerToMainThread<Main extends Methods<Main>>(offered: {
  close(): Promise<void>;
}): Call<Main> {
  const port = parentPort;
  if (!port) throw new Error('This script runs only as a thread of suretickd');
  const lifecycle: Lifecycle = { started: () => {}, end: () => offered.close().finally(() => port.close()) };
  return connect<Main>(port, { ...offered, ...lifecycle });
}
