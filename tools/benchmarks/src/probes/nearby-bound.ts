// Usage: nearby-bound.ts NEAR FAR FAR. The servers serve this machine's clock, which is the truth.
import { setTimeout as sleep } from 'node:timers/promises';
import { readSystemClock, type Ticker } from '@suretick/ticks';
import { bestUdpTransport } from '@suretick/transport-native';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';

type Transport = ReturnType<typeof bestUdpTransport>;

const NEAR_NANOS = 100_000n;
const FAR_NANOS = 24_000_000n;
const SETTLE_MILLIS = 60_000;
const READINGS = 600;
const READING_GAP_MILLIS = 50;
const servers = process.argv.slice(2);

/** Adds a path's delay to both directions by moving the stamps, since no timer is that fine. */
function delayedTransport({ ticker }: { ticker: Ticker }): Transport {
  const transport = bestUdpTransport({ ticker });
  const connect: Transport['connect'] = async (endpoint, handlers) => {
    const delayNanos = servers[0]?.endsWith(`:${endpoint.port}`) ? NEAR_NANOS : FAR_NANOS;
    const connection = await transport.connect(endpoint, {
      ...handlers,
      onDatagram: (bytes, receivedAt) => {
        const [copy, lateAt] = [bytes.slice(), ticker.ticksAt(receivedAt.nanoseconds + delayNanos)];
        ticker.schedule(Number(delayNanos) / 1e6, () => handlers.onDatagram(copy, lateAt));
      },
    });
    return {
      send: async (bytes) => ticker.ticksAt((await connection.send(bytes)).nanoseconds - delayNanos),
      close: () => connection.close(),
    };
  };
  return { ...transport, connect };
}

const client = createTrustedTimeClient({
  servers,
  transports: { ntp: delayedTransport },
  accuracy: '100us',
  minPollInterval: '1s',
  maxLiars: 0,
});
await sleep(SETTLE_MILLIS);
const boundsMicros: number[] = [];
let outside = 0;
while (boundsMicros.length < READINGS) {
  const truth = readSystemClock(client.ticker);
  const reading = client.clock.computeInstantAt(truth.ticks);
  if (!reading) throw new Error(`The client has no time: ${client.status().problem}`);
  boundsMicros.push(reading.estimatedError.total('microseconds'));
  const isEarly = reading.latest.add(truth.error).since(truth.instant).sign < 0;
  if (isEarly || reading.earliest.subtract(truth.error).since(truth.instant).sign > 0) outside++;
  await sleep(READING_GAP_MILLIS);
}
await client.dispose();
console.log(JSON.stringify({ boundsMicros, outside }));
