import type { ChronyFeedSettings } from '../../settings/chrony.js';
import type { DaemonPart } from '../daemon.js';

/** Makes the daemon's time chronyd's reference clock. Its modules are loaded only when it is wanted. */
export const chronyFeedPart: DaemonPart<ChronyFeedSettings> = {
  select: ({ chronyFeed }) => chronyFeed,
  start: async (own, daemon) => (await import('./refclock.js')).startRefclock(own, daemon),
};
