// The thread that serves Roughtime.
import { isDeepStrictEqual } from 'node:util';
import { workerData } from 'node:worker_threads';
import { SharedClockReader } from '@suretick/logical-clock';
import { ConnectionGuard, createRequestFilter, type RequestFilter } from '@suretick/ntp-server';
import {
  type RoughtimeCounters,
  type RoughtimeKey,
  type RoughtimeServer,
  roughtimeTcpTransport,
  startRoughtimeServer,
} from '@suretick/roughtime/server';
import type { Endpoint, Transport, TransportError } from '@suretick/transport';
import { bestTicker } from '@suretick/transport-native';
import { lowerThreadPriority, offerToMainThread } from '../../system/thread.js';
import { chooseTransport } from '../../system/transport.js';
import { oncePerMinute } from '../connection-limits.js';
import type { MainThread, RoughtimeState, RoughtimeThread } from './roughtime.js';

const MAX_CONNECTIONS_PER_CLIENT = 32;
const MAX_TRIES_FOR_FREE_PORT = 8;

lowerThreadPriority();

const ticker = bestTicker();
const { clock } = new SharedClockReader(workerData, [ticker]);
const onLimit = oncePerMinute((limit, address) => void callMain('onLimit', limit, address));
const guard = new ConnectionGuard({ allow: [], maxConnections: 1, maxConnectionsPerClient: 1 });
// Apart, so that forging a client's address over UDP does not use up its share of TCP.
const udpFilter = createRequestFilter({ allow: [], rateLimit: false });
const tcpFilter = createRequestFilter({ allow: [], rateLimit: false, isSenderVerified: true });
const sockets = new Map<number, readonly RoughtimeServer[]>();
const running = new Set<RoughtimeServer>();
let countedByClosed: RoughtimeCounters = {
  replies: 0,
  signatures: 0,
  invalid: 0,
  refused: 0,
  unsynchronised: 0,
};
let webServer: RoughtimeServer | undefined;
let state: RoughtimeState | undefined;

async function start(
  key: RoughtimeKey,
  place?: { transport: Transport; endpoint: Endpoint; filter: RequestFilter },
): Promise<RoughtimeServer> {
  const listen = place ? [place] : [];
  const server = await startRoughtimeServer({ clock, key, listen, admit: place?.filter.admits });
  running.add(server);
  return server;
}

async function stop(server: RoughtimeServer): Promise<void> {
  await server.close();
  if (running.delete(server)) countedByClosed = sum(countedByClosed, server.counters);
}

function sum(one: RoughtimeCounters, other: RoughtimeCounters): RoughtimeCounters {
  const total = { ...one };
  for (const name of Object.keys(total) as (keyof RoughtimeCounters)[]) total[name] += other[name];
  return total;
}

const thread: RoughtimeThread = {
  update: async (fresh) => {
    const { key, access, rateLimit, maxConnections } = fresh;
    const before = state;
    state = fresh;
    guard.reconfigure({
      ...access,
      maxConnections,
      maxConnectionsPerClient: MAX_CONNECTIONS_PER_CLIENT,
      onLimit,
    });
    for (const filter of [udpFilter, tcpFilter]) {
      filter.setAccess(access);
      if (!isDeepStrictEqual(rateLimit, before?.rateLimit)) filter.setRateLimit(rateLimit);
    }
    if (key.publicKey === before?.key.publicKey) return;
    const retired = webServer;
    webServer = await start(key);
    if (retired) await stop(retired);
  },
  listen: async (socketId, wanted, { key, transport: name }) => {
    const { transport } = chooseTransport(name, 1);
    const tcpTransport = roughtimeTcpTransport({ ticker, guard });
    for (let tries = 1; ; tries++) {
      const udp = await start(key, { transport, endpoint: wanted, filter: udpFilter });
      const endpoint = { ...wanted, port: udp.endpoints[0]?.port ?? wanted.port };
      try {
        sockets.set(socketId, [
          udp,
          await start(key, { transport: tcpTransport, endpoint, filter: tcpFilter }),
        ]);
        return endpoint;
      } catch (error) {
        await stop(udp);
        // A port that is free for UDP may be taken for TCP.
        const isBadLuck = wanted.port === 0 && (error as TransportError).code === 'ADDRESS_IN_USE';
        if (!isBadLuck || tries === MAX_TRIES_FOR_FREE_PORT) throw error;
      }
    }
  },
  stopListening: async (socketId) => {
    await Promise.all(sockets.get(socketId)?.map(stop) ?? []);
    sockets.delete(socketId);
  },
  respond: async (request) => webServer?.respond(request) ?? null,
  counters: () => [...running].map(({ counters }) => counters).reduce(sum, countedByClosed),
  close: async () => void (await Promise.all([...running].map(stop))),
};
const callMain = offerToMainThread<MainThread>(thread);
