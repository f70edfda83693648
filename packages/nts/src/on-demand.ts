import type { ClientAuthenticator } from '@suretick/ntp-wire';
import { parseAddress } from '@suretick/transport';
import type { NtsClientOptions } from './client/nts-client.js';
import { parseCertificates } from './x509/pem.js';

/**
 * The same as the main entry's `ntsAuthenticator`, but TLS and the ciphers load only at its first use. A program
 * that may never meet an `nts://` address starts sooner this way.
 */
export function ntsAuthenticator(server: string, options: NtsClientOptions = {}): ClientAuthenticator {
  // A caller's mistake must throw here, and not at the first poll.
  parseAddress(server);
  if (options.ca !== undefined) parseCertificates('ca', options.ca);
  let loaded: ClientAuthenticator | undefined;
  let closings = 0;
  return {
    get identity() {
      return loaded?.identity ?? '';
    },
    get isReady() {
      return loaded?.isReady ?? false;
    },
    async prepare(context) {
      const closingsBefore = closings;
      const nts = await import('./client/nts-client.js');
      if (closings !== closingsBefore) throw new Error(`The key exchange with ${server} was cancelled`);
      loaded ??= nts.ntsAuthenticator(server, options);
      return (loaded as Required<ClientAuthenticator>).prepare(context);
    },
    seal(request) {
      if (!loaded) throw new Error(`${server} has given no keys yet`);
      return loaded.seal(request);
    },
    close() {
      closings++;
      loaded?.close?.();
    },
  };
}
