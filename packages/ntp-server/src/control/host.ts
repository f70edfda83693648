import type { ReadonlyClock, SourceStatus } from '@suretick/logical-clock';
import type { NtpPacket } from '@suretick/ntp-wire';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import type { RecentClient } from '../admission/rate-limiter.js';
import type { ServerCounters } from '../counters.js';
import type { Reference } from '../reference.js';
import type { Access, ListenerStatus } from '../server.js';

/** What control requests may read and change. A change that throws is refused. */
export interface ControlHost {
  readonly clock: ReadonlyClock;
  /** As `ntpq -c rv` shows them. */
  readonly about: { readonly version: string; readonly processor: string; readonly system: string };
  readonly keys: ControlKeys;
  reference(): Reference | null;
  peers(): readonly ControlPeer[];
  /** At port 123, since a request has no room for another. */
  addServer(address: string, key: SymmetricKey | undefined): void;
  removePeer(peer: ControlPeer): void;
  access(): Access;
  setAccess(access: Access): Promise<void>;
  listeners(): Promise<readonly ListenerStatus[]>;
  /** The totals, if `listeners` leaves out addresses that are no longer served. */
  counters?(): Promise<ServerCounters>;
  recentClients(most: number): Promise<readonly RecentClient[]>;
  /** The network interface that has this address. */
  interfaceOf(address: string): { readonly name: string; readonly mask: string } | undefined;
  /** Hears of each signed request, and what came of it. */
  log(line: string): void;
}

export interface ControlKeys {
  readonly trusted: ReadonlyMap<number, SymmetricKey>;
  /** `false` if there is no such key. */
  setTrusted(id: number, isTrusted: boolean): Promise<boolean>;
  reread(): Promise<void>;
}

/** A time source, in NTP's terms. */
export interface ControlPeer {
  readonly status: SourceStatus;
  readonly isBest: boolean;
  /** `0.0.0.0` until a name has answered, and `127.127.TYPE.UNIT` for a reference clock. */
  readonly address: string;
  readonly port: number;
  /** Ours towards it. */
  readonly mode: number;
  readonly keyId?: number;
  /** Its last good reply. */
  readonly packet?: NtpPacket;
  readonly clock?: ReferenceClock;
}

export interface ReferenceClock {
  readonly stratum: number;
  readonly referenceId: number;
  /** Added to its readings. */
  readonly offsetSeconds: number;
  readonly counts?: { readonly outages: number; readonly badFormat: number; readonly badData: number };
  setOffset(seconds: number): void;
}
