import type { StartTimeout } from './timeouts.js';

// How often a request that is waiting looks for timeouts that ended with another request.
const WAITING_STEP_MILLIS = 50;

interface RequestTimeouts {
  readonly start: StartTimeout;
  /** Runs what is overdue, on behalf of the present request. */
  runOverdue(nowMillis: number): void;
}

/**
 * On Cloudflare Workers a timer ends with the request that set it, but a ticker outlives requests. So each
 * timeout is also kept here, and whichever request uses the ticker next runs it.
 */
export function requestTimeouts(readMillis: () => number): RequestTimeouts {
  const pending = new Map<() => void, number>();
  const runOverdue = (nowMillis: number): void => {
    for (const [run, dueMillis] of pending) if (dueMillis <= nowMillis) Promise.resolve().then(run);
  };
  const start: StartTimeout = (callback, delayMillis, keepAlive) => {
    const run = (): unknown => pending.delete(run) && callback();
    pending.set(run, readMillis() + delayMillis);
    // A wait that fires early starts itself again, and reads the ticker as it does.
    const timeout = setTimeout(run, keepAlive ? Math.min(delayMillis, WAITING_STEP_MILLIS) : delayMillis);
    return { cancel: () => void (pending.delete(run) && clearTimeout(timeout)) };
  };
  return { start, runOverdue };
}
