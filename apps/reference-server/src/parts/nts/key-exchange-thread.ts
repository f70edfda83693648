// The thread that serves NTS key exchanges.
import { workerData } from 'node:worker_threads';
import { SharedClockReader } from '@suretick/logical-clock';
import { ConnectionGuard } from '@suretick/ntp-server';
import { type KeyServer, type KeyServerOptions, startKeyServer } from '@suretick/nts';
import { bestTicker } from '@suretick/transport-native';
import { type Advertised, timeEndpointFor } from '../../settings/advertised.js';
import { lowerThreadPriority, offerToMainThread } from '../../system/thread.js';
import { oncePerMinute } from '../connection-limits.js';
import { cookieJarOn } from '../ntp/keyring.js';
import type { KeyExchangeThread, MainThread } from './key-exchange.js';

lowerThreadPriority();

const { clock } = new SharedClockReader(workerData, [bestTicker()]);
const onLimit = oncePerMinute((limit, address) => void callMain('onLimit', limit, address));
const guard = new ConnectionGuard({ allow: [], maxConnections: 1, maxConnectionsPerClient: 1 });
const servers = new Map<number, KeyServer>();
let options: Omit<KeyServerOptions, 'listen'> | undefined;
let timeEndpointOf = (_localAddress: string): Advertised => ({});

const thread: KeyExchangeThread = {
  update: ({ credentials, cookies, advertised, timeEndpoints, guard: limits }) => {
    timeEndpointOf = (localAddress) => advertised ?? timeEndpointFor(localAddress, timeEndpoints);
    guard.reconfigure({ ...limits, onLimit });
    options = { credentials, cookieJar: cookieJarOn(clock, cookies), guard };
    for (const server of servers.values()) server.update(options);
  },
  listen: async (socketId, listen) => {
    if (!options) throw new Error('The key exchange has no certificate yet');
    const server = await startKeyServer({ ...options, listen, ntpFor: (address) => timeEndpointOf(address) });
    servers.set(socketId, server);
    return server.endpoint;
  },
  stopListening: async (socketId) => {
    await servers.get(socketId)?.close();
    servers.delete(socketId);
  },
  close: async () => void (await Promise.all([...servers.values()].map((server) => server.close()))),
};
const callMain = offerToMainThread<MainThread>(thread);
