const MAX_SPINS = 500_000;
const COARSEST_STEP_MILLIS = 100;
// `Date` and the ticker may honestly part at this rate, but a longer gap than the cap is a sleep.
const WALL_DRIFT = 500e-6;
const MAX_WALL_DRIFT_MILLIS = 250;

/** Browsers round their clocks to 1 ms at most, or to 100 ms where they resist fingerprinting. */
export function measureResolutionMillis(): number {
  let stepMillis = COARSEST_STEP_MILLIS;
  for (let spins = 0, lastMillis = performance.now(); spins < MAX_SPINS && stepMillis > 1; spins++) {
    const millis = performance.now();
    if (millis > lastMillis) stepMillis = Math.min(stepMillis, millis - lastMillis);
    lastMillis = millis;
  }
  // They add jitter as large as the step.
  return 2 * Math.max(stepMillis, 1);
}

/**
 * Reads `performance.now()`, which nobody can set but which may stop during sleep. Only `Date` reveals that,
 * so a changed wall clock calls `onBreak` too.
 */
export function createTicker(resolutionMillis: number, onBreak: () => void): () => number {
  let lastMillis = 0;
  let lastGapMillis = NaN;
  let lastDoubtMillis = 0;
  return () => {
    const beforeMillis = performance.now();
    const gapMillis = Date.now() - beforeMillis;
    const millis = performance.now();
    // The thread can be preempted between the readings.
    const doubtMillis = millis - beforeMillis;
    const driftMillis = Math.min((millis - lastMillis) * WALL_DRIFT, MAX_WALL_DRIFT_MILLIS);
    const allowedMillis = Math.max(25, 2.5 * resolutionMillis) + doubtMillis + lastDoubtMillis + driftMillis;
    const isBroken = millis < lastMillis || Math.abs(gapMillis - lastGapMillis) > allowedMillis;
    lastMillis = millis;
    lastGapMillis = gapMillis;
    lastDoubtMillis = doubtMillis;
    if (isBroken) onBreak();
    return millis;
  };
}
