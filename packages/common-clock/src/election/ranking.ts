import type { MasterTerm } from '../wire/messages.js';

export interface Candidate extends MasterTerm {
  readonly priority: number;
}

// Ages are compared across a network, so they are stale by its delay. The two margins overlap by enough
// that of two masters at least one gives way, as long as that delay is under 0.8 s.
const STRONGER_YIELDS_WHEN_YOUNGER_BY_MILLIS = 250;
const WEAKER_STAYS_WHEN_OLDER_BY_MILLIS = 2000;
// Above the last, so that a client goes where its master went.
const CLIENT_STAYS_WHEN_OLDER_BY_MILLIS = 2500;

export function isStrongerCandidate(a: Candidate, b: Candidate): boolean {
  return a.priority === b.priority ? a.nodeId > b.nodeId : a.priority > b.priority;
}

/** At equal priority the earlier master stays, so a node that wrongly took over changes nothing. */
export function isStrongerMaster(a: Candidate, b: Candidate): boolean {
  return a.priority === b.priority && a.term !== b.term ? a.term < b.term : isStrongerCandidate(a, b);
}

/** Between timelines the older wins whatever the priorities, or a latecomer could reset a running one. */
export function masterYields(self: Candidate, rival: Candidate, olderByMillis: number): boolean {
  const isWeaker = isStrongerMaster(rival, self);
  if (rival.timelineId === self.timelineId) return isWeaker;
  return (
    olderByMillis < (isWeaker ? WEAKER_STAYS_WHEN_OLDER_BY_MILLIS : -STRONGER_YIELDS_WHEN_YOUNGER_BY_MILLIS)
  );
}

export function roninFollows(self: Candidate, master: Candidate, olderByMillis: number): boolean {
  return master.timelineId === self.timelineId || olderByMillis < CLIENT_STAYS_WHEN_OLDER_BY_MILLIS;
}
