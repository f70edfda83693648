import type { ComputedInstant } from '@suretick/logical-clock';
import { callSafely } from '../call-safely.js';
import { requireListener } from './signal-listeners.js';

type Subscriber = (reading: ComputedInstant | null) => void;

/** Tells subscribers of each change to the clock, in a microtask. Changes that come together count as one. */
export class Subscribers {
  readonly #read: () => ComputedInstant | null;
  readonly #all = new Set<Subscriber>();
  readonly #due = new Set<Subscriber>();

  constructor(read: () => ComputedInstant | null) {
    this.#read = read;
  }

  add(listener: Subscriber): () => void {
    requireListener(listener);
    // A wrapper, so that two subscriptions of one function end separately.
    const subscriber: Subscriber = (reading) => listener(reading);
    this.#all.add(subscriber);
    if (this.#read()) this.#callSoon(subscriber);
    return () => void this.#all.delete(subscriber);
  }

  onChange(): void {
    for (const subscriber of this.#all) this.#callSoon(subscriber);
  }

  onDispose(): void {
    this.#all.clear();
  }

  #callSoon(subscriber: Subscriber): void {
    this.#due.add(subscriber);
    // Not `queueMicrotask`, which Jest's fake timers hold back.
    void Promise.resolve().then(() => {
      if (this.#due.delete(subscriber) && this.#all.has(subscriber)) callSafely(subscriber, this.#read());
    });
  }
}
