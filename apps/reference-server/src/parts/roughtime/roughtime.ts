import type { ConnectionGuardOptions } from '@suretick/ntp-server';
import type { RoughtimeCounters, RoughtimeKey } from '@suretick/roughtime/server';
import type { Endpoint } from '@suretick/transport';
import type { NtpSettings } from '../../settings/ntp.js';
import { log } from '../../system/log.js';
import { startThread } from '../../system/thread.js';
import { connectionBudget, logLimitReached, logLoweredLimit } from '../connection-limits.js';
import type { Daemon, DaemonPart } from '../daemon.js';
import type { Part } from '../part.js';

interface ServerSettings extends Pick<NtpSettings, 'rateLimit' | 'transport'> {
  readonly listen: readonly Endpoint[];
  readonly key: RoughtimeKey;
  readonly maxConnections: number;
}

/** Plain data, which can be posted to the thread. */
export type RoughtimeState = Pick<ServerSettings, 'key' | 'rateLimit' | 'maxConnections'> &
  Pick<NtpSettings, 'access'>;

export interface RoughtimeThread {
  update(state: RoughtimeState): Promise<void>;
  /** Opens UDP and TCP on one port, and gives the real endpoint. */
  listen(
    socketId: number,
    endpoint: Endpoint,
    own: Pick<ServerSettings, 'key' | 'transport'>,
  ): Promise<Endpoint>;
  stopListening(socketId: number): Promise<void>;
  respond(request: Uint8Array): Promise<Uint8Array | null>;
  counters(): RoughtimeCounters;
  close(): Promise<void>;
}

export interface MainThread {
  readonly onLimit: NonNullable<ConnectionGuardOptions['onLimit']>;
}

const MAX_CONNECTIONS = 1024;
// The thread runs at a low priority, so on a busy machine the web's requests could pile up in front of it.
const MAX_WAITING_WEB_REQUESTS = 1024;

/** Serves Roughtime from a thread of its own, so that hashing and signing delay no NTP reply. */
export const roughtimePart: DaemonPart<ServerSettings> = {
  select: (settings) =>
    settings.roughtime.server && {
      ...settings.roughtime.server,
      rateLimit: settings.ntp.rateLimit,
      transport: settings.ntp.transport,
      maxConnections: Math.min(MAX_CONNECTIONS, connectionBudget(settings).roughtime),
    },
  sockets: ({ listen, key, transport }) => ({
    endpoints: listen,
    flag: '--roughtime-listen',
    protocol: 'roughtime',
    kind: `${transport} ${key.publicKey}`,
    describe: (address) => `Serving Roughtime on roughtime://${address}?key=${key.publicKey}`,
  }),
  start: startRoughtime,
};

async function startRoughtime(first: ServerSettings, daemon: Daemon): Promise<Part<ServerSettings>> {
  const { sources, ntp, fail } = daemon;
  const offered: MainThread = { onLimit: (limit, address) => logLimitReached('roughtime', limit, address) };
  const { call, close } = await startThread<RoughtimeThread>(
    new URL('./roughtime-thread.js', import.meta.url),
    {
      data: sources.share(),
      offered,
      onFailure: fail,
    },
  );
  let settings = first;
  let lastSocketId = 0;
  let waitingCount = 0;

  const share = (): Promise<void> => {
    const { key, rateLimit, maxConnections } = settings;
    return call('update', { key, rateLimit, maxConnections, access: ntp.access });
  };
  const logNews = (before?: ServerSettings): void => {
    const { key, listen, maxConnections } = settings;
    if (key.publicKey !== before?.key.publicKey)
      log(`Roughtime's public key is ${key.publicKey}`, { event: 'roughtime-key', publicKey: key.publicKey });
    if (listen.length > 0 && maxConnections !== before?.maxConnections)
      logLoweredLimit('roughtime', MAX_CONNECTIONS, maxConnections);
  };
  const respond = async (request: Uint8Array): Promise<Uint8Array | null> => {
    if (waitingCount >= MAX_WAITING_WEB_REQUESTS) return null;
    waitingCount++;
    // A copy, since posting a view would post all of its buffer.
    const response = await call('respond', new Uint8Array(request)).catch(() => null);
    waitingCount--;
    return response;
  };

  await share();
  const stopFollowing = ntp.onChange(() => void share().catch(fail));
  return {
    listen: async (endpoint, own) => {
      const id = ++lastSocketId;
      return { endpoints: [await call('listen', id, endpoint, own)], close: () => call('stopListening', id) };
    },
    update: async (fresh) => {
      const before = settings;
      settings = fresh;
      await share();
      logNews(before);
    },
    onServing: () => {
      daemon.roughtime = { respond, counters: () => call('counters') };
      logNews();
    },
    close: () => {
      daemon.roughtime = undefined;
      stopFollowing();
      return close();
    },
  };
}
