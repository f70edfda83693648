import { systemTicker, type Ticker } from '@suretick/ticks';
import type { Endpoint, Listener, Transport } from '../transport.js';
import { bindUdp } from './bind.js';
import { connectUdp } from './connect.js';
import { listenUdp } from './listen.js';
import { listenEverywhere, machineAddresses } from './listen-everywhere.js';
import { type Resolver, resolveHost, systemResolver } from './resolve.js';

export { broadcastAddresses } from './interfaces.js';
export { socketError } from './socket.js';

/** What `udpTransport` takes from its surroundings. A test can replace each. */
export interface UdpTransportOptions {
  /** Default: `systemTicker()`. */
  readonly ticker?: Ticker;
  /** Default: the system's resolver. */
  readonly resolver?: Resolver;
  /** The addresses that `0.0.0.0` and `::` stand for. Default: those of the machine's interfaces. */
  readonly localAddresses?: () => readonly string[];
}

/** UDP over IPv4 and IPv6, on `node:dgram`. */
export function udpTransport(options: UdpTransportOptions = {}): Required<Transport> {
  const { ticker = systemTicker(), resolver = systemResolver, localAddresses = machineAddresses } = options;
  return {
    name: 'dgram',
    ticker,
    defaultPort: 123,
    resolve: (host) => resolveHost(host, resolver),
    connect: (remote, receiver) => connectUdp(ticker, remote, receiver),
    bind: (local, receiver, bindOptions) => bindUdp(ticker, local, receiver, bindOptions),
    listen: (local, handler, drops) => {
      const listenOn = (endpoint: Endpoint): Promise<Listener> => listenUdp(ticker, endpoint, handler, drops);
      const isWildcard = local.host === '0.0.0.0' || local.host === '::';
      return isWildcard ? listenEverywhere(ticker, local, localAddresses, listenOn) : listenOn(local);
    },
  };
}
