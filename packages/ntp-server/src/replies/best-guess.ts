import type { NumericReading, ReadonlyClock } from '@suretick/logical-clock';
import { readSystemClock } from '@suretick/ticks';

// Reading the system clock blocks for up to a millisecond, so the ticker carries a reading forward this long.
const SYSTEM_CLOCK_INTERVAL_MILLIS = 10_000;

/** The time for a reply that says "unsynchronised": the clock's estimate if it has one, else the system clock. */
export class BestGuess {
  readonly #clock: ReadonlyClock;
  readonly #smear: boolean;
  #readAtMillis = Number.NaN;
  #readInRun: unknown;
  #systemMillis = 0;

  constructor(clock: ReadonlyClock, smear: boolean) {
    this.#clock = clock;
    this.#smear = smear;
  }

  /** `now.tickerMillis` must be a fresh reading, and `earlier.tickerMillis` no later. Fills in both times. */
  readInto(now: NumericReading, earlier: NumericReading): void {
    if (!this.#clock.readInto(now, this.#smear)) setEpochMillis(now, this.#systemMillisAt(now.tickerMillis));
    const ageMillis = Math.max(0, now.tickerMillis - earlier.tickerMillis) || 0;
    const nanoseconds = now.nanoseconds - ageMillis * 1e6;
    const borrowedSeconds = Math.floor(nanoseconds / 1e9);
    earlier.epochSeconds = now.epochSeconds + borrowedSeconds;
    earlier.nanoseconds = nanoseconds - borrowedSeconds * 1e9;
  }

  #systemMillisAt(tickerMillis: number): number {
    const { ticker } = this.#clock;
    const isRecent = tickerMillis - this.#readAtMillis < SYSTEM_CLOCK_INTERVAL_MILLIS;
    if (!isRecent || ticker.oscillator.run !== this.#readInRun) {
      const { instant, ticks } = readSystemClock(ticker);
      this.#readAtMillis = Number(ticks.nanoseconds) / 1e6;
      this.#readInRun = ticks.run;
      this.#systemMillis = Number(instant.epochNanoseconds) / 1e6;
    }
    return this.#systemMillis + (tickerMillis - this.#readAtMillis);
  }
}

function setEpochMillis(reading: NumericReading, epochMillis: number): void {
  reading.epochSeconds = Math.floor(epochMillis / 1000);
  reading.nanoseconds = (epochMillis - reading.epochSeconds * 1000) * 1e6;
}
