import type { MessagePort, Worker } from 'node:worker_threads';

export type Methods<Target> = { [Name in keyof Target]: (...args: never[]) => unknown };

/** Calls a method of an object, which may be in another thread. Arguments and results must be plain data. */
export type Call<Target extends Methods<Target>> = <Name extends keyof Target>(
  name: Name,
  ...args: Parameters<Target[Name]>
) => Promise<Awaited<ReturnType<Target[Name]>>>;

type Message =
  | { readonly id: number; readonly name: string; readonly args: unknown[] }
  | { readonly id: number; readonly result: unknown }
  | { readonly id: number; readonly error: Error; readonly code: unknown };

export function callerOf<Target extends Methods<Target>>(target: Target): Call<Target> {
  return (async (name: keyof Target, ...args: never[]) => target[name](...args)) as Call<Target>;
}

/** Lets the other end of the port call `own`, and gives a way to call what that end offers. */
export function connect<Other extends Methods<Other>>(port: MessagePort | Worker, own: object): Call<Other> {
  const waiting = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>();
  let lastId = 0;
  let hasEnded = false;
  const failWaiting = (): void => {
    for (const { reject } of waiting.values()) reject(new Error('A thread has ended'));
    waiting.clear();
  };
  port.once('exit', () => {
    hasEnded = true;
    failWaiting();
  });
  port.on('message', async (message: Message) => {
    const { id } = message;
    if ('name' in message) {
      try {
        port.postMessage({ id, result: await Reflect.get(own, message.name)(...message.args) });
      } catch (error) {
        // A copy of an error has no code.
        port.postMessage({ id, error, code: (error as NodeJS.ErrnoException).code });
      }
      return;
    }
    if ('error' in message) waiting.get(id)?.reject(Object.assign(message.error, { code: message.code }));
    else waiting.get(id)?.resolve(message.result);
    waiting.delete(id);
  });
  const call = (name: keyof Other, ...args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, { resolve, reject });
      if (hasEnded) failWaiting();
      else port.postMessage({ id: lastId, name, args });
    });
  return call as Call<Other>;
}
