// Usage: read-cost.ts SERVER
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import { median } from '../rig.js';
import { watchHeap } from './heap.js';

const CALLS = 2_000_000;
const client = createTrustedTimeClient({ servers: process.argv.slice(2) });
await client.ready();

// Each has a loop of its own, so that the engine treats it as a program's only call there.
const sink = new Float64Array(1);
function readDate(): void {
  for (let call = 0; call < CALLS; call++) sink[0] = Date.now();
}
function readTrusted(): void {
  for (let call = 0; call < CALLS; call++) sink[0] = client.computeCurrentUnixEpochMillis() as number;
}

function measure(loop: () => void): { nanos: number; bytes: number } {
  const allocatedBytes = watchHeap();
  const startMillis = performance.now();
  loop();
  return { nanos: ((performance.now() - startMillis) * 1e6) / CALLS, bytes: allocatedBytes() / CALLS };
}

const rounds = Array.from({ length: 11 }, () => ({ date: measure(readDate), trusted: measure(readTrusted) }));
if (client.computeCurrentUnixEpochMillis() === null) throw new Error('The client lost its time');
const dateNanos = median(rounds.map(({ date }) => date.nanos));
const [nanos, bytes] = (['nanos', 'bytes'] as const).map((name) =>
  median(rounds.map(({ trusted }) => trusted[name])),
);
console.log(JSON.stringify({ nanos, dateNanos, bytes }));
