import type { TimeSource } from '@suretick/logical-clock';
import { type PollingSourceOptions, pollingSources } from '@suretick/sntp-client';
import type { Ticker } from '@suretick/ticks';
import { parseAddress, type Transport } from '@suretick/transport';
import type { TrustedTimeClientOptions } from '../client-options.js';
import { isRelative, sourceWithoutPage } from './relative-address.js';

const NO_UDP =
  'needs UDP, as all NTP and NTS addresses do, and a browser has none. Use the wss:// or https:// address ' +
  'of a `suretickd --http`, or httpDateSource of @suretick/trusted-time-client/http-date';

type SourceOptions = TrustedTimeClientOptions & Pick<PollingSourceOptions, 'floor' | 'group'>;

/** The servers as sources, and the caller's own. Checks them all, and starts nothing. */
export function gatherSources(
  options: SourceOptions,
  ticker: Ticker,
): { allSources: TimeSource[]; transportNames: Record<string, string> } {
  const { sources = [], timeScales = {}, authenticators = {} } = options;
  if (!Array.isArray(sources)) throw new TypeError(`sources must be an array, got ${typeof sources}`);
  const transports = new Map<string, Transport>();
  const all: TimeSource[] = [...sourcesForAddresses(options, ticker, transports), ...sources];
  if (all.length === 0)
    throw new TypeError("There is no default server: name at least one, as in { servers: ['ntp.example'] }");
  const requireKnown = (option: string, byName: object, known: readonly string[], kind: string): void => {
    const unknown = Object.keys(byName).find((name) => !known.includes(name));
    if (unknown !== undefined)
      throw new RangeError(`${option} names "${unknown}", which is not among the ${kind}`);
  };
  requireKnown(
    'timeScales',
    timeScales,
    all.map((source) => source?.name),
    'servers and sources',
  );
  requireKnown('authenticators', authenticators, options.servers ?? [], 'servers');
  if (options.requireAuthentication && !all.some((source) => source?.isAuthenticated))
    throw new RangeError('requireAuthentication needs an nts:// server, or one with a key');
  return {
    allSources: all,
    transportNames: Object.fromEntries([...transports].map(([scheme, { name }]) => [scheme, name])),
  };
}

/** @param transports Gets the transport of each scheme, made when first needed. */
function sourcesForAddresses(
  options: SourceOptions,
  ticker: Ticker,
  transports: Map<string, Transport>,
): TimeSource[] {
  const { servers = [] } = options;
  if (!Array.isArray(servers))
    throw new TypeError(`servers must be an array of addresses, got ${typeof servers}`);
  const factories = new Map(Object.entries(options.transports ?? {}));
  const authenticators = new Map(Object.entries(options.authenticators ?? {}));
  const entries = servers
    .filter((server) => !isRelative(server))
    .map((server: string) => {
      // NTS only adds fields to the packets that NTP's transport carries.
      const scheme = parseAddress(server).scheme.replace(/^nts$/, 'ntp');
      const transport = transports.get(scheme) ?? factories.get(scheme)?.({ ticker });
      if (!transport) {
        if (scheme === 'ntp') throw new RangeError(`${server} ${NO_UDP}`);
        const known = [...factories.keys()].map((name) => `${name}://`).join(', ') || 'none';
        throw new RangeError(`${server} needs a transport for ${scheme}://, and this client has ${known}`);
      }
      if (!ticker.owns(transport.ticker?.ticks())) {
        throw new TypeError(`The transport for ${scheme}:// must use the ticker that its factory is given`);
      }
      transports.set(scheme, transport);
      // A key that was looked up and not found must not turn into plain NTP.
      if (authenticators.has(server) && !authenticators.get(server))
        throw new TypeError(`The authenticator of ${server} is ${authenticators.get(server)}`);
      return { server, transport, authenticator: authenticators.get(server) };
    });
  return [...pollingSources(entries, options), ...servers.filter(isRelative).map(sourceWithoutPage)];
}
