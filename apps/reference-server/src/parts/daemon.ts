import type { RoughtimeCounters } from '@suretick/roughtime/server';
import type { NtpService } from './ntp/ntp-service.js';
import type { PartDefinition } from './part.js';
import type { Sources } from './sources/sources.js';

/** What a part may use of the rest of the daemon. All of it lasts as long as the process. */
export interface Daemon {
  readonly sources: Sources;
  readonly ntp: NtpService;
  /** Set only while Roughtime is served, unlike the rest. */
  roughtime?: {
    /** `null` means that the request gets no response. */
    respond(request: Uint8Array): Promise<Uint8Array | null>;
    counters(): Promise<RoughtimeCounters>;
  };
  /** Set only with `--feed-chrony`. `problem` says why chronyd gets no samples. */
  chronyFeed?: { readonly isFeeding: boolean; readonly problem: string | null };
  /** The addresses that are to be served, and are not yet. */
  unservedAddresses(): string[];
  /** Ends the daemon with status 1. */
  fail(error: Error): void;
}

export type DaemonPart<Own> = PartDefinition<Own, Daemon>;
