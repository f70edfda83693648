import { type Endpoint, formatEndpoint } from '@suretick/transport';
import { Option } from 'commander';
import { canReach, isIpv6, isWildcard } from '../system/addresses.js';
import { durationParser, endpointListParser, listenOrDefault, NTP_PORT, parseCountUpTo } from './parsers.js';
import type { Section } from './section.js';

interface BroadcastFlags {
  readonly listen?: Endpoint[];
  readonly broadcast?: Endpoint[];
  readonly broadcastClient?: Endpoint[];
  readonly broadcastInterval?: string;
  readonly broadcastInterface?: string;
  readonly broadcastHops?: number;
}

export interface BroadcastSettings {
  /** Where to announce the time. */
  readonly destinations: readonly Endpoint[];
  /** Where to hear the announcements of other servers. */
  readonly clientEndpoints: readonly Endpoint[];
  readonly interval: string | undefined;
  readonly interface: string | undefined;
  readonly hopLimit: number | undefined;
}

export const broadcastSection: Section<BroadcastFlags, BroadcastSettings> = {
  heading: 'Broadcast and multicast',
  options: () => [
    new Option(
      '--broadcast <ADDR:PORT>',
      'announce the time to this broadcast or multicast address (repeatable)',
    ).argParser(endpointListParser(NTP_PORT)),
    new Option('--broadcast-interval <DURATION>', 'how often to announce (default: 64s)').argParser(
      durationParser('1s', '24h'),
    ),
    new Option('--broadcast-hops <N>', 'how far a multicast may travel (default: 1)').argParser(
      parseCountUpTo(255),
    ),
    new Option(
      '--broadcast-client <ADDR:PORT>',
      'follow the servers that announce to this address (repeatable)',
    )
      .argParser(endpointListParser(NTP_PORT))
      .conflicts(['local', 'stratum']),
    new Option('--broadcast-interface <NAME>', 'the interface for multicast, such as eth0'),
  ],
  read: (flags) => {
    const { broadcast: destinations = [], broadcastClient: clientEndpoints = [] } = flags;
    const { broadcastInterval: interval, broadcastInterface, broadcastHops: hopLimit } = flags;
    if (destinations.length === 0 && (interval || hopLimit))
      throw new RangeError('--broadcast-interval and --broadcast-hops need --broadcast ADDR');
    if (destinations.length + clientEndpoints.length === 0 && broadcastInterface !== undefined)
      throw new RangeError('--broadcast-interface needs --broadcast or --broadcast-client');
    const listening = listenOrDefault(flags.listen);
    for (const place of clientEndpoints) requireFreePort(place, listening);
    for (const to of destinations) requireSender(to, listening);
    return { destinations, clientEndpoints, interval, interface: broadcastInterface, hopLimit };
  },
};

/** Listeners calibrate with the sender's address. */
function requireSender(to: Endpoint, listening: readonly Endpoint[]): void {
  if (!listening.some(({ host }) => canReach(host, to))) {
    const example = formatEndpoint({ host: isIpv6(to.host) ? '::' : '0.0.0.0', port: to.port });
    throw new RangeError(
      `--broadcast ${formatEndpoint(to)} needs an address where its listeners can calibrate, as in --listen ${example}`,
    );
  }
}

function requireFreePort(place: Endpoint, listening: readonly Endpoint[]): void {
  const rival = listening.find(
    ({ host, port }) =>
      port === place.port &&
      isIpv6(host) === isIpv6(place.host) &&
      (isWildcard(host) || isWildcard(place.host)),
  );
  if (rival) {
    throw new RangeError(
      `--broadcast-client ${formatEndpoint(place)} cannot share its port with --listen ${formatEndpoint(rival)}. ` +
        `Name an address in each, as in --broadcast-client 192.168.1.255 --listen 192.168.1.2`,
    );
  }
}
