/** What the hooks need of a client. The full, lite and test clients all fit. */
export interface TimeClient {
  /** The true time in Unix milliseconds, or `null`. */
  nowMillis(): number | null;
  /** Tells of each synchronisation, and returns how to stop. */
  subscribe(listener: () => void): () => void;
  /** Says why there is no time. */
  status(): { readonly problem: string | null };
}

/** A value to show, and how long it holds if the time runs on. */
export type Shown<Value> = readonly [value: Value, holdsForMillis: number];

/** In the shape that `useSyncExternalStore` takes. */
export interface ShownValueStore<Value> {
  subscribe(onChange: () => void): () => void;
  getSnapshot(): Value | null;
}

// Only a read finds that the machine slept, or that the bound has outgrown `maxError`.
const MAX_WAIT_MILLIS = 1000;

/** The full client throws once it is disposed of, which may happen while a component still shows its time. */
function unlessDisposed<Result>(action: () => Result): Result | null {
  try {
    return action();
  } catch (error) {
    if ((error as { code?: unknown } | null)?.code === 'DISPOSED') return null;
    throw error;
  }
}

/** Follows a value that depends on the time. It touches the client only once React asks, which a server never does. */
export function createShownValueStore<Value>(
  client: TimeClient,
  compute: () => Shown<Value> | null,
): ShownValueStore<Value> {
  if (typeof client?.subscribe !== 'function')
    throw new TypeError(
      'client must come from createLiteClient, createTrustedTimeClient or createTestClient',
    );
  // React needs the same snapshot until it is told of a change.
  let shown: Shown<Value> | null | undefined;
  return {
    getSnapshot: () => {
      if (shown === undefined) shown = unlessDisposed(compute);
      return shown?.[0] ?? null;
    },
    subscribe: (onChange) => {
      let timer: ReturnType<typeof setTimeout>;
      const update = (): void => {
        shown = unlessDisposed(compute);
        clearTimeout(timer);
        timer = setTimeout(update, Math.ceil(Math.min(shown?.[1] ?? MAX_WAIT_MILLIS, MAX_WAIT_MILLIS)));
        // React compares the snapshots, and renders only if they differ.
        onChange();
      };
      const stop = unlessDisposed(() => client.subscribe(update));
      update();
      return () => {
        stop?.();
        clearTimeout(timer);
      };
    },
  };
}
