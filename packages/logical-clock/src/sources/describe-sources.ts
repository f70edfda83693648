import type { Ticks } from '@suretick/ticks';
import type { ComputedInstant } from '../clock/computed-instant.js';
import type { Candidates } from './candidates.js';
import type { SourceStatus, Verdict } from './source-status.js';
import type { TrackedSource } from './tracked-source.js';

export function describeSources(
  described: readonly TrackedSource[],
  candidates: Candidates,
  survivors: readonly TrackedSource[],
  now: Ticks,
  agreed: ComputedInstant | null,
): SourceStatus[] {
  const { sources, isAuthenticated } = candidates;
  const voting = candidates.groups(now, isAuthenticated).flat();
  return described.map((tracked) => {
    const figures = tracked.status(now, agreed);
    const duplicateOf = candidates.duplicateOf(tracked, sources);
    const isOfKind = tracked.isAuthenticated === isAuthenticated;
    const isEcho = isOfKind && tracked.isAnswering && !voting.includes(tracked);
    const state = duplicateOf !== null ? 'duplicate' : isEcho ? 'echo' : tracked.state;
    const verdictOf = (): Verdict => {
      if (state === 'duplicate' || state === 'echo') return state;
      if (!figures.reading) return 'silent';
      if (state === 'unreachable') return state;
      if (isAuthenticated && !isOfKind) return 'unauthenticated';
      if (!agreed) return 'undecided';
      return survivors.includes(tracked) ? 'selected' : 'outvoted';
    };
    return { ...figures, state, verdict: verdictOf(), duplicateOf };
  });
}
