// Made-up certificate authorities. Nothing outside a test trusts them.
import 'reflect-metadata';
import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import * as x509 from '@peculiar/x509';

export interface CertificatePlan {
  /** Default: itself. */
  readonly issuer?: Issued;
  /** Host names and addresses. Without any, it is an authority. */
  readonly hosts?: readonly string[];
  readonly name?: string;
  /** In days from now. Default: -30. */
  readonly fromDay?: number;
  /** Default: 30. */
  readonly untilDay?: number;
  readonly maxPathLength?: number;
  readonly isForClientsOnly?: boolean;
  /** Critical unless they say otherwise. */
  readonly extensions?: readonly {
    readonly id: string;
    readonly hex: string;
    readonly isCritical?: boolean;
  }[];
  /** Default: P-256. */
  readonly keyType?: KeyType;
  /** Takes the name and key of this one, as a cross-signature or a renewal does. */
  readonly twinOf?: Issued;
  /** As `openssl req -x509` makes an authority. */
  readonly hasNoKeyUsage?: boolean;
}

export interface Issued {
  /** PEM: this one, then its issuers up to and without the root. */
  readonly certificate: string;
  readonly key: string;
  readonly subject: string;
  readonly keys: webcrypto.CryptoKeyPair;
  readonly isRoot: boolean;
}

type KeyType = 'P-256' | 'P-384' | 'RSA' | 'RSA-PSS' | 'Ed25519';

const RSA = { modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1), hash: 'SHA-256' };
const ALGORITHMS = {
  'P-256': { name: 'ECDSA', namedCurve: 'P-256' },
  'P-384': { name: 'ECDSA', namedCurve: 'P-384' },
  RSA: { name: 'RSASSA-PKCS1-v1_5', ...RSA },
  'RSA-PSS': { name: 'RSA-PSS', ...RSA },
  Ed25519: { name: 'Ed25519' },
};
const DAY_MILLIS = 86_400_000;

export async function issueCertificate(plan: CertificatePlan = {}): Promise<Issued> {
  const { issuer, hosts, twinOf, fromDay = -30, untilDay = 30, keyType = 'P-256' } = plan;
  const keys =
    twinOf?.keys ??
    ((await webcrypto.subtle.generateKey(ALGORITHMS[keyType], true, [
      'sign',
      'verify',
    ])) as webcrypto.CryptoKeyPair);
  const { privateKey, publicKey } = keys;
  const signingKey = issuer?.keys.privateKey ?? privateKey;
  const subject = twinOf?.subject ?? `CN=${plan.name ?? `Test ${randomBytes(4).toString('hex')}`}`;
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subject ?? subject,
    notBefore: new Date(Date.now() + fromDay * DAY_MILLIS),
    notAfter: new Date(Date.now() + untilDay * DAY_MILLIS),
    signingAlgorithm: { hash: 'SHA-256', saltLength: 32, ...signingKey.algorithm },
    publicKey,
    signingKey,
    extensions: [
      new x509.BasicConstraintsExtension(!hosts, plan.maxPathLength, true),
      ...(hosts ? serverExtensions(hosts, plan) : []),
      ...(hosts || plan.hasNoKeyUsage
        ? []
        : [new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true)]),
      ...(plan.extensions ?? []).map(
        ({ id, hex, isCritical = true }) =>
          new x509.Extension(id, isCritical, new Uint8Array(Buffer.from(hex, 'hex'))),
      ),
    ],
  });
  return {
    certificate: `${certificate.toString('pem')}\n${issuer && !issuer.isRoot ? issuer.certificate : ''}`,
    key: KeyObject.from(privateKey).export({ type: 'pkcs8', format: 'pem' }).toString(),
    subject,
    keys,
    isRoot: !issuer,
  };
}

function serverExtensions(hosts: readonly string[], { isForClientsOnly }: CertificatePlan): x509.Extension[] {
  const { clientAuth, serverAuth } = x509.ExtendedKeyUsage;
  return [
    new x509.SubjectAlternativeNameExtension(
      hosts.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value })),
    ),
    new x509.ExtendedKeyUsageExtension([isForClientsOnly ? clientAuth : serverAuth]),
  ];
}
