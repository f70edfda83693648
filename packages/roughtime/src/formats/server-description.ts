import { type Address, formatEndpoint, parseAddress } from '@suretick/transport';
import { fromBase64, toBase64 } from '../common/bytes.js';
import { printable } from '../common/roughtime-error.js';
import { PUBLIC_KEY_BYTES } from '../wire/verify.js';
import { isVersionName, type RoughtimeVersion, unsupportedVersion } from '../wire/versions.js';

/** A Roughtime server: its key, and the ways to reach it. */
export interface RoughtimeServerDescription {
  /** Names it in status and errors. */
  readonly name: string;
  /** Its long-term Ed25519 key, in base64. */
  readonly publicKey: string;
  /** Tried in this order. */
  readonly addresses: readonly RoughtimeAddress[];
  /** The versions to accept from it. Default: `1` and `0x8000000c`. */
  readonly versions?: readonly RoughtimeVersion[];
}

/** One way to reach a server. */
export interface RoughtimeAddress {
  /** `udp`, `tcp`, `ws`, `wss`, `http`, `https`, or the name of a transport of your own. */
  readonly protocol: string;
  /** `host`, `host:port` or `[::1]:port`. For the web protocols a path may follow, by default `/roughtime`. */
  readonly address: string;
}

export const ROUGHTIME_PORT = 5319;
const MAX_URL_LENGTH = 2048;
const EXAMPLE = 'roughtime://host?key=BASE64';

/** Reads `roughtime://host[:port]?key=BASE64[&version=…]`, or the same with a web scheme and a path. */
export function parseServerUrl(url: string): RoughtimeServerDescription {
  const refuse = (cause: string): never => {
    throw new RangeError(`"${printable(url)}" is not a valid Roughtime address: ${cause}`);
  };
  if (url.length > MAX_URL_LENGTH) refuse(`it is longer than ${MAX_URL_LENGTH} characters`);
  const name = url.trim();
  const [, base = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(name) ?? [];
  if (!base.includes('://')) refuse(`expected ${EXAMPLE}`);
  const { scheme, path = '', ...place } = parseAddress(base);
  const isNative = scheme === 'roughtime';
  if (isNative && path.length > 1) refuse('roughtime:// takes no path');

  const parameters = new Map<string, string>();
  // Not URLSearchParams, which would turn the plus signs of base64 into spaces.
  for (const pair of query.split('&').filter(Boolean)) {
    const [, key = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(pair) ?? [];
    if (key !== 'key' && key !== 'version') refuse(`it takes key and version, not "${printable(key)}"`);
    if (parameters.has(key)) refuse(`it has ${key} twice`);
    parameters.set(
      key,
      value.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number(`0x${hex}`))),
    );
  }
  const keyText = parameters.get('key') ?? refuse(`it needs the server's public key, as in ${EXAMPLE}`);
  const key = decodePublicKey(keyText.replaceAll(' ', '+')) ?? refuse('the key must be 32 bytes in base64');
  const versions = parameters.get('version')?.toLowerCase().split(',');
  const address = authorityOf(place) + (isNative ? '' : path);
  return {
    name,
    publicKey: toBase64(key),
    addresses: (isNative ? ['udp', 'tcp'] : [scheme]).map((protocol) => ({ protocol, address })),
    versions: versions?.map((text) =>
      isVersionName(text) ? text : refuse(unsupportedVersion(printable(text))),
    ),
  };
}

export function decodePublicKey(text: unknown): Uint8Array | null {
  const key = typeof text === 'string' ? fromBase64(text) : null;
  return key?.length === PUBLIC_KEY_BYTES ? key : null;
}

function authorityOf({ host, port }: Pick<Address, 'host' | 'port'>): string {
  const authority = formatEndpoint({ host, port: port ?? 0 });
  return port === undefined ? authority.slice(0, -':0'.length) : authority;
}
