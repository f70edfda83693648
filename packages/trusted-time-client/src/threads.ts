import { SharedClockWriter } from '@suretick/logical-clock';
import { systemTicker } from '@suretick/ticks';
import { bestTicker } from '@suretick/transport-native';
import { type SharedSettings, SharedTime } from './signal/shared-time.js';
import type { TrustedTimeClient } from './trusted-time-client.js';

export type { SharedTime };

/** Memory that follows the client from now on. Pass it to worker threads, for `openSharedTime`. */
export function shareTime(client: TrustedTimeClient): SharedArrayBuffer {
  if (typeof client?.observe !== 'function') throw new TypeError('client must be a TrustedTimeClient');
  const settings: SharedSettings = { maxError: client.maxError?.toString() ?? null };
  const writer = new SharedClockWriter(client.clock, settings);
  client.observe({ onChange: () => writer.publish(settings), onDispose: () => writer.close() });
  return writer.buffer;
}

/** In a worker thread: reads the time from the memory that `shareTime` gave. */
export function openSharedTime(buffer: SharedArrayBuffer): SharedTime {
  return new SharedTime(buffer, [bestTicker(), systemTicker()]);
}
