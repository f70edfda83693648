import { systemTicker, type Ticker } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { ROUGHTIME_PORT } from '../formats/server-description.js';
import { connectTcp } from './connect.js';
import { listenTcp, type TcpGuard } from './listen.js';

/** The options of `roughtimeTcpTransport`. */
export interface RoughtimeTcpOptions {
  /** Default: `systemTicker()`. */
  readonly ticker?: Ticker;
  /** Limits a listener's connections, as a ConnectionGuard does. Default: 1,024 in all, and 32 from one client. */
  readonly guard?: TcpGuard;
}

/** Roughtime over TCP. It finds where a packet ends by its header, so it can carry no other protocol. */
export function roughtimeTcpTransport(options: RoughtimeTcpOptions = {}): Transport {
  const { ticker = systemTicker(), guard } = options;
  return {
    name: 'tcp',
    ticker,
    defaultPort: ROUGHTIME_PORT,
    resolve: udpTransport({ ticker }).resolve,
    connect: async (remote, receiver) => connectTcp(ticker, remote, receiver),
    listen: (local, handler) => listenTcp(ticker, local, handler, guard),
  };
}
