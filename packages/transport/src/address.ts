import { canonicalIpAddress } from './ip-address.js';
import type { Endpoint } from './transport.js';

/** The parts of a server's address, as `parseAddress` gives them. */
export interface Address {
  /** Lower case; `ntp` if the text had none. */
  readonly scheme: string;
  /** A name in lower case, or an IP address without brackets. */
  readonly host: string;
  /** The port, if the text had one. */
  readonly port: number | undefined;
  /** The path and query, if the text had them. */
  readonly path: string | undefined;
}

const MAX_ADDRESS_LENGTH = 2048;
const URL_PARTS = /^(?:([a-z][a-z\d+.-]*):\/\/)?([^/]*)(\/[!-~]*)?$/i;
// Only a Roughtime address has a query without a path. The base64 of its key may contain a slash.
const ROUGHTIME_QUERY = /^(roughtime:\/\/[^/?]*)\?/i;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*))(?::(.*))?$/;
const HOST_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,252}$/u;

/** Reads `host`, `host:port`, `[::1]:port`, `::1`, or any of these after `scheme://`. */
export function parseAddress(text: string): Address {
  if (typeof text !== 'string') throw new TypeError(`An address must be a string, got ${typeof text}`);
  const refuse = (cause: string): never => {
    const shown = text.slice(0, 100).replace(/\p{C}/gu, '\ufffd');
    throw new RangeError(`"${shown}" is not a valid address: ${cause}`);
  };
  if (text.length > MAX_ADDRESS_LENGTH) refuse(`it is longer than ${MAX_ADDRESS_LENGTH} characters`);
  const [, scheme, authority = '', path] = URL_PARTS.exec(text.trim().replace(ROUGHTIME_QUERY, '$1/?')) ?? [];
  if (path !== undefined && scheme === undefined) refuse('a path needs a scheme, such as https://');
  const parts = { scheme: scheme?.toLowerCase() ?? 'ntp', path };

  const bareAddress = canonicalIpAddress(authority);
  if (bareAddress !== null) return { ...parts, host: bareAddress, port: undefined };

  const [, bracketed, name = '', portText] = HOST_AND_PORT.exec(authority) ?? [];
  const host = canonicalIpAddress(bracketed ?? name) ?? (isHostName(name) ? name.toLowerCase() : null);
  if (host === null || portText?.includes(':')) return refuse('expected host, host:port or [IPv6]:port');
  if (portText !== undefined && !(/^\d{1,5}$/.test(portText) && Number(portText) <= 0xffff)) {
    refuse('the port must be a number up to 65535');
  }
  return { ...parts, host, port: portText === undefined ? undefined : Number(portText) };
}

/** Resolvers read `10.1` or `010.0.0.1` as addresses that the user did not mean. */
function isHostName(name: string): boolean {
  return HOST_NAME.test(name) && !/^[\d.]+$/.test(name);
}

/** `host:port`, with an IPv6 address in brackets. */
export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
