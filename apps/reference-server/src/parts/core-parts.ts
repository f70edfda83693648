// The two parts that always run. Every other part builds on them, so they are made before any is started.
import { ConnectionGuard } from '@suretick/ntp-server';
import type { Settings } from '../settings/settings.js';
import { chooseTransport } from '../system/transport.js';
import type { Daemon, DaemonPart } from './daemon.js';
import { NtpService, poolKindOf, type ServiceSettings } from './ntp/ntp-service.js';
import { checkSources } from './sources/check.js';
import { Sources } from './sources/sources.js';

export function createCoreParts(settings: Settings, fail: Daemon['fail']): Pick<Daemon, 'sources' | 'ntp'> {
  const sources = new Sources(settings, transportOf(settings));
  return { sources, ntp: new NtpService(serviceSettingsOf(settings), sources, fail) };
}

export const sourcesPart: DaemonPart<unknown> = {
  select: ({ sources, gnss, broadcast, keys, leaps, ntp }) => [
    sources,
    gnss,
    broadcast,
    keys,
    leaps.list,
    ntp.transport,
    ntp.listen,
  ],
  check: (_, settings) => checkSources(settings),
  start: (_, { sources }) => ({
    update: (_, settings) => sources.reconfigure(settings, transportOf(settings)),
    close: () => sources.close(),
  }),
};

export const ntpPart: DaemonPart<ServiceSettings> = {
  select: serviceSettingsOf,
  check: ({ access, transport, workers }) => {
    checkAccessLists(access);
    chooseTransport(transport, workers);
  },
  sockets: (own) => ({
    endpoints: own.listen,
    flag: '--listen',
    protocol: 'ntp',
    kind: poolKindOf(own),
    describe: (address) => `Listening on ${address}`,
  }),
  start: (_, { ntp }) => ntp,
  // A control request can have the key file read again.
  isAlwaysUpdated: true,
};

/** Throws a RangeError for an entry that is not an address or a prefix. */
export function checkAccessLists(lists: {
  allow?: readonly string[];
  deny?: readonly string[];
  proxies?: readonly string[];
}): void {
  new ConnectionGuard({ ...lists, maxConnections: 1, maxConnectionsPerClient: 1 });
}

function serviceSettingsOf({ ntp, leaps, keys }: Settings): ServiceSettings {
  return { ...ntp, smear: leaps.smear, keyFile: keys.file };
}

function transportOf({ ntp }: Settings): ReturnType<typeof chooseTransport>['transport'] {
  return chooseTransport(ntp.transport, ntp.workers).transport;
}
