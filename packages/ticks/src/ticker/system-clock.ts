import { Duration } from '../values/duration.js';
import { Instant } from '../values/instant.js';
import type { Ticker, Ticks } from './ticker.js';

/** What the device's clock said at some Ticks. It is not the true time. */
export interface SystemClockReading {
  /** When the clock was read. */
  readonly ticks: Ticks;
  /** What the clock said. */
  readonly instant: Instant;
  /** The device's clock was within this of `instant`. */
  readonly error: Duration;
}

const TRIES = 3;
const GOOD_SPAN_NANOS = 10_000n;
// Ends the wait where the clock is coarse, or a test has frozen it.
const MAX_SPINS = 20_000;

/**
 * Reads the device's clock to microseconds, by waiting for `Date.now()` to turn. That blocks for up to a
 * millisecond, or a few if the thread is preempted.
 */
export function readSystemClock(ticker: Ticker): SystemClockReading {
  let best = readAtTurn(ticker);
  for (let tries = 1; tries < TRIES && best.error.totalNanoseconds > GOOD_SPAN_NANOS; tries++) {
    const next = readAtTurn(ticker);
    if (Duration.compare(next.error, best.error) < 0) best = next;
  }
  return best;
}

function readAtTurn(ticker: Ticker): SystemClockReading {
  const { oscillator } = ticker;
  let beforeOldNanos = oscillator.readNanos();
  const oldMillis = Date.now();
  for (let spins = 0; spins < MAX_SPINS; spins++) {
    const beforeNanos = oscillator.readNanos();
    const millis = Date.now();
    if (millis !== oldMillis) {
      const ticks = ticker.ticks();
      const spanNanos = ticks.nanoseconds - beforeOldNanos + BigInt(Math.ceil(oscillator.resolutionNanos));
      return between(ticks, millis, spanNanos < 0n ? -spanNanos : spanNanos);
    }
    beforeOldNanos = beforeNanos;
  }
  return between(ticker.ticks(), oldMillis, 1_000_000n);
}

function between(ticks: Ticks, earliestMillis: number, spanNanos: bigint): SystemClockReading {
  const error = Duration.fromNanoseconds((spanNanos + 1n) / 2n);
  return { ticks, instant: Instant.fromEpochMilliseconds(earliestMillis).add(error), error };
}
