import type { X509Certificate } from 'node:crypto';
import { buildPaths, DISJOINT_DATES } from './build-paths.js';
import { Certificate } from './certificate.js';
import { isForHost } from './host.js';
import { pathProblem } from './validate-path.js';
import type { Period, Validity } from './validity.js';

export const MAX_SENT_CERTIFICATES = 32;

/**
 * The times at which a TLS client would accept the chain for `host`, or why it never would.
 * `sent` is all that the server sent, in its order.
 */
export function verifyChain(
  sent: readonly X509Certificate[],
  roots: readonly X509Certificate[],
  host: string,
): Validity | string {
  const [leaf, ...intermediates] = sent;
  if (!leaf) return 'it sent none';
  if (sent.length > MAX_SENT_CERTIFICATES) return `it sent more than ${MAX_SENT_CERTIFICATES}`;
  try {
    if (!isForHost(leaf, host)) return `it is not for ${host}`;
    const decoded = new Certificate(leaf);
    if (decoded.hasMalformedExtension) return 'it has a malformed extension';
    const validity: Period[] = [];
    let refusal = DISJOINT_DATES;
    for (const { path, ...period } of buildPaths(decoded, intermediates, roots)) {
      const problem = typeof path === 'string' ? path : pathProblem(path, host);
      if (problem === null) append(validity, period);
      else if (problem !== DISJOINT_DATES) refusal = problem;
    }
    return validity.length > 0 ? validity : refusal;
  } catch {
    return 'it or an issuer is malformed';
  }
}

function append(validity: Period[], { fromMillis, untilMillis }: Period): void {
  const joined = validity.at(-1)?.untilMillis === fromMillis ? validity.pop() : undefined;
  validity.push({ fromMillis: joined?.fromMillis ?? fromMillis, untilMillis });
}
