// Usage: accuracy.ts SERVER idle|blocked default|basic. The server serves this machine's clock, which is the truth.
import { setTimeout as sleep } from 'node:timers/promises';
import { readSystemClock } from '@suretick/ticks';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';

const CLIENTS = 5;
const BLOCK_MILLIS = 20;
const [server = '', load, mode] = process.argv.slice(2);

if (load === 'blocked')
  setInterval(() => {
    for (const end = performance.now() + BLOCK_MILLIS; performance.now() < end; );
  }, 1).unref();

const errorsMicros: number[] = [];
let outside = 0;
for (let count = 0; count < CLIENTS; count++) {
  const client = createTrustedTimeClient({
    servers: [server],
    interleaved: mode === 'basic' ? false : undefined,
  });
  await Promise.all([client.ready(), sleep(3000)]);
  const truth = readSystemClock(client.ticker);
  const reading = client.clock.computeInstantAt(truth.ticks);
  if (!reading) throw new Error('The client lost its time');
  errorsMicros.push(reading.instant.since(truth.instant).abs().total('microseconds'));
  const isEarly = reading.latest.add(truth.error).since(truth.instant).sign < 0;
  if (isEarly || reading.earliest.subtract(truth.error).since(truth.instant).sign > 0) outside++;
  await client.dispose();
}
console.log(JSON.stringify({ errorsMicros, outside }));
