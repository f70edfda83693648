// Usage: reply-allocation.ts UPSTREAM PORT. At each SIGUSR2, prints the bytes allocated per reply since the last.
import { localReference, startNtpServer } from '@suretick/ntp-server';
import { nativeTransport } from '@suretick/transport-native';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import { watchHeap } from './heap.js';

const [upstream = '', port] = process.argv.slice(2);
const { clock } = createTrustedTimeClient({ servers: [upstream] });
const reference = localReference(2);
const listen = [{ transport: nativeTransport(), endpoint: { host: '127.0.0.1', port: Number(port) } }];
const { counters } = await startNtpServer({
  clock,
  reference: () => reference,
  listen,
  allow: ['127.0.0.0/8'],
});

let allocatedBytes = watchHeap();
let earlierReplies = 0;
process.on('SIGUSR2', () => {
  console.log(allocatedBytes() / (counters.replies - earlierReplies));
  earlierReplies = counters.replies;
  allocatedBytes = watchHeap();
});
