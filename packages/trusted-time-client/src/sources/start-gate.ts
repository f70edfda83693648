import type { Ticker } from '@suretick/ticks';

/** Told of each call to a client, and whether that call waits for the time. */
export type OnUse = (isWaiting?: boolean) => void;

interface Host {
  readonly process?: { readonly env?: Readonly<Record<string, string | undefined>> };
}

/**
 * Calls `start` at once, except in two places where a client at module level must not ask its servers yet.
 * `next build` loads every page, so there only a call that waits for the time starts the client. Cloudflare
 * Workers forbid I/O outside a request, so there the first call in a request starts it. There a poll also ends with
 * its request, so a later call that waits is passed on to `onWait`, which can ask again.
 */
export function startWhenAllowed(ticker: Ticker, start: () => void, onWait: () => void): OnUse | undefined {
  const isWorker = 'WebSocketPair' in globalThis;
  // Deno would ask the user for permission to read the environment.
  const isBuild =
    !('Deno' in globalThis) && (globalThis as Host).process?.env?.NEXT_PHASE === 'phase-production-build';
  if (!isWorker && !isBuild) return void start();
  let isStarted = false;
  const onUse: OnUse = (isWaiting) => {
    if (!isStarted && (isBuild ? isWaiting : isInRequest())) {
      isStarted = true;
      start();
    } else if (isWorker && isWaiting) onWait();
    // A reading runs the polls whose timers ended with an earlier request.
    ticker.ticks();
  };
  onUse();
  return onUse;
}

function isInRequest(): boolean {
  try {
    return Boolean(crypto.getRandomValues(new Uint8Array(1)));
  } catch {
    return false;
  }
}
