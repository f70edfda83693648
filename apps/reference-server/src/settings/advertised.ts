import { isIP } from 'node:net';
import type { Endpoint } from '@suretick/transport';
import { isIpv6, isWildcard } from '../system/addresses.js';

/** Where a key exchange sends clients for the time. Without a host, to the address that they reached. */
export interface Advertised {
  readonly host?: string;
  readonly port?: number;
}

/** The best of `endpoints` for a client that reached `localAddress` for its keys. */
export function timeEndpointFor(localAddress: string, endpoints: readonly Endpoint[]): Advertised {
  // A key exchange on "::" takes IPv4 clients too. A time socket never does.
  const local = localAddress.replace(/^::ffff:(?=.*\.)/i, '');
  const ownFamily = endpoints.filter(({ host }) => isIpv6(host) === isIpv6(local));
  const same = ownFamily.find(({ host }) => host === local) ?? ownFamily.find(({ host }) => isWildcard(host));
  if (same) return { port: same.port };
  const named = [...ownFamily, ...endpoints]
    .map(({ host, port }) => ({
      host: isWildcard(host) && isLoopback(local) ? loopbackLike(host) : host,
      port,
    }))
    .find(({ host }) => !isWildcard(host) && !host.includes('%') && (isLoopback(local) || !isLoopback(host)));
  return named ?? { port: endpoints[0]?.port };
}

/** For each address family whose clients can get keys, why they may then get no time. */
export function advertisingProblems(
  keyExchange: Endpoint,
  endpoints: readonly Endpoint[],
  advertised: Advertised | undefined,
): string[] {
  return (keyExchange.host === '::' ? ['0.0.0.0', '::'] : [keyExchange.host]).flatMap((local) => {
    const family = isIpv6(local) ? 'IPv6' : 'IPv4';
    const lead = `NTS clients on ${family} can get keys, but`;
    if (advertised?.host !== undefined) {
      const isOtherFamily = isIP(advertised.host) !== 0 && isIpv6(advertised.host) !== isIpv6(local);
      return isOtherFamily
        ? `${lead} --nts-advertise is no ${family} address. Advertise a name that has both`
        : [];
    }
    const ownFamily = endpoints.filter(({ host }) => isIpv6(host) === isIpv6(local));
    if (ownFamily.some(({ host }) => isLoopback(local) || !isLoopback(host))) return [];
    const host = isIpv6(local) ? `[${local}]` : local;
    const why =
      ownFamily.length > 0
        ? `time is served on ${family} only to loopback`
        : `no time is served on ${family}`;
    return `${lead} ${why}. Add --listen ${host}:${advertised?.port ?? (endpoints[0]?.port || 123)}`;
  });
}

function loopbackLike(host: string): string {
  return isIpv6(host) ? '::1' : '127.0.0.1';
}

function isLoopback(host: string): boolean {
  return /^(127\.|::1$)/.test(host);
}
