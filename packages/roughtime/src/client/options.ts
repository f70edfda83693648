import type { DurationLike, Ticker } from '@suretick/ticks';
import type { TransportFactory } from '@suretick/transport';
import { httpsTransport, httpTransport } from '@suretick/transport/http';
import { wssTransport, wsTransport } from '@suretick/transport/websocket';
import type { MalfeasanceReport } from '../evidence/report.js';

/** How to reach a Roughtime server. */
export interface RoughtimeTransportOptions {
  /** A transport for each protocol. `ws(s)`, `http(s)` and, on Node, `udp` and `tcp` are built in. */
  readonly transports?: Readonly<Record<string, TransportFactory>>;
  /** For `wss` and `https` on Node: the certificates to trust in place of Node's roots, as PEM text or bytes. */
  readonly ca?: string | Uint8Array;
}

/** The options of `roughtimeSource`. */
export interface RoughtimeSourceOptions extends RoughtimeTransportOptions {
  /** The time between requests. At least 16 s. Default: 15 min. */
  readonly pollInterval?: DurationLike;
  /**
   * Gets the evidence when signed answers contradict each other, at most once an hour for the same two servers.
   * One listener serves all the Roughtime sources of a client. Nothing is sent anywhere for you.
   */
  readonly onMalfeasance?: (report: MalfeasanceReport) => void;
}

/** The options of `requestProof`. */
export interface ProofOptions extends RoughtimeTransportOptions {
  /** How long to keep trying. Default: 10 s. */
  readonly timeout?: DurationLike;
  /** Runs the timers. Default: `systemTicker()`. */
  readonly ticker?: Ticker;
}

export function transportsOf({
  transports,
  ca,
}: RoughtimeTransportOptions): Record<string, TransportFactory> {
  return {
    ws: wsTransport,
    wss: ({ ticker }) => wssTransport({ ticker, ca }),
    http: httpTransport,
    https: ({ ticker }) => httpsTransport({ ticker, ca }),
    ...transports,
  };
}
