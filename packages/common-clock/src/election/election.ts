// The election, as a pure function: no clock, socket or randomness.
import { isSameTerm, NO_TIMELINE } from '../wire/messages.js';
import { isStrongerCandidate, isStrongerMaster, masterYields, roninFollows } from './ranking.js';
import type { Election, ElectionAction, ElectionEvent, Peer, Step } from './types.js';

const ANNOUNCE_MILLIS = 250;
// Ten probes fit between these two, so that loss alone all but never looks like a death.
const PROBE_AFTER_MILLIS = 400;
const MASTER_DEAD_MILLIS = 1200;
const PROBE_MILLIS = 80;
// Longer than MASTER_DEAD_MILLIS: a newcomer must hear the survivors of a master that has just died.
const LISTEN_MILLIS = 1500;
const CANDIDACY_MILLIS = 800;
const CANDIDACY_REPEAT_MILLIS = 160;
// Candidates announce themselves at different moments, so that most hear a stronger one first and stay silent.
const STAGGER_MILLIS = 100n;
const DEFER_MILLIS = 1200;
const BACK_OFF_MILLIS = 500;
// Announcements alone, which may be a replay or come over a one-way link, hold a node back no longer than this.
const MAX_DEFERRAL_MILLIS = 10_000;
const PROSPECT_MILLIS = 2000;
const PASS_OVER_MILLIS = 1000;
const REMEMBERED_FAILURES = 256;
// Long enough to learn the timeline's rate before taking it over.
const SETTLE_MILLIS = 3000;
// A master that announces but does not answer may have moved to another address.
const UNANSWERED_MILLIS = 5000;
const KEEP_ALIVE_MILLIS = 10_000;
const NEVER = Number.POSITIVE_INFINITY;

const to = (election: Election, ...actions: ElectionAction[]): Step => ({ election, actions });

export function startElection(nodeId: bigint, priority: number, nowMillis: number): Election {
  return {
    nodeId,
    priority,
    timelineId: NO_TIMELINE,
    term: 0,
    state: 'initial',
    sinceMillis: nowMillis,
    deadlineMillis: nowMillis + LISTEN_MILLIS,
    sendAtMillis: nowMillis + Number(nodeId % STAGGER_MILLIS),
    master: null,
    answeredAtMillis: nowMillis,
    keptAliveAtMillis: nowMillis,
    prospect: null,
    failed: [],
  };
}

/** When the next `timer` event is due. An early one does no harm. */
export function wakeAtMillis({ deadlineMillis, sendAtMillis, prospect }: Election): number {
  return Math.min(deadlineMillis, sendAtMillis, prospect?.untilMillis ?? NEVER);
}

export function step(self: Election, event: ElectionEvent, nowMillis: number): Step {
  switch (event.type) {
    case 'timer':
      return onTimer(self, event.spareTimelineId, nowMillis);
    case 'heard':
      return onHeard(self, event.peer, event.olderByMillis, nowMillis);
    case 'master-answered':
      return to(self.master ? { ...withLiveMaster(self, nowMillis), answeredAtMillis: nowMillis } : self);
    case 'prospect-synchronised':
      return self.prospect ? follow(self, self.prospect.peer, nowMillis) : to(self);
    case 'ticker-broke': {
      const restarted = { ...startElection(self.nodeId, self.priority, nowMillis), term: self.term };
      return to(restarted, { type: 'leave-timeline' });
    }
  }
}

function onTimer(self: Election, spareTimelineId: bigint, nowMillis: number): Step {
  const { state, prospect } = self;
  if (prospect && nowMillis >= prospect.untilMillis) {
    const { nodeId } = prospect.peer;
    const others = self.failed.filter((failure) => failure.nodeId !== nodeId).slice(1 - REMEMBERED_FAILURES);
    const failed = [...others, { nodeId, untilMillis: nowMillis + PASS_OVER_MILLIS }];
    return to({ ...self, prospect: null, failed }, { type: 'unreachable', peer: prospect.peer });
  }
  if (nowMillis >= self.deadlineMillis) {
    if (state === 'initial') return lead({ ...self, timelineId: spareTimelineId }, nowMillis);
    return state === 'ronin' ? lead(self, nowMillis) : to(standForElection(self, nowMillis));
  }
  if (nowMillis < self.sendAtMillis) return to(self);
  const again = (millis: number): Election => ({ ...self, sendAtMillis: nowMillis + millis });
  if (state === 'client') return to(again(PROBE_MILLIS), { type: 'probe' });
  if (state === 'master') return to(again(ANNOUNCE_MILLIS), { type: 'announce', role: 'master' });
  return to(again(CANDIDACY_REPEAT_MILLIS), {
    type: 'announce',
    role: state === 'initial' ? 'newcomer' : 'candidate',
  });
}

function onHeard(before: Election, peer: Peer, olderByMillis: number, nowMillis: number): Step {
  const isStillIn = (masterTerm: Peer): boolean => peer.role === 'master' && isSameTerm(peer, masterTerm);
  let self = before;
  if (self.prospect?.peer.nodeId === peer.nodeId && !isStillIn(self.prospect.peer))
    self = { ...self, prospect: null };
  if (self.master?.nodeId === peer.nodeId) {
    if (isStillIn(self.master)) return onOwnMaster(withLiveMaster(self, nowMillis), peer, nowMillis);
    // In a handover the next master is all but found, and there is nothing to elect.
    if (!self.prospect) self = standForElection(self, nowMillis);
  }
  if (peer.role !== 'master') return to(onCandidate(self, peer, nowMillis));
  if (!wouldFollow(self, peer, olderByMillis)) return to(self);
  const isLeaderless = self.state !== 'client' && self.state !== 'master';
  return to(tryMaster(isLeaderless ? defer(self, DEFER_MILLIS, nowMillis) : self, peer, nowMillis));
}

function onOwnMaster(self: Election, peer: Peer, nowMillis: number): Step {
  if (nowMillis - self.answeredAtMillis > UNANSWERED_MILLIS) return to(tryMaster(self, peer, nowMillis));
  if (self.priority > peer.priority && !self.prospect && nowMillis - self.sinceMillis >= SETTLE_MILLIS)
    return lead(self, nowMillis);
  if (nowMillis - self.keptAliveAtMillis < KEEP_ALIVE_MILLIS) return to(self);
  return to({ ...self, keptAliveAtMillis: nowMillis }, { type: 'keep-alive', peer });
}

function onCandidate(self: Election, peer: Peer, nowMillis: number): Election {
  if (peer.role === 'bystander' || nowMillis >= self.sinceMillis + MAX_DEFERRAL_MILLIS) return self;
  if (self.state === 'initial') {
    // Any candidate has a timeline to continue, which a newcomer must not replace.
    if (peer.role === 'newcomer' && !isStrongerCandidate(peer, self)) return self;
    return { ...defer(self, LISTEN_MILLIS, nowMillis), sendAtMillis: nowMillis + BACK_OFF_MILLIS };
  }
  const isElecting = self.state === 'ronin' || self.state === 'wait-for-election';
  if (!isElecting || peer.timelineId !== self.timelineId || !isStrongerCandidate(peer, self)) return self;
  return { ...defer(self, DEFER_MILLIS, nowMillis), state: 'wait-for-election', sendAtMillis: NEVER };
}

function wouldFollow(self: Election, peer: Peer, olderByMillis: number): boolean {
  if (self.state === 'initial') return true;
  if (self.state === 'master') return masterYields(self, peer, olderByMillis);
  // A client leaves the choice between timelines to its master.
  if (self.master) return peer.timelineId === self.timelineId && isStrongerMaster(peer, self.master);
  return roninFollows(self, peer, olderByMillis);
}

function defer(self: Election, millis: number, nowMillis: number): Election {
  const untilMillis = Math.min(nowMillis + millis, self.sinceMillis + MAX_DEFERRAL_MILLIS);
  return { ...self, deadlineMillis: Math.max(self.deadlineMillis, untilMillis) };
}

function tryMaster(self: Election, peer: Peer, nowMillis: number): Election {
  const placeOf = ({ nodeId }: Peer): number => self.failed.findIndex((failure) => failure.nodeId === nodeId);
  const place = placeOf(peer);
  const isPassedOver = nowMillis < (self.failed[place]?.untilMillis ?? nowMillis);
  // Masters take turns however often they are heard, or recordings of dead ones would crowd out the living.
  if (isPassedOver || (self.prospect && placeOf(self.prospect.peer) <= place)) return self;
  return { ...self, prospect: { peer, untilMillis: nowMillis + PROSPECT_MILLIS } };
}

function withLiveMaster(self: Election, nowMillis: number): Election {
  return {
    ...self,
    deadlineMillis: nowMillis + MASTER_DEAD_MILLIS,
    sendAtMillis: nowMillis + PROBE_AFTER_MILLIS,
  };
}

function standForElection(self: Election, nowMillis: number): Election {
  return {
    ...self,
    state: 'ronin',
    master: null,
    sinceMillis: self.master ? nowMillis : self.sinceMillis,
    deadlineMillis: nowMillis + CANDIDACY_MILLIS,
    sendAtMillis: nowMillis + Number(self.nodeId % STAGGER_MILLIS),
  };
}

function follow(self: Election, master: Peer, nowMillis: number): Step {
  const client: Election = {
    ...withLiveMaster(self, nowMillis),
    state: 'client',
    master,
    prospect: null,
    timelineId: master.timelineId,
    term: Math.max(self.term, master.term),
    sinceMillis: nowMillis,
    answeredAtMillis: nowMillis,
  };
  return self.state === 'master' ? to(client, { type: 'announce', role: 'bystander' }) : to(client);
}

function lead(self: Election, nowMillis: number): Step {
  const master: Election = {
    ...self,
    state: 'master',
    master: null,
    prospect: null,
    term: (self.term + 1) >>> 0,
    sinceMillis: nowMillis,
    deadlineMillis: NEVER,
    sendAtMillis: nowMillis + ANNOUNCE_MILLIS,
  };
  return to(master, { type: 'lead' }, { type: 'announce', role: 'master' });
}
