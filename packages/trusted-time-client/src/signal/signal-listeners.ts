import { callSafely } from '../call-safely.js';
import type { TimeSignal } from './time-signal.js';

/** Is given each new signal. */
export type TimeSignalListener = (signal: TimeSignal) => void;

/** Calls listeners in a microtask, never from inside their registration, and gives none a signal twice. */
export class SignalListeners {
  readonly #latest: () => TimeSignal | null;
  readonly #lastDelivered = new Map<TimeSignalListener, TimeSignal | null>();

  constructor(latest: () => TimeSignal | null) {
    this.#latest = latest;
  }

  add(listener: TimeSignalListener): void {
    requireListener(listener);
    if (this.#lastDelivered.has(listener)) return;
    this.#lastDelivered.set(listener, null);
    this.deliverSoon();
  }

  remove(listener: TimeSignalListener): void {
    requireListener(listener);
    this.#lastDelivered.delete(listener);
  }

  clear(): void {
    this.#lastDelivered.clear();
  }

  deliverSoon(): void {
    if (this.#lastDelivered.size === 0) return;
    void Promise.resolve().then(() => {
      for (const listener of [...this.#lastDelivered.keys()]) {
        const signal = this.#latest();
        // An earlier listener may have removed this one.
        const last = this.#lastDelivered.get(listener);
        if (!signal || last === undefined || last === signal) continue;
        this.#lastDelivered.set(listener, signal);
        callSafely(listener, signal);
      }
    });
  }
}

export function requireListener(listener: unknown): void {
  if (typeof listener !== 'function')
    throw new TypeError(`listener must be a function, got ${String(listener)}`);
}
