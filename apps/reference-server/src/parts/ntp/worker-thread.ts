// A worker thread: it answers requests from the clock that the main thread keeps in shared memory.
import { workerData } from 'node:worker_threads';
import { SharedClockReader } from '@suretick/logical-clock';
import type { Reference } from '@suretick/ntp-server';
import { Duration } from '@suretick/ticks';
import { nativeTransport } from '@suretick/transport-native';
import { offerToMainThread } from '../../system/thread.js';
import type { SharedReference } from '../sources/sources.js';
import { createResponder, type Responder } from './responder.js';
import type { MainThread } from './responder-pool.js';

const transport = nativeTransport({ reusePort: true });
const reader = new SharedClockReader<SharedReference>(workerData, [transport.ticker]);

let shared: SharedReference | undefined;
let reference: Reference | null = null;

function currentReference(): Reference | null {
  const { details } = reader;
  if (details !== shared) reference = details && { ...details, rootDelay: Duration.from(details.rootDelay) };
  shared = details;
  return reference;
}

const responder: Responder = createResponder({
  clock: reader.clock,
  reference: currentReference,
  transport,
  answerControl: (request) => callMain('answerControl', request),
});
const callMain = offerToMainThread<MainThread>(responder);
