import type { NumericReading, ReadonlyClock } from '@suretick/logical-clock';
import { Duration, readSystemClock } from '@suretick/ticks';

/** What `refclockSample` returns. */
export interface RefclockSample {
  /** One datagram for the socket of chronyd's `refclock SOCK`. */
  readonly bytes: Uint8Array;
  /** The bound of its offset. The datagram has no field for this, so send it only if the bound is small enough. */
  readonly error: Duration;
}

const SAMPLE_BYTES = 40;
const MAGIC = 0x534f434b;
const [LEAP_INSERT, LEAP_DELETE] = [1, 2];

/** Tells chronyd how far the system clock is from a client's `clock` now. It is `null` while there is no time. */
export function refclockSample(clock: ReadonlyClock): RefclockSample | null {
  const system = readSystemClock(clock.ticker);
  const reading = clock.computeInstantAt(system.ticks);
  if (!reading) return null;
  const systemMicros = system.instant.epochNanoseconds / 1000n;
  const offsetSeconds = reading.instant.since(system.instant).total('seconds');
  // Typed arrays have the machine's byte order, as chrony's `struct sock_sample` does.
  const buffer = new ArrayBuffer(SAMPLE_BYTES);
  new BigInt64Array(buffer).set([systemMicros / 1_000_000n, systemMicros % 1_000_000n]);
  new Float64Array(buffer, 16).set([offsetSeconds]);
  new Int32Array(buffer, 24).set([0, leapStatusOf(clock, Number(system.ticks.nanoseconds) / 1e6), 0, MAGIC]);
  const rounding = Duration.fromSeconds(Math.abs(offsetSeconds) * Number.EPSILON);
  return { bytes: new Uint8Array(buffer), error: reading.estimatedError.add(system.error).add(rounding) };
}

function leapStatusOf(clock: ReadonlyClock, tickerMillis: number): number {
  const reading: NumericReading = {
    tickerMillis,
    epochSeconds: 0,
    nanoseconds: 0,
    errorNanos: 0,
    leapWarning: 0,
  };
  clock.readInto(reading);
  return reading.leapWarning > 0 ? LEAP_INSERT : reading.leapWarning < 0 ? LEAP_DELETE : 0;
}
