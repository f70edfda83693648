import type { ClockSnapshot, ComputedInstant } from '@suretick/logical-clock';
import { Duration, type Ticker, type Ticks } from '@suretick/ticks';

/**
 * One synchronisation. Its readings never go backwards and its bound grows with age, also after the client
 * is disposed of. It gives `null` after a sleep, beyond `maxError`, or once later samples have proved it wrong.
 */
export class TimeSignal {
  /** When the synchronisation took place. */
  readonly acquisitionTicks: Ticks;
  /** The error bound at `acquisitionTicks`. */
  readonly acquisitionEstimatedError: Duration;
  /** Whether it rests on a majority of the sources that answered, and not of all that are configured. */
  readonly isDegraded: boolean;
  /** Whether its interval rests on authenticated sources alone. */
  readonly isAuthenticated: boolean;
  readonly #ticker: Ticker;
  readonly #maxError: Duration | null;
  readonly #snapshot: ClockSnapshot;

  /** @internal */
  constructor(
    ticker: Ticker,
    snapshot: ClockSnapshot,
    acquisitionError: Duration,
    { isDegraded, isAuthenticated }: Pick<TimeSignal, 'isDegraded' | 'isAuthenticated'>,
    maxError: Duration | null,
  ) {
    this.#maxError = maxError;
    this.acquisitionTicks = ticker.ticksAt(snapshot.anchor.nanoseconds);
    this.acquisitionEstimatedError = acquisitionError;
    this.isDegraded = isDegraded;
    this.isAuthenticated = isAuthenticated;
    this.#ticker = ticker;
    this.#snapshot = snapshot;
  }

  /** Rounded up to whole milliseconds. */
  get acquisitionEstimatedErrorMillis(): number {
    return Math.ceil(this.acquisitionEstimatedError.total('milliseconds'));
  }

  /** The time now, by this synchronisation alone. */
  computeCurrentInstant(): ComputedInstant | null {
    return this.computeInstantAt(this.#ticker.ticks());
  }

  /** `ticks` may be from before the signal was acquired. Those of another ticker throw a TypeError. */
  computeInstantAt(ticks: Ticks): ComputedInstant | null {
    return withinMaxError(this.#snapshot.computeInstantAt(ticks), this.#maxError);
  }
}

export function withinMaxError(
  reading: ComputedInstant | null,
  maxError: Duration | null,
): ComputedInstant | null {
  return reading && maxError && Duration.compare(reading.estimatedError, maxError) > 0 ? null : reading;
}
