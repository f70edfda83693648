import type { OscillatorLimits } from '@suretick/logical-clock';
import {
  type Endpoint,
  isMulticast,
  parseAddress,
  parseIpAddress,
  type Transport,
} from '@suretick/transport';
import { requireFunction } from './errors.js';

/** The options of `createCommonClock`. On Node, none is needed. */
export interface CommonClockOptions extends OscillatorLimits {
  /** Nodes of different groups ignore each other. Default: `default`. */
  readonly group?: string;
  /** From 0 to 255. The node with the highest leads. Default: 1. */
  readonly priority?: number;
  /** A secret of at least 16 bytes that the whole group has. It authenticates every packet. */
  readonly key?: string | Uint8Array;
  /** A multicast address, IPv4 or IPv6, to use in place of broadcast. */
  readonly multicast?: string;
  /** Other nodes, as `host` or `host:port`, in place of broadcast. Of any two nodes, one must list the other. */
  readonly peers?: readonly string[];
  /** The one network interface to broadcast or multicast on, such as `eth0`. */
  readonly interface?: string;
  /** With `peers`, the local IP address to listen on. Default: all of the peers' IP version. */
  readonly address?: string;
  /** The UDP port of the election. Default: 8887. */
  readonly port?: number;
  /** The UDP port at which this node gives the time as master. Default: a free one. */
  readonly timePort?: number;
  /** Told of trouble that the node outlives, such as a packet with the wrong key: each kind once a minute. */
  readonly onWarning?: (warning: Error) => void;
  /** It needs `bind` and `listen`. Default, on Node: UDP, with kernel timestamps where there are any. */
  readonly transport?: Transport;
  /** Gives numbers from 0 to below 1, to make a simulation repeatable. Default: the platform's secure source. */
  readonly random?: () => number;
}

export type PeerTransport = Transport & Required<Pick<Transport, 'bind' | 'listen'>>;

/** The options, checked and with their defaults. */
export interface Settings {
  readonly transport: PeerTransport;
  readonly group: string;
  readonly priority: number;
  readonly key: Uint8Array | null;
  readonly multicast: string | undefined;
  readonly peers: readonly Endpoint[] | undefined;
  readonly interface: string | undefined;
  readonly broadcastAddresses: () => readonly string[];
  readonly local: Endpoint;
  readonly timePort: number;
  /** Of one crystal against true time. */
  readonly limits: Required<OscillatorLimits>;
  readonly onWarning: (warning: Error) => void;
  /** Never zero. */
  readonly randomId: () => bigint;
}

const DEFAULT_PORT = 8887;
const MIN_KEY_BYTES = 16;
const MAX_PEERS = 1024;
const MAX_PPM = 50_000;

function inRange(name: string, value: number, least: number, most: number): number {
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number, got ${typeof value}`);
  if (value >= least && value <= most) return value;
  throw new RangeError(`${name} must be from ${least} to ${most}, got ${value}`);
}

function wholeInRange(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(inRange(name, value, least, most))) return value;
  throw new RangeError(`${name} must be a whole number, got ${value}`);
}

function checkText(name: string, value: string | undefined): void {
  if (value === undefined) return;
  if (typeof value !== 'string') throw new TypeError(`${name} must be a string, got ${typeof value}`);
  if (value === '') throw new RangeError(`${name} must not be empty`);
}

function keyBytes(key: string | Uint8Array): Uint8Array {
  const bytes = typeof key === 'string' ? new TextEncoder().encode(key) : key;
  if (!(bytes instanceof Uint8Array)) throw new TypeError('key must be a string or a Uint8Array');
  if (bytes.length >= MIN_KEY_BYTES) return Uint8Array.from(bytes);
  throw new RangeError(`key must have at least ${MIN_KEY_BYTES} bytes, got ${bytes.length}`);
}

function parsePeers(peers: readonly string[], defaultPort: number): Endpoint[] {
  if (!Array.isArray(peers)) throw new TypeError('peers must be an array of addresses');
  if (peers.length > MAX_PEERS)
    throw new RangeError(`peers can have ${MAX_PEERS} entries, got ${peers.length}`);
  return peers.map((text: string) => {
    const { host, port = defaultPort } = parseAddress(text);
    if (text.includes('://') || port === 0)
      throw new RangeError(`peers must be host or host:port, with a port above 0, got "${text.trim()}"`);
    return { host, port };
  });
}

/** The address to listen on, which settles the IP version. */
function localHost({ multicast, address, interface: name }: CommonClockOptions, peers?: Endpoint[]): string {
  if (peers && (multicast ?? name) !== undefined)
    throw new RangeError('peers cannot be combined with multicast or interface');
  if (multicast !== undefined && !isMulticast(multicast))
    throw new RangeError(`multicast must be a multicast address, such as 239.255.88.87, got "${multicast}"`);
  if (address !== undefined && !peers)
    throw new RangeError('address needs peers; for broadcast, name an interface');
  if (address !== undefined && !parseIpAddress(address))
    throw new RangeError(`address must be an IP address, got "${address}"`);
  const hosts = [address, multicast, ...(peers ?? []).map(({ host }) => host)];
  const families = new Set(
    hosts.filter((host) => host && parseIpAddress(host)).map((host) => host?.includes(':')),
  );
  if (families.size > 1) throw new RangeError('peers and address must all be of one IP version');
  return address ?? (families.has(true) ? '::' : '0.0.0.0');
}

const secureRandom = (): number => (crypto.getRandomValues(new Uint32Array(1))[0] as number) / 2 ** 32;

export function toSettings(
  options: CommonClockOptions,
  broadcastAddresses: () => readonly string[],
): Settings {
  const { transport, group = 'default', key, onWarning = () => {}, random = secureRandom } = options;
  if (!transport?.bind || !transport.listen)
    throw new TypeError('transport must be one with bind and listen');
  for (const name of ['group', 'multicast', 'interface', 'address'] as const) checkText(name, options[name]);
  requireFunction('onWarning', onWarning);
  requireFunction('random', random);
  const port = wholeInRange('port', options.port ?? DEFAULT_PORT, 1, 0xffff);
  const timePort = wholeInRange('timePort', options.timePort ?? 0, 0, 0xffff);
  if (timePort === port) throw new RangeError(`timePort must differ from port, got ${port} for both`);
  const peers = options.peers === undefined ? undefined : parsePeers(options.peers, port);
  const randomWord = (): bigint => BigInt(Math.floor(random() * 2 ** 32));
  return {
    transport: transport as PeerTransport,
    group: group.normalize(),
    priority: wholeInRange('priority', options.priority ?? 1, 0, 255),
    key: key === undefined ? null : keyBytes(key),
    multicast: options.multicast,
    peers,
    interface: options.interface,
    broadcastAddresses,
    local: { host: localHost(options, peers), port },
    timePort,
    limits: {
      maxDriftPpm: inRange('maxDriftPpm', options.maxDriftPpm ?? 500, 0, MAX_PPM),
      maxWanderPpm: inRange('maxWanderPpm', options.maxWanderPpm ?? 15, 0, MAX_PPM),
      maxAgingPpmPerDay: inRange('maxAgingPpmPerDay', options.maxAgingPpmPerDay ?? 15, 0, MAX_PPM),
    },
    onWarning,
    randomId: () => (randomWord() << 32n) | randomWord() || 1n,
  };
}
