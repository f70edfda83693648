import type { Host } from './host.js';
import { describeReading, type Reading } from './reading.js';
import type { Story } from './story.js';

/** The cases in which a running client may stay worse than a new one. */
export type Exception = 'kiss' | 'lying majority' | 'authenticated';

/** What an old client and the new one beside it said at the same moment. */
export interface Comparison {
  readonly old: Reading;
  readonly fresh: Reading;
}

// An old client polls less often than a new one, so its bound grows further. In a group, each hop adds its own.
const WIDTH_FACTOR = 3;
const WIDTH_MILLIS_PER_HOST = 100;

/** How the old client is worse than the new one, or `null` if it is not. */
export function findShortfall({ old, fresh }: Comparison, { kind, hosts, names }: Story): string | null {
  if (fresh.verdict === 'wrong') return null;
  if (old.verdict === 'wrong') return 'wrong';
  if (fresh.verdict === 'null') return null;
  if (old.verdict === 'null') return 'no time';
  const hasSameVoters = kind === 'client' && Object.values(names).every(({ length }) => length === 1);
  if (hasSameVoters && old.isDegraded !== fresh.isDegraded)
    return old.isDegraded ? 'degraded' : 'not degraded';
  // The old samples of silent servers still vote, and rightly widen a degraded time.
  if (fresh.isDegraded) return null;
  const widestMillis = WIDTH_FACTOR * fresh.widthMillis + WIDTH_MILLIS_PER_HOST * hosts.length;
  return old.widthMillis > widestMillis ? 'too wide' : null;
}

/** A RATE kiss is not among these, because it only puts the deadline off. */
export function findException(
  { history, client, plan }: Host,
  { old, fresh }: Comparison,
  { kind }: Story,
): Exception | null {
  if (!client) return null;
  const { sources } = client.status();
  const isKeyed = plan.sources.some(({ mode }) => mode === 'keyed');
  const voting = sources.filter(({ isAuthenticated }) => isAuthenticated === isKeyed);
  const hasHonestMajority = fresh.verdict === 'right' && !fresh.isDegraded;
  if (history.deniedBy.size > 0 && fresh.verdict === 'null' && voting.every(({ reach }) => reach % 2 === 0))
    return 'kiss';
  if (history.hadLyingMajority) {
    // A liar that still answers keeps the votes of the silent ones alive. In a pool, a new client may draw other members.
    const isConfirmed = kind === 'client' && old.verdict === 'wrong' && history.hearsLiar(voting);
    if (isConfirmed && (!hasHonestMajority || history.followsLyingMajority(client, 'all')))
      return 'lying majority';
    if (!hasHonestMajority && voting.some(({ state }) => state === 'falseticker')) return 'lying majority';
  }
  const wasMisled = history.wasPaused || history.hadLyingMajority;
  return isKeyed && wasMisled && old.verdict === 'null' && !hasHonestMajority ? 'authenticated' : null;
}

export function describeComparison(host: Host, { old, fresh }: Comparison): string {
  const { problem, sources = [] } = host.client?.status() ?? {};
  const states = sources.map(({ name, origin, state, verdict }) => `${origin ?? name} ${state}/${verdict}`);
  return (
    `${host.plan.address} ${describeReading(old)}, and a new client ${describeReading(fresh)}. ` +
    `Its sources: ${states.join(', ')}${problem ? `. It says: ${problem}` : ''}`
  );
}
