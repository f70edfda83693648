import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Row,
  residentMegabytes,
  runLoad,
  SERVER_CORE,
  withProcess,
  withServer,
  withUpstream,
} from './rig.js';
import { guardedServer } from './throughput.js';

const MAX_MEGABYTES = 100;
// The garbage collector's own breathing.
const FLAT_MEGABYTES = 5;
const OVERLOAD_SECONDS = 120;

function memoryRow(measure: string, from: number, to: number): Row {
  const isMet = to < MAX_MEGABYTES && to - from < FLAT_MEGABYTES;
  return {
    measure,
    result: `${from.toFixed(0)} MB, then ${to.toFixed(0)} MB`,
    target: `flat, under ${MAX_MEGABYTES} MB`,
    isMet,
  };
}

export function measureAddresses(): Promise<Row[]> {
  const measure = (transport: string): Promise<Row> =>
    withServer([...SERVER_CORE, ...guardedServer('--transport', transport)], async (server) => {
      const megabytesAfter = async (addresses: number): Promise<number> => {
        let seconds = 5;
        while ((await runLoad(server, { seconds, addresses })).sent < addresses) seconds *= 2;
        return residentMegabytes(server);
      };
      const name = `Memory at 100,000 and 1,000,000 addresses, ${transport}`;
      return memoryRow(name, await megabytesAfter(100_000), await megabytesAfter(1_000_000));
    });
  return withUpstream(async () => [await measure('native'), await measure('dgram')]);
}

/** One core cannot send much faster than the server answers, so the server shares its core with a busy loop. */
export function measureOverload(): Promise<Row[]> {
  const busyLoop = [
    ...SERVER_CORE,
    'timeout',
    String(OVERLOAD_SECONDS + 30),
    'sh',
    '-c',
    'while :; do :; done',
  ];
  const overload = (): Promise<Row[]> =>
    withServer([...SERVER_CORE, ...guardedServer('--transport', 'native')], async (server) => {
      const flood = runLoad(server, { seconds: OVERLOAD_SECONDS, addresses: 1_000_000, window: 0 });
      const megabytes: number[] = [];
      for (let second = 10; second <= OVERLOAD_SECONDS; second += 10)
        megabytes.push(await sleep(10_000).then(() => residentMegabytes(server)));
      const { sent, replies, refusals, wrong, settings } = await flood;
      const dropped = ((1 - replies / sent) * 100).toFixed(0);
      return [
        memoryRow(
          'Memory early in a two-minute overload, and its peak',
          megabytes[0] ?? 0,
          Math.max(...megabytes),
        ),
        {
          measure: 'That overload',
          result: `${(sent / 1e6).toFixed(0)} million requests, ${dropped}% dropped, ${wrong} wrong, ${refusals} refused, ${settings} clock settings`,
          target: 'drops, none wrong, follows its upstream',
          isMet: replies < 0.95 * sent && wrong === 0 && settings > 3,
        },
      ];
    });
  return withUpstream(() => withProcess(busyLoop, overload));
}
