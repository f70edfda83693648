export {
  ConnectionGuard,
  type ConnectionGuardOptions,
  type GuardedConnection,
} from './admission/connection-guard.js';
export type { RateLimit, RecentClient } from './admission/rate-limiter.js';
export {
  createRequestFilter,
  type RequestFilter,
  type RequestFilterOptions,
} from './admission/request-filter.js';
export { type ServerCounters, sumCounters } from './counters.js';
export { detectEchoes } from './echoes.js';
export { type LocalClockSourceOptions, localClockSource } from './local-clock-source.js';
export { localReference, type Reference, referenceBehind, type Upstream } from './reference.js';
export { clientReference, type ServedClient, type WithClient } from './served-client.js';
export {
  type Access,
  type AdjustableNtpServer,
  createNtpServer,
  type ListenerStatus,
  type NtpListener,
  type NtpServer,
  type NtpServerOptions,
  startNtpServer,
} from './server.js';
