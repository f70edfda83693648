import type { AnswerControl } from '@suretick/ntp-server/control';
import type { Endpoint, Transport } from '@suretick/transport';
import { type Call, callerOf } from '../../system/remote-calls.js';
import { startThread } from '../../system/thread.js';
import type { OpenSocket } from '../part.js';
import type { Sources } from '../sources/sources.js';
import { createResponder, type Responder } from './responder.js';

/** What a worker can ask of the main thread. */
export interface MainThread {
  readonly answerControl: AnswerControl;
}

export interface PoolOptions extends MainThread {
  readonly sources: Sources;
  readonly transport: Transport;
  readonly workers: number;
  readonly onFailure: (error: Error) => void;
}

/** The threads that answer NTP: this one, or workers that share each port. */
export interface ResponderPool {
  readonly calls: readonly Call<Responder>[];
  endpoints(): readonly Endpoint[];
  listen(endpoint: Endpoint): Promise<OpenSocket>;
  close(): Promise<void>;
}

let lastSocketId = 0;

export async function startPool(options: PoolOptions): Promise<ResponderPool> {
  return options.workers === 1 ? inThisThread(options) : inWorkers(options);
}

function inThisThread({ sources, transport, answerControl }: PoolOptions): ResponderPool {
  const reference = (): Sources['reference'] => sources.reference;
  const responder = createResponder({ clock: sources.clock, reference, transport, answerControl });
  return {
    calls: [callerOf(responder)],
    endpoints: responder.endpoints,
    listen: async (endpoint) => {
      const id = ++lastSocketId;
      return { endpoints: await responder.listen(id, endpoint), close: () => responder.stopListening(id) };
    },
    close: responder.close,
  };
}

/** This thread remains the clock's only writer. */
async function inWorkers({
  sources,
  transport,
  workers,
  answerControl,
  onFailure,
}: PoolOptions): Promise<ResponderPool> {
  const script = new URL('./worker-thread.js', import.meta.url);
  const options = { data: sources.share(), offered: { answerControl } satisfies MainThread, onFailure };
  const starts = await Promise.allSettled(
    Array.from({ length: workers }, () => startThread<Responder>(script, options)),
  );
  const threads = starts.flatMap((start) => (start.status === 'fulfilled' ? [start.value] : []));
  const close = async (): Promise<void> => void (await Promise.all(threads.map((thread) => thread.close())));
  await undoOnFailure(starts, close);

  const calls = threads.map(({ call }) => call);
  const endpoints = new Map<number, Endpoint>();
  const listen = async (wanted: Endpoint): Promise<OpenSocket> => {
    // A shared socket would not say that another program has the port.
    const exclusive = await transport.listen?.(wanted, () => {});
    const endpoint = exclusive?.endpoints[0] ?? wanted;
    await exclusive?.close();
    const id = ++lastSocketId;
    const stop = async (): Promise<void> => {
      endpoints.delete(id);
      await Promise.allSettled(calls.map((call) => call('stopListening', id)));
    };
    await undoOnFailure(await Promise.allSettled(calls.map((call) => call('listen', id, endpoint))), stop);
    endpoints.set(id, endpoint);
    return { endpoints: [endpoint], close: stop };
  };
  return { calls, endpoints: () => [...endpoints.values()], listen, close };
}

async function undoOnFailure(
  results: readonly PromiseSettledResult<unknown>[],
  undo: () => Promise<void>,
): Promise<void> {
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return;
  await undo();
  throw failure.reason;
}
