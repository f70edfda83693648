import type { ReadonlyClock, SourceStatus } from '@suretick/logical-clock';
import type { NtpPacket } from '@suretick/ntp-wire';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import type { RecentClient } from '../admission/rate-limiter.js';
import type { ServerCounters } from '../counters.js';
import type { Reference } from '../reference.js';
import type { Access, ListenerStatus } from '../server.js';

/** What control requests may read and change. A change that throws is refused. */
export interface ControlHost {
  /** The clock that is served. */
  readonly clock: ReadonlyClock;
  /** As `ntpq -c rv` shows them. */
  readonly about: { readonly version: string; readonly processor: string; readonly system: string };
  /** The keys that can sign a request. */
  readonly keys: ControlKeys;
  /** The stratum and source that replies state, or `null` while unsynchronised. */
  reference(): Reference | null;
  /** The sources as they are now. */
  peers(): readonly ControlPeer[];
  /** At port 123, since a request has no room for another. */
  addServer(address: string, key: SymmetricKey | undefined): void;
  /** Stops following one of `peers()`. */
  removePeer(peer: ControlPeer): void;
  /** The access lists that are in force. */
  access(): Access;
  /** Replaces both access lists. */
  setAccess(access: Access): Promise<void>;
  /** Each address that is served, with its counters. */
  listeners(): Promise<readonly ListenerStatus[]>;
  /** The totals, if `listeners` leaves out addresses that are no longer served. */
  counters?(): Promise<ServerCounters>;
  /** Up to `most` clients, the most recent first. */
  recentClients(most: number): Promise<readonly RecentClient[]>;
  /** The network interface that has this address. */
  interfaceOf(address: string): { readonly name: string; readonly mask: string } | undefined;
  /** Hears of each signed request, and what came of it. */
  log(line: string): void;
}

/** The server's symmetric keys, which control requests can list, trust and distrust. */
export interface ControlKeys {
  /** The keys that are accepted now, by their IDs. */
  readonly trusted: ReadonlyMap<number, SymmetricKey>;
  /** `false` if there is no such key. */
  setTrusted(id: number, isTrusted: boolean): Promise<boolean>;
  /** Reads the key file again. */
  reread(): Promise<void>;
}

/** A time source, in NTP's terms. */
export interface ControlPeer {
  /** How the source is doing. */
  readonly status: SourceStatus;
  /** Whether it is the system peer, which `ntpq -p` marks with `*`. */
  readonly isBest: boolean;
  /** `0.0.0.0` until a name has answered, and `127.127.TYPE.UNIT` for a reference clock. */
  readonly address: string;
  /** The UDP port at which it is asked. */
  readonly port: number;
  /** Ours towards it. */
  readonly mode: number;
  /** The key that signs its packets, if one does. */
  readonly keyId?: number;
  /** Its last good reply. */
  readonly packet?: NtpPacket;
  /** Present if it is a reference clock rather than a server. */
  readonly clock?: ReferenceClock;
}

/** A source that is attached to this machine, such as a satellite receiver. */
export interface ReferenceClock {
  /** The clock's own stratum, which is 0 for a receiver. */
  readonly stratum: number;
  /** Four ASCII letters, such as `GPS`, as a 32-bit number. */
  readonly referenceId: number;
  /** Added to its readings. */
  readonly offsetSeconds: number;
  /** How often it fell silent, sent an unreadable message, or gave no valid time. */
  readonly counts?: { readonly outages: number; readonly badFormat: number; readonly badData: number };
  /** Replaces `offsetSeconds`. */
  setOffset(seconds: number): void;
}
