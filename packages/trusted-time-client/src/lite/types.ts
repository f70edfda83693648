import type { LiteSource } from './source.js';

/** What `createLiteClient` takes. It needs at least one server or source. */
export interface LiteClientOptions {
  /** The addresses of Suretick handlers: `/ntp` on the page's own site, or `https://host/ntp`. */
  readonly servers?: readonly string[];
  /** Sources from `@suretick/trusted-time-client/lite/http-date`. Each has one vote, like a server. */
  readonly sources?: readonly LiteSource[];
  /** The time between polls, from 16 s to a day. The interval widens by 1 ms for each second of it. Default: 64,000. */
  readonly pollIntervalMillis?: number;
  /** Whether a majority of the servers that answer will do, once the silent ones have had 3 s. Default: `true`. */
  readonly allowDegraded?: boolean;
}

/** A reading in whole Unix milliseconds. The true time is from `earliestMillis` to `latestMillis`. */
export interface LiteReading {
  /** The best estimate: the middle of the interval. */
  readonly millis: number;
  /** The true time is not before this. */
  readonly earliestMillis: number;
  /** The true time is not after this. */
  readonly latestMillis: number;
}

/** What a lite client's `status()` returns. */
export interface LiteStatus {
  /** The same as `now()`. */
  readonly now: LiteReading | null;
  /** Whether there is time, but no majority of the configured servers confirmed it in the last poll. */
  readonly isDegraded: boolean;
  /** Why there is no time, or `null` if there is. */
  readonly problem: string | null;
}

/** Every reading is an interval that contains the true time, or `null`. */
export interface LiteClient {
  /** Resolves to the first reading. After `timeout` milliseconds (default: 10,000) it rejects with the reason. */
  ready(options?: { readonly timeout?: number }): Promise<LiteReading>;
  /** The time with its error bound, or `null` while there is no time. `status().problem` then says why. */
  now(): LiteReading | null;
  /** Like `Date.now()`, whatever the device's clock says. `null` while there is no time. */
  nowMillis(): number | null;
  /** Whether the true time is certainly after `time`. `false` may mean "not sure". */
  isAfter(time: number | Date): boolean;
  /** Whether the true time is certainly before `time`. `false` may mean "not sure". */
  isBefore(time: number | Date): boolean;
  /**
   * Calls the listener with the reading after each synchronisation, and with `null` when the time is withdrawn.
   * If there is time already, the first call comes at once, in a microtask. Returns a function that stops the calls.
   */
  subscribe(listener: (reading: LiteReading | null) => void): () => void;
  /** Asks every server, as soon as is polite. Resolves to whether one answered and there is time. */
  refresh(): Promise<boolean>;
  /** The time, or why there is none. */
  status(): LiteStatus;
  /** Stops polling and drops the listeners. There is no time afterwards. */
  dispose(): void;
}
