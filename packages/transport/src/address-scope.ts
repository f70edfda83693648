const LOOPBACK = /^(127(\.\d+){3}|::1|localhost)$/;
// RFC 1918, RFC 3927, RFC 4193 and RFC 4291.
const PRIVATE = /^((10\.\d+|172\.(1[6-9]|2\d|3[01])|192\.168|169\.254)\.\d+\.\d+$|(f[cd]..|fe[89ab].):)/;

/** How far an address reaches. `private` includes link-local. */
export type AddressScope = 'loopback' | 'private' | 'public';

/** Takes an IP address as transports spell it. Any name but `localhost` counts as public. */
export function addressScope(host: string): AddressScope {
  return LOOPBACK.test(host) ? 'loopback' : PRIVATE.test(host) ? 'private' : 'public';
}
