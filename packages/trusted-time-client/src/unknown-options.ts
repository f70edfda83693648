import type { TrustedTimeClientOptions } from './client-options.js';

// A record, so that the compiler notices an option that is missing here.
const OPTIONS: Record<keyof TrustedTimeClientOptions, 1> = {
  servers: 1,
  sources: 1,
  transports: 1,
  authenticators: 1,
  ca: 1,
  maxError: 1,
  store: 1,
  pivot: 1,
  onEvent: 1,
  ticker: 1,
  leapSeconds: 1,
  timeScales: 1,
  maxDriftPpm: 1,
  maxWanderPpm: 1,
  maxAgingPpmPerDay: 1,
  allowDegraded: 1,
  maxLiars: 1,
  plainSources: 1,
  requireAuthentication: 1,
  allowUnauthenticatedFallback: 1,
  accuracy: 1,
  localAccuracy: 1,
  minPollInterval: 1,
  maxPollInterval: 1,
  interleaved: 1,
  random: 1,
};

const MAX_NAME_LENGTH = 64;

/** It does not throw, because a working program may pass more keys than the client knows. */
export function warnOfUnknownOptions(options: object): void {
  const known = Object.keys(OPTIONS);
  for (const key of Object.keys(options).filter((name) => !known.includes(name))) {
    const name = key.slice(0, MAX_NAME_LENGTH);
    const distances = known.map((option) => editDistance(name.toLowerCase(), option.toLowerCase()));
    const nearest = known[distances.indexOf(Math.min(...distances))];
    console.warn(`Suretick ignores the unknown option ${JSON.stringify(name)}. Did you mean "${nearest}"?`);
  }
}

/** How many letters must be removed or added. Without substitutions, short names are not near to everything. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, length) => length);
  for (const letter of from) {
    let left = Number.POSITIVE_INFINITY;
    row = row.map((above, index, previous) => {
      left = letter === to[index - 1] ? (previous[index - 1] as number) : Math.min(above, left) + 1;
      return left;
    });
  }
  return row[to.length] as number;
}
