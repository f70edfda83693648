import type { X509Certificate } from 'node:crypto';
import { keyFitsSignature } from './algorithms.js';
import { Certificate } from './certificate.js';
import { contains, type Period } from './validity.js';

/** The path that holds in one period, with the leaf first, or why there is none. */
export interface PathInPeriod extends Period {
  readonly path: readonly Certificate[] | string;
}

const MAX_PATH_LENGTH = 10;
const UNKNOWN_ISSUER = 'it does not lead to a trusted root. If its issuer is your own, pass that as the CA';
export const DISJOINT_DATES = 'it and its issuers are never valid at the same time';

/**
 * Cuts the leaf's lifetime at every date of a candidate issuer, and builds the path for each piece.
 * So each candidate is tried for the time in which a TLS client would choose it, and no clock is needed.
 */
export function buildPaths(
  leaf: Certificate,
  intermediates: readonly X509Certificate[],
  roots: readonly X509Certificate[],
): PathInPeriod[] {
  const pools = { sent: new IssuerPool(intermediates), trusted: new IssuerPool(roots) };
  const paths: PathInPeriod[] = [];
  for (let { fromMillis } = leaf; fromMillis < leaf.untilMillis; ) {
    const considered = [leaf];
    const path = pathAt(fromMillis, leaf, pools, considered);
    const dates = considered.flatMap((certificate) => [certificate.fromMillis, certificate.untilMillis]);
    const untilMillis = Math.min(...dates.filter((millis) => millis > fromMillis));
    paths.push({ fromMillis, untilMillis, path });
    fromMillis = untilMillis;
  }
  return paths;
}

/** OpenSSL's choice: a trusted issuer before one that was sent, and of several the first that is valid then. */
function pathAt(
  millis: number,
  leaf: Certificate,
  { sent, trusted }: { readonly sent: IssuerPool; readonly trusted: IssuerPool },
  considered: Certificate[],
): readonly Certificate[] | string {
  const path = [leaf];
  let isInStore = false;
  for (let last = leaf; path.length <= MAX_PATH_LENGTH; path.push(last)) {
    const isSelfSigned = mayHaveIssued(last, last);
    if (isSelfSigned && isInStore) return path;
    const inStore = trusted.issuersOf(last);
    const mayUseSent: boolean = inStore.length === 0 && !isInStore && !isSelfSigned;
    const candidates = mayUseSent ? sent.issuersOf(last).filter((other) => !path.includes(other)) : inStore;
    if (candidates.length === 0)
      return isInStore
        ? 'its issuer is among the trusted ones, but is no root. Pass the root as the CA'
        : UNKNOWN_ISSUER;
    considered.push(...candidates);
    const issuer = candidates.find((candidate) => contains(candidate, millis));
    if (!issuer) return DISJOINT_DATES;
    if (isSelfSigned) return issuer.x509.raw.equals(last.x509.raw) ? path : UNKNOWN_ISSUER;
    isInStore = !mayUseSent;
    last = issuer;
  }
  return `its path has more than ${MAX_PATH_LENGTH} certificates`;
}

function mayHaveIssued(issuer: Certificate, subject: Certificate): boolean {
  return !issuer.hasMalformedExtension && subject.namesAsIssuer(issuer) && keyFitsSignature(issuer, subject);
}

/** Finds candidate issuers, and decodes only those with a likely name: a store has hundreds. */
class IssuerPool {
  readonly #members: { readonly x509: X509Certificate; readonly name: string; decoded?: Certificate }[];
  readonly #issuers = new Map<Certificate, Certificate[]>();

  constructor(certificates: readonly X509Certificate[]) {
    this.#members = certificates.map((x509) => ({ x509, name: roughName(x509.subject) }));
  }

  issuersOf(subject: Certificate): readonly Certificate[] {
    const known = this.#issuers.get(subject);
    if (known) return known;
    const wanted = roughName(subject.x509.issuer);
    const issuers: Certificate[] = [];
    for (const member of this.#members.filter(({ name }) => name === wanted)) {
      member.decoded ??= new Certificate(member.x509);
      if (mayHaveIssued(member.decoded, subject)) issuers.push(member.decoded);
    }
    this.#issuers.set(subject, issuers);
    return issuers;
  }
}

/** Equal wherever the canonical names are. Node prints control characters as escapes, and no name as `undefined`. */
function roughName(printed = ''): string {
  return [...printed.toLowerCase().replace(/\\0[9a-d]|[\s\\]/g, '')].sort().join('');
}
