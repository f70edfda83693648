/** One node's unbroken time as master of one timeline. Through it, common time is a straight line. */
export interface MasterTerm {
  readonly nodeId: bigint;
  readonly timelineId: bigint;
  /** Counts up with each successor. */
  readonly term: number;
}

export const NO_TIMELINE = 0n;

export function isSameTerm(a: MasterTerm, b: MasterTerm): boolean {
  return a.nodeId === b.nodeId && a.timelineId === b.timelineId && a.term === b.term;
}

/** In the order of their numbers on the wire. */
export const ROLES = ['newcomer', 'candidate', 'master', 'bystander'] as const;
export type Role = (typeof ROLES)[number];

interface Header extends MasterTerm {
  readonly sequence: bigint;
}

/** All that the election ever says: who a node is, and what it is doing. */
export interface Status extends Header {
  readonly type: 'status';
  readonly role: Role;
  readonly priority: number;
  readonly timePort: number;
  /** Common time when it was sent, which is also the timeline's age. */
  readonly timeNanos: bigint;
}

export interface TimeRequest extends Header {
  readonly type: 'request';
  readonly addresseeId: bigint;
}

/** Its sequence is the request's. */
export interface TimeReply extends Header {
  readonly type: 'reply';
  readonly addresseeId: bigint;
  readonly errorNanos: number;
  readonly receivedNanos: bigint;
  readonly sentNanos: bigint;
  /** The last request whose reply the kernel stamped as it left, or 0, and how long that one was held. */
  readonly previousSequence: bigint;
  readonly previousHeldNanos: number;
}

export type Message = Status | TimeRequest | TimeReply;
