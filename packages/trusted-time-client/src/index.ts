import type { TrustedTimeClientOptions } from './client-options.js';
import { webTransports } from './sources/web-transports.js';
import { TrustedTimeClient } from './trusted-time-client.js';

export type { ComputedInstant, Floor, SourceStatus, TimeSource } from '@suretick/logical-clock';
export { Duration, type DurationLike, Instant, type InstantLike } from '@suretick/ticks';
export type { ClientEvent } from './client-options.js';
export type { TimeSignalListener } from './signal/signal-listeners.js';
export type { TimeSignal } from './signal/time-signal.js';
export type { Store } from './store.js';
export type { ClientStatus, WaitOptions } from './trusted-time-client.js';
export { TrustedTimeError } from './trusted-time-error.js';
export type { TrustedTimeClient, TrustedTimeClientOptions };

/** Returns at once, and synchronises in the background. Await `ready()` for the first reading. */
export function createTrustedTimeClient(options: TrustedTimeClientOptions): TrustedTimeClient {
  return new TrustedTimeClient({ ...options }, (given) => ({
    ...given,
    transports: { ...webTransports(), ...given.transports },
  }));
}
