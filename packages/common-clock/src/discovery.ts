import { type Endpoint, formatEndpoint, parseIpAddress, TransportError } from '@suretick/transport';
import type { Settings } from './options.js';
import { RecentMap } from './recent-map.js';

/** Where a node's election packets go. */
export interface Discovery {
  endpoints(nowMillis: number): readonly Endpoint[];
  noteSender(sender: Endpoint, nowMillis: number): void;
}

const RESOLVE_MILLIS = 60_000;
const RESOLVE_RETRY_MILLIS = 2000;
const FORGET_MILLIS = 60_000;
const MAX_UNLISTED_PEERS = 256;

export function discoveryOf(settings: Settings, warn: (warning: Error) => void): Discovery {
  const { peers, multicast, broadcastAddresses, local } = settings;
  if (peers) return new PeerList(settings, peers, warn);
  return {
    endpoints: () =>
      (multicast ? [multicast] : broadcastAddresses()).map((host) => ({ host, port: local.port })),
    noteSender: () => {},
  };
}

interface ListedPeer {
  readonly named: Endpoint;
  found: Endpoint | null;
  resolveAtMillis: number;
}

/** The listed peers, and those that have lately been heard from. */
class PeerList implements Discovery {
  readonly #settings: Settings;
  readonly #warn: (warning: Error) => void;
  readonly #listed: readonly ListedPeer[];
  readonly #heard = new RecentMap<string, { sender: Endpoint; atMillis: number }>(MAX_UNLISTED_PEERS);

  constructor(settings: Settings, peers: readonly Endpoint[], warn: (warning: Error) => void) {
    this.#settings = settings;
    this.#warn = warn;
    this.#listed = peers.map((named) =>
      settings.transport.resolve && !parseIpAddress(named.host)
        ? { named, found: null, resolveAtMillis: Number.NEGATIVE_INFINITY }
        : { named, found: named, resolveAtMillis: Number.POSITIVE_INFINITY },
    );
  }

  endpoints(nowMillis: number): Endpoint[] {
    const all = new Map<string, Endpoint>();
    for (const peer of this.#listed) {
      if (nowMillis >= peer.resolveAtMillis) void this.#resolve(peer, nowMillis);
      if (peer.found) all.set(formatEndpoint(peer.found), peer.found);
    }
    for (const [name, { sender, atMillis }] of this.#heard) {
      if (nowMillis - atMillis < FORGET_MILLIS) all.set(name, sender);
    }
    return [...all.values()];
  }

  noteSender(sender: Endpoint, nowMillis: number): void {
    this.#heard.set(formatEndpoint(sender), { sender, atMillis: nowMillis });
  }

  async #resolve(peer: ListedPeer, nowMillis: number): Promise<void> {
    const { transport, local } = this.#settings;
    const isIpv6 = local.host.includes(':');
    peer.resolveAtMillis = Number.POSITIVE_INFINITY;
    try {
      const host = (await transport.resolve?.(peer.named.host))?.find(
        (found) => found.includes(':') === isIpv6,
      );
      const message = `Cannot resolve ${peer.named.host}: it has no IPv${isIpv6 ? 6 : 4} address`;
      if (!host) throw new TransportError('NAME_NOT_RESOLVED', message);
      peer.found = { host, port: peer.named.port };
      peer.resolveAtMillis = nowMillis + RESOLVE_MILLIS;
    } catch (error) {
      peer.resolveAtMillis = nowMillis + RESOLVE_RETRY_MILLIS;
      this.#warn(error as Error);
    }
  }
}
