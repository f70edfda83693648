// A nonce made from an earlier response proves that its request came later: RFC 10049, section 8.2.
import { Instant } from '@suretick/ticks';
import { areEqual } from '../common/bytes.js';
import { hashOf } from '../wire/hash.js';
import type { SignedTime } from '../wire/verify.js';
import { VERSIONS, type VersionRules } from '../wire/versions.js';

export function chainedNonce(
  rules: VersionRules,
  previousResponse: Uint8Array,
  rand: Uint8Array,
): Uint8Array {
  const hash = hashOf(rules);
  // Google's clients hash the response first.
  return hash(rules.number === null ? hash(previousResponse) : previousResponse, rand);
}

export function isChained(nonce: Uint8Array, previousResponse: Uint8Array, rand: Uint8Array): boolean {
  const rules = nonce.length === VERSIONS.google.hashBytes ? VERSIONS.google : VERSIONS[1];
  // The RFC's rule binds a nonce of Google's length just as well, and other clients may apply it there.
  const candidates = [chainedNonce(rules, previousResponse, rand), hashOf(rules)(previousResponse, rand)];
  return candidates.some((candidate) => areEqual(candidate, nonce));
}

/** Whether the time went backwards from one answer to an answer that was made later. */
export function contradicts(earlier: SignedTime, later: SignedTime): boolean {
  return Instant.compare(earlier.earliest, later.latest) > 0;
}
