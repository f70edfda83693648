import type { ClientAuthenticator } from '@suretick/ntp-wire';
import { ntsAuthenticator } from '@suretick/nts/on-demand';
import { bestTicker, bestUdpTransport } from '@suretick/transport-native';
import type { TrustedTimeClientOptions } from './client-options.js';
import { sourceForChrony } from './sources/chrony-address.js';
import { onDemandWebTransports } from './sources/on-demand-transports.js';
import { sourceForRoughtime } from './sources/roughtime-address.js';
import { type SourceFactory, withSourceAddresses } from './sources/source-addresses.js';
import { TrustedTimeClient } from './trusted-time-client.js';

export * from './common-exports.js';

/** Returns at once, and synchronises in the background. Await `ready()` for the first reading. */
export function createTrustedTimeClient(options: TrustedTimeClientOptions): TrustedTimeClient {
  const factories: Record<string, SourceFactory> = {
    chrony: sourceForChrony,
    // `reconfigure` cannot change `onEvent`, so it is the one given here.
    roughtime: (address) => sourceForRoughtime(address, options),
  };
  return new TrustedTimeClient({ ...options, ticker: options?.ticker ?? bestTicker() }, (given) =>
    withSourceAddresses(withNodeDefaults(given), factories),
  );
}

function withNodeDefaults(options: TrustedTimeClientOptions): TrustedTimeClientOptions {
  return {
    ...options,
    authenticators: { ...ntsAuthenticators(options), ...options.authenticators },
    transports: { ntp: bestUdpTransport, ...onDemandWebTransports(options.ca), ...options.transports },
  };
}

function ntsAuthenticators({ servers, ca }: TrustedTimeClientOptions): Record<string, ClientAuthenticator> {
  const secure = Array.isArray(servers) ? servers.filter((server) => /^\s*nts:/i.test(server)) : [];
  return Object.fromEntries(secure.map((server) => [server, ntsAuthenticator(server, { ca })]));
}
