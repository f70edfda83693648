import type { TimeSource } from '@suretick/logical-clock';
import type { NtpPacket } from '@suretick/ntp-wire';
import { parseAddress, type Transport } from '@suretick/transport';
import { type PolledServer, type PollingSourceOptions, pollingSources } from './polling/polling-source.js';
import { checkLoop } from './timing-loop.js';

/** How the peers are polled. */
export interface PeerSourceOptions extends Omit<PollingSourceOptions, 'interleaved'> {
  /** It must be on the client's ticker. */
  readonly transport: Transport;
  /** The IP addresses at which the peers reach our server. A peer that follows one of them is not followed. */
  readonly ownAddresses: () => readonly string[];
}

/**
 * A source for each peer, polled in symmetric active mode. Our own server gives the passive answers. A peer with
 * a key that stays silent is also tried with client requests, since ntpd answers only those.
 */
export function peerSources(
  peers: readonly (string | PolledServer)[],
  options: PeerSourceOptions,
): TimeSource[] {
  if (!Array.isArray(peers)) throw new TypeError(`peers must be an array of addresses, got ${typeof peers}`);
  if (typeof options?.ownAddresses !== 'function')
    throw new TypeError("ownAddresses must be a function that gives this server's IP addresses");
  for (const peer of peers) {
    const address = typeof peer === 'string' ? peer : peer?.server;
    if (parseAddress(address).scheme !== 'ntp')
      throw new RangeError(`${address} cannot be a peer: symmetric mode is plain NTP, with or without a key`);
  }
  const association = {
    isSymmetric: true,
    check: (packet: NtpPacket) => checkLoop(packet, options.ownAddresses()),
  };
  // Interleaving has other rules in symmetric mode.
  return pollingSources(peers, { ...options, association, interleaved: false });
}
