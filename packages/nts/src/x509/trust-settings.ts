import type { X509Certificate } from 'node:crypto';
import { childTagged, decode, type Element, objectIdOf, Tag } from './der.js';
import type { CertificateBlock } from './pem.js';

const REJECTED_TAG = 0xa0;
// A TLS server, and any use at all.
const SERVER_USES = ['1.3.6.1.5.5.7.3.1', '2.5.29.37.0'];

/** Leaves out the roots that their file trusts only for other uses, or rejects for TLS servers. */
export function rootsForServers(blocks: readonly CertificateBlock[]): X509Certificate[] {
  return blocks.filter(allowsServers).map(({ certificate }) => certificate);
}

function allowsServers({ trustSettings }: CertificateBlock): boolean {
  if (!trustSettings?.length) return true;
  try {
    const lists = decode(trustSettings);
    const trusted = childTagged(lists, Tag.sequence);
    return !namesServers(childTagged(lists, REJECTED_TAG)) && (!trusted || namesServers(trusted));
  } catch {
    return false;
  }
}

function namesServers(uses: Element | undefined): boolean {
  return uses?.children.some((use) => SERVER_USES.includes(objectIdOf(use))) ?? false;
}
