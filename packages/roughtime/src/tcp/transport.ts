import { systemTicker, type Ticker } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { ROUGHTIME_PORT } from '../formats/server-description.js';
import { connectTcp } from './connect.js';
import { listenTcp } from './listen.js';

/** Roughtime over TCP. It finds where a packet ends by its header, so it can carry no other protocol. */
export function roughtimeTcpTransport(options: { readonly ticker?: Ticker } = {}): Transport {
  const { ticker = systemTicker() } = options;
  return {
    name: 'tcp',
    ticker,
    defaultPort: ROUGHTIME_PORT,
    resolve: udpTransport({ ticker }).resolve,
    connect: async (remote, receiver) => connectTcp(ticker, remote, receiver),
    listen: (local, handler) => listenTcp(ticker, local, handler),
  };
}
