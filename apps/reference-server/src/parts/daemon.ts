import type { NtpService } from './ntp/ntp-service.js';
import type { PartDefinition } from './part.js';
import type { Sources } from './sources/sources.js';

/** What a part may use of the rest of the daemon. All of it lasts as long as the process. */
export interface Daemon {
  readonly sources: Sources;
  readonly ntp: NtpService;
  /** The addresses that are to be served, and are not yet. */
  unservedAddresses(): string[];
  /** Ends the daemon with status 1. */
  fail(error: Error): void;
}

export type DaemonPart<Own> = PartDefinition<Own, Daemon>;
