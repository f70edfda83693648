import type { Certificate } from './certificate.js';
import { childAt, childTagged, objectIdOf, Tag } from './der.js';

const RSA_PSS = '1.2.840.113549.1.1.10';
const MIN_RSA_BITS = 2048;
// SHA-256, SHA-384 and SHA-512.
const PSS_HASHES = ['1', '2', '3'].map((last) => `2.16.840.1.101.3.4.2.${last}`);
const CURVES = [
  '1.2.840.10045.3.1.7', // P-256
  '1.3.132.0.34', // P-384
  '1.3.132.0.35', // P-521
  '1.3.36.3.3.2.8.1.1.7', // brainpoolP256r1
  '1.3.36.3.3.2.8.1.1.11', // brainpoolP384r1
  '1.3.36.3.3.2.8.1.1.13', // brainpoolP512r1
];

/** For each allowed signature algorithm, the types of key that make it. */
const SIGNERS: ReadonlyMap<string, readonly string[]> = new Map([
  ['1.2.840.113549.1.1.11', ['rsa']], // with SHA-256
  ['1.2.840.113549.1.1.12', ['rsa']], // with SHA-384
  ['1.2.840.113549.1.1.13', ['rsa']], // with SHA-512
  [RSA_PSS, ['rsa', 'rsa-pss']],
  ['1.2.840.10045.4.3.2', ['ec']], // with SHA-256
  ['1.2.840.10045.4.3.3', ['ec']], // with SHA-384
  ['1.2.840.10045.4.3.4', ['ec']], // with SHA-512
  ['1.3.101.112', ['ed25519']],
  ['1.3.101.113', ['ed448']],
]);

export function hasAllowedSignature({ signatureAlgorithm }: Certificate): boolean {
  const id = objectIdOf(childAt(signatureAlgorithm, 0));
  if (id !== RSA_PSS) return SIGNERS.has(id);
  // The hash is the first parameter, and without it is SHA-1.
  const hash = childTagged(signatureAlgorithm.children[1], 0xa0)?.children[0]?.children[0];
  return hash !== undefined && PSS_HASHES.includes(objectIdOf(hash));
}

export function hasAllowedKey({ x509, keyAlgorithm }: Certificate): boolean {
  const { asymmetricKeyType: type, asymmetricKeyDetails: details } = x509.publicKey;
  if (type === 'rsa' || type === 'rsa-pss') return (details?.modulusLength ?? 0) >= MIN_RSA_BITS;
  if (type !== 'ec') return type === 'ed25519' || type === 'ed448';
  // A curve must be named. One that is spelled out could be anything.
  const curve = childAt(keyAlgorithm, 1);
  return curve.tag === Tag.objectId && CURVES.includes(objectIdOf(curve));
}

/** `false` only if the issuer's type of key is known not to make the subject's kind of signature. */
export function keyFitsSignature(issuer: Certificate, { signatureAlgorithm }: Certificate): boolean {
  const signers = SIGNERS.get(objectIdOf(childAt(signatureAlgorithm, 0)));
  return signers?.includes(issuer.x509.publicKey.asymmetricKeyType ?? '') ?? true;
}
