import type { Ticker } from '@suretick/ticks';
import { type Endpoint, parseAddress, type Transport, type TransportFactory } from '@suretick/transport';
import { printable } from '../common/roughtime-error.js';
import {
  decodePublicKey,
  parseServerUrl,
  ROUGHTIME_PORT,
  type RoughtimeServerDescription,
} from '../formats/server-description.js';
import {
  IETF_VERSIONS,
  isVersionName,
  unsupportedVersion,
  VERSIONS,
  type VersionRules,
} from '../wire/versions.js';

/** One way to ask a server: an address, a transport, and the versions that the request offers. */
export interface Route {
  /** The same for the same route after each look-up. */
  readonly id: string;
  readonly protocol: string;
  readonly transport: Transport;
  readonly endpoint: Endpoint;
  readonly versions: readonly VersionRules[];
}

interface Place {
  readonly protocol: string;
  readonly factory: TransportFactory;
  readonly host: string;
  readonly port: number | undefined;
  readonly path: string | undefined;
  readonly versions: readonly VersionRules[];
}

const ROUTES_PER_ATTEMPT = 3;
const WEB_PROTOCOL = /^(ws|http)s?$/;
const NO_SOCKETS = 'A page has no UDP or TCP: use the wss:// or https:// address of a `suretickd --http`';

/** The ways to one server, and which of them to try next. */
export class Routes {
  readonly name: string;
  readonly publicKey: Uint8Array;
  #places: readonly Place[];
  readonly #transports = new Map<string, Transport>();
  #ticker: Ticker | undefined;
  /** The last route that gave a valid answer. */
  #preferred: Route | undefined;
  #nextIndex = 0;

  /** Checks the description, and opens nothing. */
  constructor(
    server: string | RoughtimeServerDescription,
    factories: Readonly<Record<string, TransportFactory>>,
  ) {
    const description = typeof server === 'string' ? parseServerUrl(server) : server;
    if (typeof description?.name !== 'string' || !Array.isArray(description.addresses))
      throw new TypeError(
        'server must be an address such as roughtime://host?key=BASE64, or an entry of a list',
      );
    const publicKey = decodePublicKey(description.publicKey);
    if (!publicKey) throw new RangeError(`The publicKey of ${description.name} must be 32 bytes in base64`);
    this.name = description.name;
    this.publicKey = publicKey;
    this.#places = placesOf(description, new Map(Object.entries(factories)));
  }

  /** The routes of the next attempt: the one that worked last, and then the others in rotation. */
  async next(ticker: Ticker): Promise<Route[]> {
    if (ticker !== this.#ticker) this.#transports.clear();
    this.#ticker = ticker;
    const lookups = await Promise.allSettled(this.#places.map((place) => this.#resolve(place, ticker)));
    const byPlace = lookups.map((lookup) => (lookup.status === 'fulfilled' ? lookup.value : []));
    // First addresses come first, so that TCP is tried before UDP's further addresses are.
    const all = byPlace
      .flatMap((routes) => routes.map((route, rank) => ({ route, rank })))
      .sort((left, right) => left.rank - right.rank)
      .map(({ route }) => route);
    if (all.length === 0) {
      // A name server that is down must not cut off a server whose address is known.
      if (this.#preferred?.transport.ticker === ticker) return [this.#preferred];
      throw (
        lookups.find((lookup) => lookup.status === 'rejected')?.reason ??
        new Error(`${this.name} has no address`)
      );
    }
    const preferred = all.filter(({ id }) => id === this.#preferred?.id).slice(0, 1);
    const others = all.filter(({ id }) => id !== this.#preferred?.id);
    const count = Math.min(others.length, ROUTES_PER_ATTEMPT - preferred.length);
    const start = count < others.length ? this.#nextIndex % others.length : 0;
    this.#nextIndex = start + count;
    return [...preferred, ...[...others, ...others].slice(start, start + count)];
  }

  noteSuccess(route: Route): void {
    this.#preferred = route;
    this.#nextIndex = 0;
    // Once a server has shown that it speaks an IETF version, dropping packets cannot force Google's on it.
    if (!route.versions.includes(VERSIONS.google))
      this.#places = this.#places.filter(({ versions }) => !versions.includes(VERSIONS.google));
  }

  async #resolve({ protocol, factory, host, port, path, versions }: Place, ticker: Ticker): Promise<Route[]> {
    const transport = this.#transports.get(protocol) ?? factory({ ticker });
    this.#transports.set(protocol, transport);
    const isWeb = WEB_PROTOCOL.test(protocol);
    const rest = {
      port: port ?? (isWeb ? transport.defaultPort : undefined) ?? ROUGHTIME_PORT,
      path: isWeb && (path ?? '/') === '/' ? '/roughtime' : path,
    };
    const hosts = (await transport.resolve?.(host)) ?? [host];
    return hosts.map((address) => ({
      id: [protocol, address, rest.port, rest.path, versions[0]?.name].join(' '),
      protocol,
      transport,
      endpoint: { host: address, ...rest },
      versions,
    }));
  }
}

function placesOf(
  { name, addresses, versions: names = ['1', '0x8000000c'] }: RoughtimeServerDescription,
  factories: ReadonlyMap<string, TransportFactory>,
): Place[] {
  if (!Array.isArray(names) || names.length === 0)
    throw new TypeError("versions must be an array such as ['1']");
  const unknown = names.find((version) => !isVersionName(version));
  if (unknown !== undefined) throw new RangeError(`${name}: ${unsupportedVersion(JSON.stringify(unknown))}`);
  const ietf = IETF_VERSIONS.filter((rules) => names.includes(rules.name));
  const offers = [
    ...(ietf.length > 0 ? [ietf] : []),
    ...(names.includes('google') ? [[VERSIONS.google]] : []),
  ];
  const places = offers.flatMap((versions) =>
    addresses.flatMap(({ protocol, address }) => {
      const factory = factories.get(protocol);
      const { host, port, path } = parseAddress(`roughtime://${address}`);
      // Google's packets have no header, so a stream cannot carry them.
      const isCarried = protocol !== 'tcp' || !versions.includes(VERSIONS.google);
      return factory && isCarried ? [{ protocol, factory, host, port, path, versions }] : [];
    }),
  );
  if (places.length > 0) return places;
  const protocols = printable([...new Set(addresses.map(({ protocol }) => protocol))].join(' or '));
  const advice = factories.has('udp')
    ? `There are transports for ${[...factories.keys()].join(', ')}`
    : NO_SOCKETS;
  throw new RangeError(`${name} cannot be asked over ${protocols || 'no address'}. ${advice}`);
}
