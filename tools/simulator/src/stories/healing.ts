import type { Host } from './host.js';
import { describeReading, type Reading } from './reading.js';

/** The cases in which a running client may stay worse than a new one. */
export type Exception = 'kiss' | 'lying majority' | 'authenticated';

/** What an old client and the new one beside it said at the same moment. */
export interface Comparison {
  readonly old: Reading;
  readonly fresh: Reading;
}

// A client that has been polite for long polls less often than a new one, so its bound grows further.
const WIDTH_FACTOR = 3;
const WIDTH_ALLOWANCE_MILLIS = 100;

/** How the old client is worse than the new one, or `null` if it is not. */
export function findShortfall({ old, fresh }: Comparison): string | null {
  if (fresh.verdict === 'wrong') return null;
  if (old.verdict === 'wrong') return 'wrong';
  if (fresh.verdict === 'null') return null;
  if (old.verdict === 'null') return 'no time';
  // The old samples of silent servers still vote, and rightly widen a degraded time.
  if (fresh.isDegraded) return null;
  return old.widthMillis > WIDTH_FACTOR * fresh.widthMillis + WIDTH_ALLOWANCE_MILLIS ? 'too wide' : null;
}

/** Neither exception outlasts an honest majority that answers. */
export function findException({ history, client, plan }: Host, { old, fresh }: Comparison): Exception | null {
  const isAnyAnswering = client?.status().sources.some(({ reach }) => reach % 2 === 1);
  const hasHonestMajority = fresh.verdict === 'right' && !fresh.isDegraded;
  // In a pool, the new client may have drawn other members.
  if (history.hadLyingMajority && (!hasHonestMajority || (client && history.followsLyingMajority(client))))
    return 'lying majority';
  if (history.deniedBy.size > 0 && fresh.verdict === 'null' && !isAnyAnswering) return 'kiss';
  const isKeyed = plan.sources.some(({ mode }) => mode === 'keyed');
  return isKeyed && history.wasPaused && old.verdict === 'null' && !hasHonestMajority
    ? 'authenticated'
    : null;
}

export function describeComparison(host: Host, { old, fresh }: Comparison): string {
  const { problem, sources = [] } = host.client?.status() ?? {};
  const states = sources.map(({ name, origin, state, verdict }) => `${origin ?? name} ${state}/${verdict}`);
  return (
    `${host.plan.address} ${describeReading(old)}, and a new client ${describeReading(fresh)}. ` +
    `Its sources: ${states.join(', ')}${problem ? `. It says: ${problem}` : ''}`
  );
}
