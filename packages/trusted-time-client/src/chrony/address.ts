import { addressScope, type Endpoint, parseAddress, parseIpAddress } from '@suretick/transport';

const COMMAND_PORT = 323;

/** Where a `chrony://` address points. It throws a RangeError unless that is on this machine. */
export function chronyEndpoint(address: string): Endpoint {
  const { scheme, host: name, port = COMMAND_PORT, path = '/' } = parseAddress(address);
  if (scheme !== 'chrony' || path !== '/' || port === 0)
    throw new RangeError(`${address} must be chrony://HOST or chrony://HOST:PORT`);
  const host = name === 'localhost' ? '127.0.0.1' : name;
  if (parseIpAddress(host) && addressScope(host) === 'loopback') return { host, port };
  throw new RangeError(
    `${address} must be a loopback address, such as chrony://127.0.0.1, because chronyd reports only how ` +
      "wrong its own machine's clock is. Ask another machine's chronyd by NTP",
  );
}
