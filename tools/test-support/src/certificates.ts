// Made-up certificate authorities, built byte by byte so that they can be wrong. Nothing outside a test trusts them.
import {
  constants,
  createHash,
  generateKeyPairSync,
  type KeyPairKeyObjectResult as KeyPair,
  randomBytes,
  sign,
} from 'node:crypto';
import { isIPv4, isIPv6 } from 'node:net';
import { der, objectId, sequence } from './der.js';

export { der, objectId, sequence };

export interface CertificatePlan {
  /** Default: itself. */
  readonly issuer?: Issued;
  /** Host names and addresses, or encoded GeneralNames. Without this, it is an authority. */
  readonly hosts?: readonly (string | Uint8Array)[];
  /** Its common name, or a whole encoded name. */
  readonly name?: string | Uint8Array;
  /** In days from now. Default: -30. */
  readonly fromDay?: number;
  /** Default: 30. */
  readonly untilDay?: number;
  /** What the days count from, if not now. */
  readonly epochMillis?: number;
  readonly maxPathLength?: number;
  readonly isForClientsOnly?: boolean;
  /** Critical unless they say otherwise. Each replaces the usual one of its ID, or with `null` removes it. */
  readonly extensions?: readonly Extension[];
  /** Default: P-256. */
  readonly keyType?: KeyType;
  readonly keys?: KeyPair;
  /** Of its signature. Default: sha256. */
  readonly hash?: Hash;
  /** Takes the name and key of this one, as a cross-signature or a renewal does. */
  readonly twinOf?: Issued;
  /** As `openssl req -x509` makes an authority. */
  readonly hasNoKeyUsage?: boolean;
  readonly hasKeyIds?: boolean;
  readonly isVersion1?: boolean;
}

interface Extension {
  readonly id: string;
  readonly hex: string | null;
  readonly isCritical?: boolean;
}

export interface Issued {
  /** PEM: this one, then its issuers up to and without the root. */
  readonly certificate: string;
  /** PEM: this one alone. */
  readonly pem: string;
  readonly key: string;
  readonly name: string | Uint8Array;
  readonly keys: KeyPair;
  readonly keyType: KeyType;
  readonly isRoot: boolean;
}

const KEY_MAKERS = {
  'P-192': (): KeyPair => generateKeyPairSync('ec', { namedCurve: 'prime192v1' }),
  'P-256': (): KeyPair => generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  'P-256 explicit': (): KeyPair =>
    generateKeyPairSync('ec', { namedCurve: 'P-256', paramEncoding: 'explicit' }),
  'P-384': (): KeyPair => generateKeyPairSync('ec', { namedCurve: 'P-384' }),
  secp256k1: (): KeyPair => generateKeyPairSync('ec', { namedCurve: 'secp256k1' }),
  RSA: (): KeyPair => generateKeyPairSync('rsa', { modulusLength: 2048 }),
  'RSA-512': (): KeyPair => generateKeyPairSync('rsa', { modulusLength: 512 }),
  'RSA-1024': (): KeyPair => generateKeyPairSync('rsa', { modulusLength: 1024 }),
  /** An RSA key that signs with PSS. */
  'RSA-PSS': (): KeyPair => generateKeyPairSync('rsa', { modulusLength: 2048 }),
  Ed25519: (): KeyPair => generateKeyPairSync('ed25519'),
};
type KeyType = keyof typeof KEY_MAKERS;

/** The object IDs of each hash: by itself, with RSA, and with ECDSA. */
const HASHES = {
  sha1: ['1.3.14.3.2.26', '1.2.840.113549.1.1.5', '1.2.840.10045.4.1'],
  sha224: ['2.16.840.1.101.3.4.2.4', '1.2.840.113549.1.1.14', '1.2.840.10045.4.3.1'],
  sha256: ['2.16.840.1.101.3.4.2.1', '1.2.840.113549.1.1.11', '1.2.840.10045.4.3.2'],
  sha384: ['2.16.840.1.101.3.4.2.2', '1.2.840.113549.1.1.12', '1.2.840.10045.4.3.3'],
  sha512: ['2.16.840.1.101.3.4.2.3', '1.2.840.113549.1.1.13', '1.2.840.10045.4.3.4'],
} as const;
type Hash = keyof typeof HASHES;

const DAY_MILLIS = 86_400_000;
const SALT_BYTES = 20;

export function generateKeys(type: KeyType): KeyPair {
  return KEY_MAKERS[type]();
}

export function issueCertificate(plan: CertificatePlan = {}): Issued {
  const { issuer, twinOf, fromDay = -30, untilDay = 30, epochMillis = Date.now(), hash = 'sha256' } = plan;
  const keyType = plan.keyType ?? twinOf?.keyType ?? 'P-256';
  const keys = plan.keys ?? twinOf?.keys ?? generateKeys(keyType);
  const name = plan.name ?? twinOf?.name ?? `Test ${randomBytes(4).toString('hex')}`;
  const signer = issuer ?? { name, keys, keyType };
  const algorithm = signatureAlgorithm(signer.keyType, hash);
  const signed = sequence(
    plan.isVersion1 ? '' : der(0xa0, '020102'),
    der(0x02, '01', randomBytes(8)),
    algorithm,
    distinguishedName(signer.name),
    sequence(...[fromDay, untilDay].map((day) => time(epochMillis + day * DAY_MILLIS))),
    distinguishedName(name),
    keys.publicKey.export({ type: 'spki', format: 'der' }),
    plan.isVersion1 ? '' : der(0xa3, sequence(...extensionsOf(plan, keys, signer.keys))),
  );
  const signature = sign(signer.keyType === 'Ed25519' ? null : hash, signed, {
    key: signer.keys.privateKey,
    ...(signer.keyType === 'RSA-PSS' && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: SALT_BYTES }),
  });
  const base64 = sequence(signed, algorithm, der(0x03, '00', signature)).toString('base64');
  const pem = [
    '-----BEGIN CERTIFICATE-----',
    ...(base64.match(/.{1,64}/g) ?? []),
    '-----END CERTIFICATE-----\n',
  ].join('\n');
  const certificate = pem + (issuer && !issuer.isRoot ? issuer.certificate : '');
  const key = keys.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  return { certificate, pem, key, name, keys, keyType, isRoot: !issuer };
}

/** A host name or an address, as a subject's alternative name. */
export function generalName(host: string): Buffer {
  if (isIPv4(host)) return der(0x87, Uint8Array.from(host.split('.'), Number));
  if (!isIPv6(host)) return der(0x82, Buffer.from(host));
  const [head = '', tail = ''] = host
    .split('::')
    .map((half) => half.replace(/(\w+):?/g, (_, group) => group.padStart(4, '0')));
  return der(0x87, head.padEnd(32 - tail.length, '0') + tail);
}

function distinguishedName(name: string | Uint8Array): Uint8Array {
  if (typeof name !== 'string') return name;
  return sequence(der(0x31, sequence(objectId('2.5.4.3'), der(0x0c, Buffer.from(name)))));
}

function time(millis: number): Buffer {
  const date = new Date(millis);
  const text = date.toISOString().replace(/[-:T]|\.\d+/g, '');
  return date.getUTCFullYear() < 2050 ? der(0x17, Buffer.from(text.slice(2))) : der(0x18, Buffer.from(text));
}

function signatureAlgorithm(keyType: KeyType, hash: Hash): Buffer {
  const [alone, withRsa, withEcdsa] = HASHES[hash];
  if (keyType === 'Ed25519') return sequence(objectId('1.3.101.112'));
  if (!keyType.startsWith('RSA')) return sequence(objectId(withEcdsa));
  if (keyType !== 'RSA-PSS') return sequence(objectId(withRsa), '0500');
  const digest = sequence(objectId(alone), '0500');
  const parameters = [der(0xa0, digest), der(0xa1, sequence(objectId('1.2.840.113549.1.1.8'), digest))];
  return sequence(objectId('1.2.840.113549.1.1.10'), sequence(...(hash === 'sha1' ? [] : parameters)));
}

function extensionsOf(plan: CertificatePlan, own: KeyPair, signer: KeyPair): Buffer[] {
  const { hosts, maxPathLength, extensions = [] } = plan;
  const usual: Extension[] = [];
  const add = (last: number, value: Buffer, isCritical = false): number =>
    usual.push({ id: `2.5.29.${last}`, hex: value.toString('hex'), isCritical });
  const limit = maxPathLength === undefined ? '' : der(0x02, Uint8Array.of(maxPathLength));
  add(19, hosts ? sequence() : sequence('0101ff', limit), true);
  if (hosts?.length)
    add(17, sequence(...hosts.map((host) => (typeof host === 'string' ? generalName(host) : host))));
  if (hosts) add(37, sequence(objectId(`1.3.6.1.5.5.7.3.${plan.isForClientsOnly ? 2 : 1}`)));
  if (!hosts && !plan.hasNoKeyUsage) add(15, der(0x03, '0204'), true);
  if (plan.hasKeyIds) {
    add(14, der(0x04, keyIdOf(own)));
    add(35, sequence(der(0x80, keyIdOf(signer))));
  }
  return [...usual.filter(({ id }) => !extensions.some((other) => other.id === id)), ...extensions].flatMap(
    ({ id, hex, isCritical = true }) =>
      hex === null ? [] : [sequence(objectId(id), isCritical ? '0101ff' : '', der(0x04, hex))],
  );
}

function keyIdOf({ publicKey }: KeyPair): Buffer {
  return createHash('sha1')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest();
}
