import { ReceiverSource } from '@suretick/gnss-clock';
import { gpsdLink } from '@suretick/gnss-clock/gpsd';
import type { TimeSource } from '@suretick/logical-clock';
import { localClockSource } from '@suretick/ntp-server';
import type { PollingOptions } from '@suretick/sntp-client';
import { broadcastSource } from '@suretick/sntp-client/broadcast';
import { peerSources } from '@suretick/sntp-client/peer';
import { formatEndpoint, parseAddress, type Transport } from '@suretick/transport';
import type { TrustedTimeClientOptions } from '@suretick/trusted-time-client';
import type { ReceiverSettings } from '../../settings/gnss.js';
import { BROADCAST, keyFor } from '../../settings/keys.js';
import { leapTableOf } from '../../settings/leap-seconds.js';
import type { Settings } from '../../settings/settings.js';
import { logReceiverWarning } from './receiver-warnings.js';
import { serialLink } from './serial-link.js';

/** A source that the settings ask for. */
export interface ListedSource {
  /** A server's address, or the name of `source`. */
  readonly name: string;
  /** For all but servers, whose sources the client makes. It has not been started. */
  readonly source?: TimeSource;
  /** Plain data. While it stays the same, a reload leaves the running source alone. */
  readonly dependsOn: unknown;
}

export interface SourceEnvironment {
  readonly transport: Transport;
  readonly ownAddresses: () => readonly string[];
}

// Every client inherits this server's bound, so it polls its local servers more than they need to.
const LOCAL_ACCURACY = '2ms';

const pollingOptionsOf = ({ sources: { polling } }: Settings): PollingOptions => ({
  ...polling,
  localAccuracy: polling.accuracy ?? LOCAL_ACCURACY,
});

/** It opens nothing. */
export function listSources(settings: Settings, environment: SourceEnvironment): ListedSource[] {
  const { sources, gnss, broadcast, keys, leaps } = settings;
  const { localStratum: stratum, servers, peers, polling, timeScales, ca } = sources;
  const listed = (source: TimeSource, ...dependsOn: unknown[]): ListedSource => ({
    name: source.name,
    source,
    dependsOn: [...dependsOn, source.isAuthenticated, timeScales[source.name]],
  });
  if (stratum !== undefined) return [listed(localClockSource({ stratum }), stratum)];

  const polled = { ...environment, ...pollingOptionsOf(settings) };
  const pollingOf = (holder: string): unknown => [
    environment.transport.name,
    polling,
    keys.chosen.get(holder),
  ];
  const hasAuthenticatedServer = servers.some(
    (server) => ['nts', 'roughtime'].includes(schemeOf(server)) || keys.chosen.has(server),
  );
  const hasOnlyPlainUpstreams = servers.length + gnss.length > 0 && !hasAuthenticatedServer;
  const keyedPeers = peers.map((server) => ({ server, authenticator: keyFor(keys, server) }));
  const listen = broadcast.clientEndpoints.map(formatEndpoint);
  const heard = { listen, interface: broadcast.interface };
  return [
    ...servers.map((name) => ({
      name,
      dependsOn: ['server', pollingOf(name), timeScales[name], schemeOf(name) === 'ntp' || ca],
    })),
    ...gnss.map((receiver) =>
      listed(receiverOf(receiver, settings, hasAuthenticatedServer), receiver, leaps.list),
    ),
    // Any object that outlasts a reload will do as the group, in which peers share their kisses.
    // The client finds the peers that follow us, with more than an address to go by.
    ...peerSources(keyedPeers, { ...polled, ownAddresses: () => [], group: environment.ownAddresses }).map(
      (peer) => listed(hasOnlyPlainUpstreams ? asPlain(peer) : peer, 'peer', pollingOf(peer.name)),
    ),
    ...(listen.length > 0
      ? [
          listed(
            broadcastSource({ ...polled, ...heard, key: keyFor(keys, BROADCAST) }),
            heard,
            pollingOf(BROADCAST),
          ),
        ]
      : []),
  ];
}

export function clientOptionsOf(
  settings: Settings,
  listed: readonly ListedSource[],
  transport: Transport,
): TrustedTimeClientOptions {
  const { sources, keys, leaps } = settings;
  const servers = listed.filter(({ source }) => !source).map(({ name }) => name);
  return {
    ...pollingOptionsOf(settings),
    ...sources.voting,
    servers,
    sources: listed.flatMap(({ source }) => source ?? []),
    authenticators: Object.fromEntries(
      servers.flatMap((server) => {
        const key = keyFor(keys, server);
        return key ? [[server, key]] : [];
      }),
    ),
    ca: sources.ca,
    timeScales: sources.timeScales,
    leapSeconds: leapTableOf(leaps),
    ticker: transport.ticker,
    transports: { ntp: () => transport },
  };
}

function schemeOf(server: string): string {
  return parseAddress(server).scheme;
}

/**
 * No network lies between the daemon and a receiver on this machine, so that votes beside authenticated servers
 * if there are any, and beside plain ones if not.
 */
function receiverOf(
  { address, baudRate, options }: ReceiverSettings,
  { leaps }: Settings,
  hasAuthenticatedServer: boolean,
): ReceiverSource {
  const isGpsd = /^gpsd:/i.test(address);
  const link = isGpsd ? gpsdLink(address) : serialLink(address, baudRate);
  const isAuthenticated = hasAuthenticatedServer && (!isGpsd || link.isLocalGpsd === true);
  return new ReceiverSource(link, {
    ...options,
    name: address,
    leapSeconds: leapTableOf(leaps),
    isAuthenticated,
    onWarning: (warning) => logReceiverWarning(address, warning),
  });
}

/** Its key is still checked. But if it took the vote from plain servers, two peers would have only each other. */
function asPlain(peer: TimeSource): TimeSource {
  return {
    name: peer.name,
    start: (context) => peer.start(context),
    refresh: async () => peer.refresh?.(),
    stop: () => peer.stop?.(),
  };
}
