import { type ComputedInstant, type ReadonlyClock, SharedClockReader } from '@suretick/logical-clock';
import { Duration, type Ticker } from '@suretick/ticks';
import { MillisReader } from './millis-reader.js';
import { withinMaxError } from './time-signal.js';

export interface SharedSettings {
  readonly maxError: string | null;
}

/** Another thread's client, read from shared memory. It sends nothing, and needs no disposing of. */
export class SharedTime {
  /** For Ticks, snapshots and serving. `maxError` does not apply to it. */
  readonly clock: ReadonlyClock;
  readonly #reader: SharedClockReader<SharedSettings>;
  readonly #maxError: Duration | null;
  readonly #millis: MillisReader;
  #generation = 0;

  /** @internal */
  constructor(buffer: SharedArrayBuffer, tickers: readonly Ticker[]) {
    this.#reader = new SharedClockReader(buffer, tickers);
    const { maxError } = this.#reader.details;
    this.clock = this.#reader.clock;
    this.#maxError = maxError ? Duration.from(maxError) : null;
    this.#millis = new MillisReader(
      this.clock,
      this.#maxError?.total('nanoseconds') ?? Number.POSITIVE_INFINITY,
    );
  }

  /** The time with its error bound, or `null` while there is no time. */
  now(): ComputedInstant | null {
    return withinMaxError(this.clock.now(), this.#maxError);
  }

  /** The same as `nowMillis()`. */
  computeCurrentUnixEpochMillis(): number | null {
    return this.nowMillis();
  }

  /** Like `Date.now()`, whatever the device's clock says. `null` while there is no time. */
  nowMillis(): number | null {
    const { generation } = this.#reader;
    if (generation !== this.#generation) this.#millis.forget();
    this.#generation = generation;
    return this.#millis.read();
  }
}
