import type { Timer } from './oscillator.js';
import { unfaked } from './real-clocks.js';

/** Calls back after about `delayMillis`, which is at most 2^31 - 1. */
export type StartTimeout = (callback: () => void, delayMillis: number, keepAlive: boolean) => Timer;

/** The runtime's own `setTimeout`. */
export const startRuntimeTimeout: StartTimeout = (callback, delayMillis, keepAlive) => {
  const handle = unfaked(setTimeout, '_setTimeout')(callback, delayMillis);
  // A browser's handle is a number.
  if (!keepAlive) handle.unref?.();
  return { cancel: () => unfaked(clearTimeout, '_clearTimeout')(handle) };
};
