import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startElection, step, wakeAtMillis } from '../src/election/election.js';
import { masterYields } from '../src/election/ranking.js';

const candidate = (nodeId) =>
  fc.record({
    nodeId: fc.constant(nodeId),
    timelineId: fc.constantFrom(1n, 2n),
    term: fc.nat(2),
    priority: fc.nat(2),
  });

test('of two masters at least one yields, and on one timeline exactly one', () => {
  const olderBy = fc.integer({ min: -5000, max: 5000 });
  const property = fc.property(candidate(1n), candidate(2n), olderBy, fc.nat(800), (a, b, millis, delay) => {
    const yielding = [masterYields(a, b, millis + delay), masterYields(b, a, delay - millis)].filter(Boolean);
    return a.timelineId === b.timelineId ? yielding.length === 1 : yielding.length >= 1;
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

test('left alone after any events, a node ends as master, and no step changes its input', () => {
  const peer = fc.tuple(
    fc.bigInt(1n, 4n).chain(candidate),
    fc.constantFrom('newcomer', 'candidate', 'master', 'bystander'),
  );
  const event = fc.oneof(
    peer.map(([fields, role]) => ({ type: 'heard', peer: { ...fields, role }, olderByMillis: 0 })),
    fc
      .constantFrom('timer', 'master-answered', 'prospect-synchronised', 'ticker-broke')
      .map((type) => ({ type, spareTimelineId: 9n })),
  );
  const property = fc.property(fc.array(fc.tuple(event, fc.nat(900)), { size: 'medium' }), (events) => {
    let [election, nowMillis] = [startElection(0n, 1, 0), 0];
    for (const [next, waitMillis] of events) {
      nowMillis += waitMillis;
      ({ election } = step(Object.freeze(election), next, nowMillis));
      expect(election.master !== null).toBe(election.state === 'client');
    }
    const endMillis = nowMillis + 3000;
    while (wakeAtMillis(election) <= endMillis) {
      nowMillis = Math.max(nowMillis, wakeAtMillis(election));
      ({ election } = step(election, { type: 'timer', spareTimelineId: 9n }, nowMillis));
    }
    expect(election.state).toBe('master');
    expect(election.timelineId).not.toBe(0n);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
