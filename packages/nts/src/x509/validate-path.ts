// RFC 5280 section 6.1 but for dates, with what OpenSSL asks of a TLS server's chain.
import { hasAllowedKey, hasAllowedSignature } from './algorithms.js';
import { type Certificate, ExtensionId, isTrue } from './certificate.js';
import { childTagged, objectIdOf, Tag } from './der.js';
import { hostName } from './host.js';
import { obeysNameConstraints } from './name-constraints.js';

const SERVER_AUTH = '1.3.6.1.5.5.7.3.1';
const DIGITAL_SIGNATURE = 0x80;
const KEY_CERT_SIGN = 0x04;
const NETSCAPE_SERVER = 0x40;

const MAY_BE_CRITICAL: readonly string[] = [
  ExtensionId.basicConstraints,
  ExtensionId.crlDistributionPoints,
  ExtensionId.extendedKeyUsage,
  ExtensionId.keyUsage,
  ExtensionId.nameConstraints,
  ExtensionId.netscapeCertType,
  ExtensionId.subjectAltName,
  // The four about policies. A TLS client asks for no policy.
  ...['32', '33', '36', '54'].map((last) => `2.5.29.${last}`),
];
// Delegations of addresses and AS numbers (RFC 3779), and proxy certificates. These bind even if not critical.
const UNSUPPORTED: readonly string[] = ['7', '8', '14'].map((last) => `1.3.6.1.5.5.7.1.${last}`);

/** What is wrong with a path from a leaf to a trusted root, or `null`. */
export function pathProblem(path: readonly Certificate[], host: string): string | null {
  // From the root down, so that no work is spent on what nobody has vouched for.
  for (const [depth, certificate] of [...path.entries()].reverse()) {
    const issuer = path[depth + 1];
    const problem =
      (issuer && signatureProblem(certificate, issuer)) ??
      generalProblem(certificate) ??
      (depth === 0 ? leafProblem(certificate) : authorityProblem(certificate, path.slice(1, depth), !issuer));
    if (problem) return `${depth === 0 ? 'it' : issuer ? 'an issuer' : 'its root'} ${problem}`;
  }
  return obeysNameConstraints(path, hostName(host)) ? null : 'it breaks the name constraints of an issuer';
}

function signatureProblem(certificate: Certificate, { x509: issuer }: Certificate): string | null {
  if (!hasAllowedSignature(certificate)) return 'is signed with a weak or unknown algorithm';
  if (!certificate.x509.verify(issuer.publicKey)) return 'is not signed by the issuer that it names';
  // Here OpenSSL decodes the extensions of both, and is stricter about their form than we are.
  return certificate.x509.checkIssued(issuer) ? null : 'or its issuer has a malformed extension';
}

function generalProblem(certificate: Certificate): string | null {
  const { extensions } = certificate;
  if (!hasAllowedKey(certificate)) return 'has a key that is too short, or of an unknown kind';
  if (new Set(extensions.map(({ id }) => id)).size < extensions.length) return 'repeats an extension';
  const unknown = extensions.find(
    ({ id, isCritical }) => UNSUPPORTED.includes(id) || (isCritical && !MAY_BE_CRITICAL.includes(id)),
  );
  if (unknown) return `has a critical extension that is not understood, ${unknown.id}`;
  const purposes = certificate.extension(ExtensionId.extendedKeyUsage)?.children.map(objectIdOf);
  return purposes && !purposes.includes(SERVER_AUTH) ? 'is not meant for servers' : null;
}

function leafProblem(leaf: Certificate): string | null {
  if (!allows(leaf, ExtensionId.netscapeCertType, NETSCAPE_SERVER)) return 'is not meant for servers';
  // RFC 8446 section 4.4.2.2.
  return allows(leaf, ExtensionId.keyUsage, DIGITAL_SIGNATURE) ? null : 'has a key that is not for signing';
}

/** `below` has the authorities between this one and the leaf. */
function authorityProblem(
  authority: Certificate,
  below: readonly Certificate[],
  isRoot: boolean,
): string | null {
  const constraints = authority.extension(ExtensionId.basicConstraints);
  // Some roots are older than basic constraints.
  const isAuthority = constraints
    ? isTrue(childTagged(constraints, Tag.boolean))
    : isRoot && (authority.isVersion1 || authority.extension(ExtensionId.keyUsage) !== undefined);
  if (!isAuthority || !allows(authority, ExtensionId.keyUsage, KEY_CERT_SIGN))
    return 'is not a certificate authority';
  const limit = childTagged(constraints, Tag.integer)?.content.reduce((sum, byte) => sum * 256 + byte, 0);
  const length = below.filter(({ isSelfIssued }) => !isSelfIssued).length;
  return limit !== undefined && length > limit ? 'allows no path this long' : null;
}

/** Whether a bit string of uses is absent, or has `bit` in its first byte. */
function allows(certificate: Certificate, id: string, bit: number): boolean {
  const uses = certificate.extension(id);
  return !uses || ((uses.content[1] ?? 0) & bit) !== 0;
}
