import type { ReadonlyClock } from '@suretick/logical-clock';
import { Duration, readSystemClock } from '@suretick/ticks';

/** How wrong this machine's clock is. */
export interface SystemClockOffset {
  /** The true time minus the machine's clock. */
  readonly offset: Duration;
  /** The true offset is within this of `offset`. */
  readonly error: Duration;
  /** Whether the machine's clock is certainly wrong. If it is not, a step could make it worse. */
  readonly isCertainlyWrong: boolean;
}

/** Compares this machine's clock with a client's `clock`. It is `null` while there is no time. */
export function systemClockOffset(clock: ReadonlyClock): SystemClockOffset | null {
  const system = readSystemClock(clock.ticker);
  const reading = clock.computeInstantAt(system.ticks);
  if (!reading) return null;
  const offset = reading.instant.since(system.instant);
  // An offset of years loses nanoseconds as a JSON number.
  const rounding = Duration.fromSeconds(Math.abs(offset.total('seconds')) * Number.EPSILON);
  const error = reading.estimatedError.add(system.error).add(rounding);
  return { offset, error, isCertainlyWrong: Duration.compare(offset.abs(), error) > 0 };
}
