import type { Endpoint } from '@suretick/transport';
import type { Role, Status } from '../wire/messages.js';
import type { Candidate } from './ranking.js';

/**
 * A node starts as `initial`, and becomes the `master` or a `client`. One that has lost its master is a
 * `ronin` while it stands for election, and in `wait-for-election` while a stronger node stands.
 */
export type ElectionState = 'initial' | 'client' | 'master' | 'ronin' | 'wait-for-election';

export interface Peer extends Status {
  readonly sender: Endpoint;
}

/** One node's part in the election. Times are milliseconds on its ticker. */
export interface Election extends Candidate {
  readonly state: ElectionState;
  /** The highest term that it has led or followed. As master, its own. */
  readonly term: number;
  /** When it last gained or lost a master. */
  readonly sinceMillis: number;
  /** When the state runs out. */
  readonly deadlineMillis: number;
  /** When it next announces itself, or as a client probes a master that has gone quiet. */
  readonly sendAtMillis: number;
  readonly master: Peer | null;
  readonly answeredAtMillis: number;
  readonly keptAliveAtMillis: number;
  /** A master that it would follow. It does only once that one has given the time, which no replay can. */
  readonly prospect: { readonly peer: Peer; readonly untilMillis: number } | null;
  /** The prospects that failed, the latest last. Each is passed over for a while, and then ranks behind the rest. */
  readonly failed: readonly { readonly nodeId: bigint; readonly untilMillis: number }[];
}

export type ElectionEvent =
  /** `spareTimelineId` is used if it must found a timeline. */
  | { readonly type: 'timer'; readonly spareTimelineId: bigint }
  /** `olderByMillis` is its own common time minus the peer's. */
  | { readonly type: 'heard'; readonly peer: Peer; readonly olderByMillis: number }
  | { readonly type: 'master-answered' }
  | { readonly type: 'prospect-synchronised' }
  | { readonly type: 'ticker-broke' };

export type ElectionAction =
  | { readonly type: 'announce'; readonly role: Role }
  /** Remind a master that does not list this node to keep announcing to it. */
  | { readonly type: 'keep-alive'; readonly peer: Peer }
  | { readonly type: 'probe' }
  | { readonly type: 'unreachable'; readonly peer: Peer }
  /** Start or continue the election's timeline, as its master. */
  | { readonly type: 'lead' }
  | { readonly type: 'leave-timeline' };

export interface Step {
  readonly election: Election;
  readonly actions: readonly ElectionAction[];
}
