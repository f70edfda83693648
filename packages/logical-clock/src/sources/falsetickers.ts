import type { Ticks } from '@suretick/ticks';
import type { Candidates, Groups } from './candidates.js';
import { isHeardSince } from './source-state.js';
import type { TrackedSource } from './tracked-source.js';
import { conflict, intervalOf, overlap, type Vote } from './vote.js';

/** The vote of the sources that still answer and were heard since a moment, if they are a majority of all. */
export function majoritySince(
  candidates: Candidates,
  groups: Groups,
  now: Ticks,
  sinceMillis: number,
): Vote<TrackedSource> | null {
  const isRecent = (tracked: TrackedSource): boolean =>
    tracked.isAnswering && isHeardSince(tracked.standing, sinceMillis);
  const vote = candidates.count(groups, now, isRecent);
  return vote.state && !vote.isDegraded ? vote : null;
}

/** Suspects those that the vote goes against, and judges each suspect once there is a majority to do so. */
export function judgeSources(
  candidates: Candidates,
  groups: Groups,
  now: Ticks,
  vote: Vote<TrackedSource>,
): void {
  const agreed = vote.state && intervalOf(vote.state);
  for (const group of groups) {
    const own = group.length > 1 ? candidates.count([group], now) : null;
    if (own?.isSplit && own.isOverdue) suspectAllButPlurality(group, now);
  }
  for (const tracked of groups.flat()) {
    if (conflict(tracked.intervalAt(now), agreed)) tracked.apply({ type: 'conflict' });
    const { state, suspectAtMillis } = tracked.standing;
    if (state !== 'suspect' && state !== 'falseticker') continue;
    const majority = majoritySince(candidates, groups, now, suspectAtMillis);
    const { survivors } = vote;
    const restsOnOlder = survivors.some(({ standing }) => !isHeardSince(standing, suspectAtMillis));
    const interval = tracked.intervalAt(now);
    if (majority?.state && interval) {
      // A source whose voter is split is no survivor, even if it agrees.
      const agrees = majority.survivors.includes(tracked) || overlap(interval, intervalOf(majority.state));
      tracked.apply({ type: agrees ? 'agreed' : 'outvoted' });
    } else if (state === 'suspect' && survivors.includes(tracked) && !restsOnOlder)
      tracked.apply({ type: 'agreed' });
  }
}

/** A pool that is split has no majority to find its wrong members by, yet it must replace some. */
function suspectAllButPlurality(members: readonly TrackedSource[], now: Ticks): void {
  const intervals = members.map((member) => member.intervalAt(now));
  const support = intervals.map((interval) => intervals.filter((other) => overlap(interval, other)).length);
  const most = Math.max(...support);
  const isTie = support.filter((count) => count === most).length > most;
  for (const [index, member] of members.entries())
    if (intervals[index] && (isTie || support[index] !== most)) member.apply({ type: 'conflict' });
}
