import type { Duration } from '@suretick/ticks';
import type { ComputedInstant } from '../clock/computed-instant.js';
import type { SourceState } from './source-state.js';

/**
 * What the vote made of a source.
 * - `selected`: it agrees with the majority.
 * - `outvoted`: it does not.
 * - `undecided`: it has a time, but there is no majority.
 * - `silent`: it has no time.
 * - `unreachable`: it has stopped answering, and only its earlier samples vote.
 * - `unauthenticated`: it has a time but no vote, which only authenticated sources have.
 * - `duplicate`: it is another source under a second name, and has no vote.
 * - `echo`: it repeats the time of this server or of another source, and has no vote.
 */
export type Verdict =
  'selected' | 'outvoted' | 'undecided' | 'silent' | 'unreachable' | 'unauthenticated' | 'duplicate' | 'echo';

/** How one source is doing. */
export interface SourceStatus {
  /** The server's address as it was given, or the source's own name. The members of a pool share it. */
  readonly name: string;
  /** Who gave the last sample, such as an address. */
  readonly origin: string | null;
  /** Whether it answers, and whether it is believed. */
  readonly state: SourceState;
  /** What the last vote made of it. */
  readonly verdict: Verdict;
  /** Whether nobody on the path can forge its samples. */
  readonly isAuthenticated: boolean;
  /** For a duplicate, the name of the source that has its vote. */
  readonly duplicateOf: string | null;
  /** A bit for each of the last eight attempts, set if it gave a sample. The newest is the lowest. */
  readonly reach: number;
  /** How many samples it has given. */
  readonly samples: number;
  /** The time by this source alone. */
  readonly reading: ComputedInstant | null;
  /** This source minus the time that was agreed on. */
  readonly offset: Duration | null;
  /** The last sample's round trip. `null` for a one-way reading. */
  readonly delay: Duration | null;
  /** Since the last sample. */
  readonly age: Duration | null;
  /** The last thing that went wrong, unless a good sample has come since. */
  readonly lastError: Error | null;
  /** What the source attached to its last sample. */
  readonly details: unknown;
}

/** Why earlier readings and snapshots no longer count. */
export type WithdrawalReason =
  'slept' | 'went-backwards' | 'disrupted' | 'split-vote' | 'contradicted' | 'leap-second';

/** A source gave a sample or failed, or the agreed time was updated or withdrawn. */
export type ClockEvent =
  | { readonly type: 'sample'; readonly source: string }
  | { readonly type: 'source-error'; readonly source: string; readonly error: Error }
  | { readonly type: 'updated' }
  | { readonly type: 'withdrawn'; readonly reason: WithdrawalReason; readonly message: string };

const WITHDRAWALS: Readonly<Record<WithdrawalReason, string>> = {
  slept: 'The machine slept, and the ticker did not count how long exactly',
  'went-backwards': 'The ticker went backwards',
  disrupted: 'The host reported that it disturbed the ticker',
  'split-vote': 'The sources disagree, and no majority of them overlaps',
  contradicted:
    'New samples contradict the earlier time: the sources stepped, or the ticker broke its limits',
  'leap-second': 'The earlier time was worked out without a leap second, or with one, and that has changed',
};

export function withdrawal(reason: WithdrawalReason): ClockEvent {
  return { type: 'withdrawn', reason, message: WITHDRAWALS[reason] };
}
