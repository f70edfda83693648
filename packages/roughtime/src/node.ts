import type { TimeSource } from '@suretick/logical-clock';
import { udpTransport } from '@suretick/transport/udp';
import type { ProofOptions, RoughtimeSourceOptions, RoughtimeTransportOptions } from './client/options.js';
import { requestProof as requestPortableProof } from './client/request-proof.js';
import { roughtimeSource as portableSource } from './client/source.js';
import type { RoughtimeProof } from './evidence/proof.js';
import type { RoughtimeServerDescription } from './formats/server-description.js';
import { roughtimeTcpTransport } from './tcp/transport.js';

export * from './index.js';

function withSockets<Options extends RoughtimeTransportOptions>(options: Options): Options {
  const { transports } = options;
  // A UDP of the caller's own, such as a simulated one, must not fall back to the real network's TCP.
  if (transports?.udp) return options;
  return { ...options, transports: { udp: udpTransport, tcp: roughtimeTcpTransport, ...transports } };
}

/**
 * A source of authenticated time, for a client's `sources`. `server` is an entry of `parseServerList`, or an
 * address: `roughtime://host[:5319]?key=BASE64`, or `wss://host/roughtime?key=BASE64` and the like.
 */
export function roughtimeSource(
  server: string | RoughtimeServerDescription,
  options: RoughtimeSourceOptions = {},
): TimeSource {
  return portableSource(server, withSockets(options));
}

/**
 * Has a server sign the time over a hash of your data, which shows that the data existed by then. The server does
 * not learn the hash. `server` is as for `roughtimeSource`. Check the result with `verifyProof`.
 */
export function requestProof(
  hash: Uint8Array,
  server: string | RoughtimeServerDescription,
  options: ProofOptions = {},
): Promise<RoughtimeProof> {
  return requestPortableProof(hash, server, withSockets(options));
}
