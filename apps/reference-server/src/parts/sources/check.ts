import type { TimeSource } from '@suretick/logical-clock';
import type { ClientAuthenticator } from '@suretick/ntp-wire';
import { ManualTicker } from '@suretick/ticks';
import { parseAddress, type Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import type { Settings } from '../../settings/settings.js';
import { clientOptionsOf, listSources } from './source-list.js';

const never = (): Promise<never> => new Promise(() => {});

const KEYLESS: ClientAuthenticator = {
  identity: '',
  prepare: never,
  seal: (bytes) => ({ bytes, open: () => null }),
};

/** Has a client check the settings, with nothing behind its transports. It opens no socket and sends nothing. */
export async function checkSources(settings: Settings): Promise<void> {
  const ticker = new ManualTicker();
  const transport: Transport = { name: 'none', ticker, connect: never };
  const listed = listSources(settings, { transport: udpTransport({ ticker }), ownAddresses: () => [] });
  const { sources = [], ...options } = clientOptionsOf(settings, listed, transport);
  const secure = settings.sources.servers.filter((server) => parseAddress(server).scheme === 'nts');
  // It is disposed of before a source that loads on demand, as Roughtime's does, can start.
  await createTrustedTimeClient({
    ...options,
    sources: sources.map(({ name }): TimeSource => ({ name, start: () => {} })),
    authenticators: Object.fromEntries(secure.map((server) => [server, KEYLESS])),
    transports: Object.fromEntries(
      ['ntp', 'ws', 'wss', 'http', 'https'].map((scheme) => [scheme, () => transport]),
    ),
  }).dispose();
}
