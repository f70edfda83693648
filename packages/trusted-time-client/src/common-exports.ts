// What the root entry exports on every platform. Each platform adds its own createTrustedTimeClient.
export type { ComputedInstant, Floor, SourceStatus, TimeSource } from '@suretick/logical-clock';
export { Duration, type DurationLike, Instant, type InstantLike } from '@suretick/ticks';
export type { ClientEvent, TrustedTimeClientOptions } from './client-options.js';
export type { TimeSignalListener } from './signal/signal-listeners.js';
export type { TimeSignal } from './signal/time-signal.js';
export type { Store } from './store.js';
export type { ClientStatus, TrustedTimeClient, WaitOptions } from './trusted-time-client.js';
export { TrustedTimeError } from './trusted-time-error.js';
