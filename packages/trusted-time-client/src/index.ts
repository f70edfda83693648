import { httpsTransport, httpTransport } from '@suretick/transport/http';
import { wssTransport, wsTransport } from '@suretick/transport/websocket';
import type { TrustedTimeClientOptions } from './client-options.js';
import { TrustedTimeClient } from './trusted-time-client.js';

export * from './common-exports.js';

/** Returns at once, and synchronises in the background. Await `ready()` for the first reading. */
export function createTrustedTimeClient(options: TrustedTimeClientOptions): TrustedTimeClient {
  return new TrustedTimeClient({ ...options }, (given) => ({
    ...given,
    transports: {
      ws: wsTransport,
      wss: wssTransport,
      http: httpTransport,
      https: httpsTransport,
      ...given.transports,
    },
  }));
}
