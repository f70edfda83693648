import { createPrivateKey, type KeyObject } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { TLS_OPTIONS } from '../tls-session.js';
import { parseCertificates, pemBlocks, pemText } from '../x509/pem.js';

/** A TLS server's two PEM files, as text or bytes. */
export interface Credentials {
  /** The server's certificate, then its issuers. */
  readonly certificate: string | Uint8Array;
  /** The private key of the first certificate, with no passphrase. */
  readonly key: string | Uint8Array;
}

const KEY_FORMS = [
  ['PRIVATE KEY', 'pkcs8'],
  ['RSA PRIVATE KEY', 'pkcs1'],
  ['EC PRIVATE KEY', 'sec1'],
] as const;
// OpenSSL loads any other key, and then fails every handshake. These are from RFC 8446 section 4.2.3.
const TLS_13_KEYS =
  /^(rsa|rsa-pss( sha(256|384|512))?|ed25519|ed448|prime256v1|secp384r1|secp521r1|ml-dsa-\d+)$/;
// RFC 8734, since OpenSSL 3.2.
const BRAINPOOL_KEYS = /^brainpoolP(256|384|512)r1$/;
const HAS_BRAINPOOL = /^(3\.([2-9]|\d\d)|[4-9])/.test(process.versions.openssl);
// OpenSSL's clients read no longer list of certificates.
const MAX_CHAIN_BYTES = 100_000;

/**
 * Gives the two files as `node:tls` takes them, however they were saved. Throws a `RangeError` for a pair
 * with which a server would fail to start, or would fail every handshake.
 */
export function parseCredentials({ certificate, key }: Credentials): {
  /** The chain, in PEM. */
  cert: string;
  /** The private key, in PEM. */
  key: string;
} {
  const chain = parseCertificates('The certificate', certificate);
  const privateKey = parsePrivateKey(key);
  if (!chain[0]?.checkPrivateKey(privateKey))
    throw new RangeError('The key does not belong to the first certificate');
  const kind = kindOf(privateKey);
  if (!TLS_13_KEYS.test(kind) && !(HAS_BRAINPOOL && BRAINPOOL_KEYS.test(kind)))
    throw new RangeError(`The key is of a kind that TLS 1.3 cannot use (${kind}). Use RSA, P-256 or Ed25519`);
  if (chain.reduce((sum, { raw }) => sum + raw.length, 0) > MAX_CHAIN_BYTES)
    throw new RangeError(
      'The certificate file has more than TLS clients will read. Keep only its own issuers',
    );
  const context = {
    cert: chain.join(''),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
  try {
    createSecureContext({ ...TLS_OPTIONS, ...context });
  } catch (cause) {
    const { reason, message } = cause as Error & { reason?: string };
    throw new RangeError(`The TLS library refuses the certificate or its key: ${reason ?? message}`, {
      cause,
    });
  }
  return context;
}

function kindOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string {
  return details?.namedCurve ?? (details?.hashAlgorithm ? `${type} ${details.hashAlgorithm}` : String(type));
}

function parsePrivateKey(file: string | Uint8Array): KeyObject {
  const text = pemText('The key', file);
  try {
    for (const [label, type] of KEY_FORMS) {
      for (const { bytes } of pemBlocks(text, label))
        return createPrivateKey({ key: bytes, format: 'der', type });
    }
  } catch {
    // The cause could quote the key.
  }
  throw new RangeError('The key must be a private key in PEM form, with no passphrase');
}

/** A cookie secret that needs no file of its own, and changes with the TLS key. Throws if the credentials are bad. */
export function cookieSecretOf(credentials: Credentials): Uint8Array {
  // The jar passes it through HKDF with a label of its own, so no cookie key reveals it.
  return new TextEncoder().encode(parseCredentials(credentials).key);
}
