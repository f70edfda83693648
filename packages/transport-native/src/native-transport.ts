import { systemTicker, type Ticker } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import { type UdpTransportOptions, udpTransport } from '@suretick/transport/udp';
import { nativeProblem, Role } from './addon.js';
import { connectNative } from './connect.js';
import { listenNative } from './listen.js';
import { rawTicker } from './raw-ticker.js';

/** Options of `nativeTransport`. */
export interface NativeTransportOptions extends Pick<UdpTransportOptions, 'resolver'> {
  /** `rawTicker()`, which is the default, or a ticker on its oscillator. */
  readonly ticker?: Ticker;
  /** Lets several listeners of one user share a port, each getting a part of its clients. Default: `false`. */
  readonly reusePort?: boolean;
}

/** UDP with batching and kernel timestamps. Throws if the addon is not available. */
export function nativeTransport(options: NativeTransportOptions = {}): Required<Transport> {
  const { ticker = rawTicker(), resolver, reusePort = false } = options;
  if (ticker.oscillator !== rawTicker().oscillator) {
    throw new TypeError('ticker must be rawTicker(), since kernel timestamps are converted to that');
  }
  return {
    ...udpTransport({ ticker, resolver }),
    name: 'native',
    connect: async (remote, receiver) => connectNative(ticker, remote, receiver),
    listen: async (local, handler, drops) =>
      listenNative(ticker, local, reusePort ? Role.listenShared : Role.listen, handler, drops),
  };
}

/** `rawTicker()` where the addon loads, and `systemTicker()` elsewhere. */
export function bestTicker(): Ticker {
  return nativeProblem() === null ? rawTicker() : systemTicker();
}

/** The native transport if it loads and the ticker is its own, and `node:dgram` otherwise. Its `name` says which. */
export function bestUdpTransport({
  ticker = bestTicker(),
}: {
  readonly ticker?: Ticker;
} = {}): Required<Transport> {
  const isRaw = nativeProblem() === null && ticker.oscillator === rawTicker().oscillator;
  return isRaw ? nativeTransport({ ticker }) : udpTransport({ ticker });
}
