import { once } from 'node:events';
import type { Readable } from 'node:stream';
import {
  median,
  probe,
  type Row,
  runForJson,
  runLoad,
  SERVER_PORT,
  UPSTREAM_PORT,
  withServer,
  withUpstream,
} from './rig.js';

const UPSTREAM = `127.0.0.1:${UPSTREAM_PORT}`;
// The engine's smallest object has 16 bytes, so under one a call means that only the odd call allocates.
const MAX_BYTES = 1;
// The compiler optimises by the number of calls, which a slow host takes longer to reach.
const WARM_UP_REPLIES = 1_000_000;

export function measureAccuracy(): Promise<Row[]> {
  const measure = async (load: string, mode: string): Promise<Row> => {
    const { errorsMicros, outside } = await runForJson<{ errorsMicros: number[]; outside: number }>(
      probe('accuracy', UPSTREAM, load, mode),
    );
    return {
      measure: `Client error against chrony, ${load}${mode === 'basic' ? ', with interleaving off' : ''}`,
      result: `median ${median(errorsMicros).toFixed(1)} µs, worst ${Math.max(...errorsMicros).toFixed(1)} µs, ${outside} outside`,
      target: mode === 'basic' ? 'none outside' : '10 µs, none outside',
      isMet: (mode === 'basic' || median(errorsMicros) <= 10) && outside === 0,
    };
  };
  return withUpstream(async () => [
    await measure('idle', 'default'),
    await measure('blocked', 'default'),
    await measure('blocked', 'basic'),
  ]);
}

export function measureRead(): Promise<Row[]> {
  return withUpstream(async () => {
    const { nanos, dateNanos, bytes } = await runForJson<Record<'nanos' | 'dateNanos' | 'bytes', number>>(
      probe('read-cost', UPSTREAM),
    );
    const result = `${(nanos / dateNanos).toFixed(2)}x Date.now() (${nanos.toFixed(0)} and ${dateNanos.toFixed(0)} ns), ${bytes.toFixed(2)} bytes a call`;
    return [
      {
        measure: 'computeCurrentUnixEpochMillis()',
        result,
        target: '1.3x, no allocation',
        isMet: nanos <= 1.3 * dateNanos && bytes < MAX_BYTES,
      },
    ];
  });
}

export function measureReplyAllocation(): Promise<Row[]> {
  return withUpstream(() =>
    withServer(probe('reply-allocation', UPSTREAM, String(SERVER_PORT)), async (server) => {
      let replies = 0;
      const bytesPerReply = async (): Promise<number> => {
        replies += (await runLoad(server, { seconds: 2, addresses: 100_000 })).replies;
        const line = once(server.stdout as Readable, 'data');
        server.kill('SIGUSR2');
        return Number(String(await line));
      };
      // The first rounds also have the compiler's work in them, and the client's start-up burst.
      for (let round = 0; round < 3 || replies < WARM_UP_REPLIES; round++) await bytesPerReply();
      const bytes = await bytesPerReply();
      return [
        {
          measure: 'Allocation by a native server',
          result: `${bytes.toFixed(2)} bytes a reply`,
          target: 'none',
          isMet: bytes < MAX_BYTES,
        },
      ];
    }),
  );
}
