import type { ClientAuthenticator, NtpPacket, PrepareContext } from '@suretick/ntp-wire';
import { Instant, type InstantLike } from '@suretick/ticks';
import { type Endpoint, parseAddress, type Transport, TransportError } from '@suretick/transport';
import type { SntpFault } from '../sntp-error.js';

/** How a peer or a broadcast client departs from a plain client. */
export interface Association {
  readonly isSymmetric: boolean;
  /** A further check of an authentic reply. */
  check(packet: NtpPacket): SntpFault | null;
}

/** How a server is reached, and how its replies are read. */
export interface ServerOptions {
  /** On Node the default is UDP. */
  readonly transport?: Transport;
  /** NTP dates repeat every 136 years; the one nearest to this is meant. Default: 2036, so 1968 to 2104. */
  readonly pivot?: InstantLike;
  /** A SymmetricKey, or `ntsAuthenticator(server)`. No reply counts unless it vouches for it. */
  readonly authenticator?: ClientAuthenticator;
  /** An authenticated time that has passed, against which certificates are checked. */
  readonly floor?: PrepareContext['floor'];
  /** @internal */
  readonly association?: Association;
}

/** A server as the user named it, and the way to reach it. */
export interface Target extends Endpoint {
  readonly name: string;
  readonly transport: Transport;
  readonly pivot: Instant | undefined;
  readonly authenticator: ClientAuthenticator | undefined;
  readonly floor: PrepareContext['floor'];
  readonly association: Association | undefined;
}

/** An address, and who must prove to be there. */
export interface ServerEndpoint extends Endpoint {
  readonly identity?: string;
}

export function toTarget(server: string, options: ServerOptions): Target {
  const { transport, pivot, authenticator, floor = async () => null } = options;
  const { scheme, host, port = transport?.defaultPort ?? 123, path } = parseAddress(server);
  const name = server.trim();
  if (!transport)
    throw new TypeError(`${name} needs options.transport: only plain NTP on Node has a default`);
  // A transport only moves bytes, so this address would get plain NTP while it promised more.
  if (scheme === 'nts' && !authenticator?.prepare)
    throw new RangeError(`${name} needs an authenticator: ntsAuthenticator of @suretick/nts`);
  if (authenticator !== undefined && typeof authenticator?.seal !== 'function')
    throw new TypeError(`The authenticator of ${name} must have a seal() method`);
  const isUdp = scheme === 'ntp' || scheme === 'nts';
  if (port === 0) throw new RangeError(`${name} has port 0, which no server can listen on`);
  if (isUdp && path !== undefined && path !== '/') throw new RangeError(`${name} must not have a path`);
  return {
    name,
    host,
    port,
    path: isUdp ? undefined : path,
    authenticator,
    floor,
    association: options.association,
    transport,
    pivot: pivot === undefined ? undefined : Instant.from(pivot, 'pivot'),
  };
}

export async function resolveTarget(target: Target): Promise<ServerEndpoint[]> {
  const { transport, authenticator, floor, path } = target;
  const { host, port } = (await authenticator?.prepare?.({ ticker: transport.ticker, floor })) ?? target;
  const rest = {
    port,
    ...(path !== undefined && { path }),
    ...(authenticator && { identity: authenticator.identity }),
  };
  const hosts = (await transport.resolve?.(host)) ?? [host];
  // A blocklist answers with these, and a packet sent to one reaches this very machine.
  const servers = hosts.filter((each) => !isUnspecified(each) || isUnspecified(host));
  if (servers.length > 0) return servers.map((resolved) => ({ host: resolved, ...rest }));
  const answer =
    hosts.length > 0 ? `it resolves to ${hosts[0]}, as a blocked name does` : 'it has no IP address';
  throw new TransportError('NAME_NOT_RESOLVED', `Cannot resolve ${host}: ${answer}`);
}

const isUnspecified = (host: string): boolean => /^(::ffff:)?[0.:]+$/.test(host);
