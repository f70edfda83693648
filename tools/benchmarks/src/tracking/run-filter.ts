import { ClockFilter } from '@suretick/logical-clock';
import { Duration, Instant, ManualTicker, type Ticks } from '@suretick/ticks';
import {
  EPOCH_SECONDS,
  POLL_SECONDS,
  READ_SECONDS,
  RUN_SECONDS,
  rootMeanSquare,
  SCORED_FROM_SECOND,
  type Trace,
} from './trace.js';

export interface FilterScore {
  readonly rmsMicros: number;
  /** Readings whose interval missed the truth, from the first sample on. */
  readonly outside: number;
  readonly microsPerSample: number;
}

const toNanos = (seconds: number): bigint => BigInt(Math.round(seconds * 1e9));
const trueNanosAt = (seconds: number): bigint => toNanos(EPOCH_SECONDS) + toNanos(seconds);

function cpuMicros(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

export function runFilter({ gains, ups, downs }: Trace): FilterScore {
  const ticker = new ManualTicker();
  const filter = new ClockFilter();
  let tickerNanos = 0n;
  const ticksAt = (second: number, fraction = 0): Ticks => {
    const [gain = 0, nextGain = 0] = [gains[second], gains[second + 1]];
    const nanos = toNanos(second + fraction + gain + fraction * (nextGain - gain));
    ticker.advance(Duration.fromNanoseconds(nanos - tickerNanos));
    tickerNanos = nanos;
    return ticker.ticks();
  };

  const errorsMicros: number[] = [];
  let outside = 0;
  let samples = 0;
  let busyMicros = 0;
  for (let second = 0; second < RUN_SECONDS; second += READ_SECONDS) {
    const poll = second / POLL_SECONDS;
    const [up = 1, down = 1] = Number.isInteger(poll) ? [ups[poll], downs[poll]] : [];
    if (up + down < 1) {
      const remote = Instant.fromEpochNanoseconds(trueNanosAt(second + up));
      const sample = {
        sentAt: ticksAt(second),
        remoteReceivedAt: remote,
        remoteSentAt: remote,
        receivedAt: ticksAt(second, up + down),
        remoteError: Duration.fromNanoseconds(0n),
      };
      busyMicros -= cpuMicros();
      filter.add(sample);
      busyMicros += cpuMicros();
      samples++;
    }
    if (samples === 0) continue;

    const readSecond = second + READ_SECONDS / 2;
    const reading = filter.clock.computeInstantAt(ticksAt(readSecond));
    if (!reading) throw new Error(`The filter had no time at second ${readSecond}`);
    const truth = trueNanosAt(readSecond);
    if (truth < reading.earliest.epochNanoseconds || truth > reading.latest.epochNanoseconds) outside++;
    if (readSecond >= SCORED_FROM_SECOND)
      errorsMicros.push(Number(reading.instant.epochNanoseconds - truth) / 1e3);
  }
  return { rmsMicros: rootMeanSquare(errorsMicros), outside, microsPerSample: busyMicros / samples };
}
