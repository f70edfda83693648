import { canonicalIpAddress } from './ip-address.js';
import type { BindOptions, Endpoint } from './transport.js';

/** Whether `host` is an IPv4 or IPv6 multicast address. A name is not. */
export function isMulticast(host: string): boolean {
  return /^(?:2(?:2[4-9]|3\d)\.|ff[\da-f]{2}:)/.test(canonicalIpAddress(host) ?? '');
}

const isIpv6 = (host: string): boolean => host.includes(':');

/** The options with their defaults. Throws a RangeError for what no socket at `local` could do. */
export function checkBindOptions(local: Endpoint, options: BindOptions): Required<BindOptions> {
  const { shared = false, broadcast = false, groups = [], interface: name = '', hopLimit = 1 } = options;
  if (!(Number.isInteger(hopLimit) && hopLimit >= 0 && hopLimit <= 255)) {
    throw new RangeError(`hopLimit must be a whole number from 0 to 255, got ${hopLimit}`);
  }
  for (const group of groups) {
    if (!isMulticast(group) || isIpv6(group) !== isIpv6(local.host)) {
      throw new RangeError(
        `groups must be multicast addresses of ${local.host}'s IP version, got "${group}"`,
      );
    }
  }
  return { shared, broadcast, groups, interface: name, hopLimit };
}

export function checkDestination(local: Endpoint, { host, port }: Endpoint): void {
  if (canonicalIpAddress(host) === null || isIpv6(host) !== isIpv6(local.host)) {
    throw new RangeError(`to.host must be an address of ${local.host}'s IP version, got "${host}"`);
  }
  if (!(Number.isInteger(port) && port > 0 && port <= 0xffff)) {
    throw new RangeError(`to.port must be from 1 to 65535, got ${port}`);
  }
}
