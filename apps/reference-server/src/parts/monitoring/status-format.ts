import type { ServerCounters } from '@suretick/ntp-server';
import type { SourceStatus } from '@suretick/trusted-time-client';

/** The JSON at `/status`. Within a format version, fields may be added and none changes its meaning. */
export interface Status {
  readonly formatVersion: 1;
  /** Whether clients get the time. `degraded` rests on a majority of only those sources that answer. */
  readonly state: 'synchronised' | 'degraded' | 'unsynchronised';
  /** Why it is unsynchronised. */
  readonly problem: string | null;
  /** Whether the time rests on old samples alone, since no source behind it answers. Its bound then only grows. */
  readonly isHoldover: boolean;
  /** In holdover, the time since the last of those samples. */
  readonly holdoverSeconds: number | null;
  /** ISO 8601. */
  readonly time: string | null;
  /** The true time is within this of `time`. */
  readonly errorSeconds: number | null;
  /** `time` minus its machine's clock. */
  readonly systemOffsetSeconds: number | null;
  readonly stratum: number | null;
  /** Whether it serves its machine's clock, right or wrong. */
  readonly isLocal: boolean;
  readonly isAuthenticated: boolean;
  /** Whether the kernel stamps its packets, which narrows the bounds. */
  readonly kernelTimestamps: boolean;
  /** Why it does not. */
  readonly kernelTimestampProblem: string | null;
  /** With `--feed-chrony`: whether chronyd gets samples, and why not. */
  readonly chronyFeed: { readonly isFeeding: boolean; readonly problem: string | null } | null;
  readonly sources: readonly StatusOfSource[];
  /** Datagrams since the start, by what became of them. */
  readonly requests: ServerCounters;
}

export interface StatusOfSource {
  readonly name: string;
  /** Who gave the last sample. The servers of a pool share a name. */
  readonly address: string | null;
  readonly state: SourceStatus['state'];
  /** Whether it has answered, and has not failed for several polls since. */
  readonly isReachable: boolean;
  /** NTP's reach register: a bit for each of the last eight polls, set if it gave a sample. The newest is the lowest. */
  readonly reach: number;
  readonly verdict: SourceStatus['verdict'];
  readonly isAuthenticated: boolean;
  readonly stratum: number | null;
  /** This source minus the time that was agreed on. */
  readonly offsetSeconds: number | null;
  readonly errorSeconds: number | null;
  readonly delaySeconds: number | null;
  /** Since the last sample. */
  readonly ageSeconds: number | null;
  readonly lastError: string | null;
}
