import dns from 'node:dns';
import { canonicalIpAddress } from '../ip-address.js';
import { TransportError } from '../transport-error.js';

/** Gives the IP addresses of a host name, best first. */
export type Resolver = (host: string) => Promise<readonly string[]>;

export const systemResolver: Resolver = async (host) =>
  (await dns.promises.lookup(host, { all: true })).map(({ address }) => address);

const REASONS: Readonly<Record<string, string>> = {
  ENOTFOUND: 'there is no such name. Check its spelling',
  EAI_AGAIN: 'the name server did not answer. Check the name and the network',
};

export async function resolveHost(host: string, resolver: Resolver): Promise<string[]> {
  const literal = canonicalIpAddress(host);
  if (literal !== null) return [literal];
  let addresses: readonly string[];
  try {
    addresses = await resolver(host);
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new TransportError('NAME_NOT_RESOLVED', `Cannot resolve ${host}: ${REASONS[code] ?? message}`, {
      cause,
    });
  }
  const unique = [...new Set(addresses.flatMap((address) => canonicalIpAddress(address) ?? []))];
  if (unique.length > 0) return unique;
  throw new TransportError('NAME_NOT_RESOLVED', `Cannot resolve ${host}: it has no IP address`);
}
