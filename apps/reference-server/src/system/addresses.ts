import { networkInterfaces } from 'node:os';
import { addressScope, type Endpoint } from '@suretick/transport';

export const isIpv6 = (host: string): boolean => host.includes(':');
export const isWildcard = (host: string): boolean => host === '0.0.0.0' || host === '::';
const isLoopback = (host: string): boolean => host.startsWith('127.') || host === '::1';

export function canReach(host: string, to: Endpoint): boolean {
  return isIpv6(host) === isIpv6(to.host) && (!isLoopback(host) || isLoopback(to.host));
}

let lastListed: string[] = [];

/** Listing throws while the process is out of descriptors, and a datagram can ask for it. */
export function machineAddresses(): string[] {
  try {
    lastListed = Object.values(networkInterfaces()).flatMap((entries = []) =>
      entries.map(({ address }) => address),
    );
  } catch {
    // The last list stands.
  }
  return lastListed;
}

export function isThisMachine(host: string): boolean {
  return addressScope(host) === 'loopback' || machineAddresses().includes(host.replace(/%.*/, ''));
}

/** The addresses at which others reach this server just now. */
export function ownAddresses(listening: readonly Endpoint[]): string[] {
  return listening.flatMap(({ host }) => {
    if (!isWildcard(host)) return host.replace(/%.*/, '');
    // Another machine that names loopback as its reference means its own.
    return machineAddresses().filter((address) => isIpv6(address) === isIpv6(host) && !isLoopback(address));
  });
}
