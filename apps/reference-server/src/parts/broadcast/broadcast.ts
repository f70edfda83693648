import { type Broadcaster, startBroadcasts } from '@suretick/ntp-server/broadcast';
import { formatEndpoint } from '@suretick/transport';
import type { BroadcastSettings } from '../../settings/broadcast.js';
import { BROADCAST, type KeyChoice, keyFor } from '../../settings/keys.js';
import { log } from '../../system/log.js';
import type { DaemonPart } from '../daemon.js';
import { throughService } from './serving-port.js';

interface AnnouncementSettings extends Omit<BroadcastSettings, 'clientEndpoints'> {
  readonly smear: boolean;
  readonly keyChoice: KeyChoice | undefined;
}

/** Announces the time by broadcast or multicast. */
export const broadcastPart: DaemonPart<AnnouncementSettings> = {
  select: ({ broadcast: { clientEndpoints: _, ...announced }, leaps, keys }) =>
    announced.destinations.length > 0
      ? { ...announced, smear: leaps.smear, keyChoice: keys.chosen.get(BROADCAST) }
      : undefined,
  start: async ({ destinations, keyChoice: _, ...options }, { sources, ntp }, { keys }) => {
    const key = keyFor(keys, BROADCAST);
    const broadcasters: Broadcaster[] = [];
    const close = (): void => {
      for (const broadcaster of broadcasters) broadcaster.close();
    };
    const common = { ...options, key, clock: sources.clock, reference: () => sources.reference };
    try {
      for (const to of destinations)
        broadcasters.push(
          await startBroadcasts({ ...common, to, transport: throughService(ntp, to), onError: logChanges() }),
        );
    } catch (error) {
      close();
      throw error;
    }
    for (const address of destinations.map(formatEndpoint))
      log(`Announcing to ${address}${key ? `, signed with key ${key.id}` : ''}`, {
        event: 'announcing',
        address,
      });
    return { close };
  },
};

/** A link that is down would otherwise log a line each interval. */
function logChanges(): (error: Error) => void {
  let last = '';
  return ({ message }) => {
    if (message !== last)
      log(`An announcement failed: ${message}`, { event: 'announcement-failed', level: 'warn' });
    last = message;
  };
}
