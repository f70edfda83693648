import { type Platform, PlatformOscillator } from './platform-oscillator.js';
import { readDateMillis, readPerformanceMillis } from './real-clocks.js';
import { requestTimeouts } from './request-timeouts.js';
import { Ticker } from './ticker.js';
import { type StartTimeout, startRuntimeTimeout } from './timeouts.js';

/** Ordinary crystals stay within 50 ppm; rare ones reach this. */
export const SYSTEM_MAX_DRIFT_PPM = 500;

// Browsers round their clocks to at most the first, and to the second where they resist fingerprinting.
const USUAL_STEP_MILLIS = 1;
const COARSEST_STEP_MILLIS = 100;
const LEAST_WALL_RESOLUTION_MILLIS = 20;
const TRIES = 3;
// Some tens of milliseconds.
const MAX_SPINS = 500_000;

let ticker: Ticker | undefined;

/**
 * This runtime's ticker. Without Node it reads `performance.now()`, which may stop during sleep. Only
 * `Date` can reveal that, so there a changed wall clock ends the run as well.
 */
export function systemTicker(): Ticker {
  ticker ??= 'WebSocketPair' in globalThis ? createCloudflareTicker() : createWebTicker();
  return ticker;
}

function createWebTicker(): Ticker {
  const stepMillis = measureStepMillis();
  return createTicker(stepMillis, readPerformanceMillis, startRuntimeTimeout, {
    readMillis: readDateMillis,
    resolutionMillis: Math.max(LEAST_WALL_RESOLUTION_MILLIS, 4 * stepMillis),
    driftPpm: SYSTEM_MAX_DRIFT_PPM,
  });
}

/**
 * Cloudflare's clocks advance only at I/O, so their step cannot be measured. The coarsest step allows for that.
 * `Date` is the same clock as `performance` there, so comparing them would reveal nothing.
 */
function createCloudflareTicker(): Ticker {
  const { start, runOverdue } = requestTimeouts(readPerformanceMillis);
  const readMillis = (): number => {
    const millis = readPerformanceMillis();
    runOverdue(millis);
    return millis;
  };
  return createTicker(COARSEST_STEP_MILLIS, readMillis, start, null);
}

function createTicker(
  stepMillis: number,
  readMillis: () => number,
  startTimeout: StartTimeout,
  continuousClock: Platform['continuousClock'],
): Ticker {
  return new Ticker(
    new PlatformOscillator({
      readCounterNanos: () => BigInt(Math.round(readMillis() * 1e6)),
      readCounterMillis: readMillis,
      glanceMillis: readPerformanceMillis,
      startTimeout,
      // Browsers add jitter as large as the step, and do the same to `Date`.
      resolutionNanos: Math.ceil(2 * stepMillis * 1e6),
      continuousClock,
    }),
    { maxDriftPpm: SYSTEM_MAX_DRIFT_PPM },
  );
}

/** Waits for the clock to turn. A preempted thread sees too long a step, so a long one is tried again. */
function measureStepMillis(): number {
  let leastMillis = Number.POSITIVE_INFINITY;
  let spins = 0;
  for (let tries = 0; tries < TRIES && leastMillis > USUAL_STEP_MILLIS; tries++) {
    const startMillis = readPerformanceMillis();
    let stepMillis = 0;
    while (stepMillis <= 0 && spins++ < MAX_SPINS) stepMillis = readPerformanceMillis() - startMillis;
    leastMillis = Math.min(leastMillis, stepMillis > 0 ? stepMillis : COARSEST_STEP_MILLIS);
  }
  return Math.max(USUAL_STEP_MILLIS, leastMillis);
}
