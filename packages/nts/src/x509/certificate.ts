import type { X509Certificate } from 'node:crypto';
import { childAt, childTagged, decode, type Element, epochMillisOf, objectIdOf, Tag } from './der.js';
import { canonicalName, generalNameOf, NameForm } from './names.js';
import type { Period } from './validity.js';

export const ExtensionId = {
  subjectKeyId: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  crlDistributionPoints: '2.5.29.31',
  authorityKeyId: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
  netscapeCertType: '2.16.840.1.113730.1.1',
} as const;

interface Extension {
  readonly id: string;
  readonly isCritical: boolean;
  readonly bytes: Buffer;
}

const isSequence = ({ tag }: Element): boolean => tag === Tag.sequence;

/** The outer form of the extensions that OpenSSL decodes in every certificate. */
const HAS_FORM: Readonly<
  Record<(typeof ExtensionId)[keyof typeof ExtensionId], (value: Element) => boolean>
> = {
  [ExtensionId.subjectKeyId]: ({ tag }) => tag === Tag.octetString,
  [ExtensionId.keyUsage]: ({ tag, content }) => tag === Tag.bitString && content.subarray(1).some(Boolean),
  [ExtensionId.subjectAltName]: isSequence,
  [ExtensionId.basicConstraints]: (value) =>
    isSequence(value) && (childTagged(value, Tag.integer)?.content[0] ?? 0) < 0x80,
  [ExtensionId.nameConstraints]: isSequence,
  [ExtensionId.crlDistributionPoints]: isSequence,
  [ExtensionId.authorityKeyId]: isSequence,
  [ExtensionId.extendedKeyUsage]: isSequence,
  [ExtensionId.netscapeCertType]: ({ tag }) => tag === Tag.bitString,
};

const VERSION_TAG = 0xa0;
const EXTENSIONS_TAG = 0xa3;

/** The fields of a certificate that `X509Certificate` does not show. Whatever is malformed throws. */
export class Certificate implements Period {
  readonly x509: X509Certificate;
  readonly isVersion1: boolean;
  readonly serial: Buffer;
  readonly signatureAlgorithm: Element;
  readonly keyAlgorithm: Element;
  readonly subject: Element;
  readonly subjectName: string;
  readonly issuerName: string;
  readonly fromMillis: number;
  readonly untilMillis: number;
  readonly extensions: readonly Extension[];

  constructor(x509: X509Certificate) {
    const signed = childAt(decode(x509.raw), 0);
    this.x509 = x509;
    this.isVersion1 = childAt(signed, 0).tag !== VERSION_TAG;
    const field = (index: number): Element => childAt(signed, this.isVersion1 ? index : index + 1);
    this.serial = field(0).content;
    this.signatureAlgorithm = field(1);
    this.issuerName = canonicalName(field(2));
    this.fromMillis = epochMillisOf(childAt(field(3), 0));
    this.untilMillis = epochMillisOf(childAt(field(3), 1));
    this.subject = field(4);
    this.subjectName = canonicalName(this.subject);
    this.keyAlgorithm = childAt(field(5), 0);
    this.extensions = (childTagged(signed, EXTENSIONS_TAG)?.children[0]?.children ?? []).map((extension) => ({
      id: objectIdOf(childAt(extension, 0)),
      isCritical: isTrue(childTagged(extension, Tag.boolean)),
      bytes: childAt(extension, extension.children.length - 1).content,
    }));
  }

  get isSelfIssued(): boolean {
    return this.subjectName === this.issuerName;
  }

  get hasMalformedExtension(): boolean {
    return Object.entries(HAS_FORM).some(([id, hasForm]) => {
      const value = this.extension(id);
      return value !== undefined && !hasForm(value);
    });
  }

  extension(id: string): Element | undefined {
    const found = this.extensions.find((extension) => extension.id === id);
    return found && decode(found.bytes);
  }

  /** Whether the names and key identifiers say that `issuer` signed this. No signature is checked. */
  namesAsIssuer(issuer: Certificate): boolean {
    if (this.issuerName !== issuer.subjectName) return false;
    const authority = this.extension(ExtensionId.authorityKeyId);
    const keyId = childTagged(authority, 0x80)?.content;
    const name = childTagged(childTagged(authority, 0xa1), NameForm.directory);
    const serial = childTagged(authority, 0x82)?.content;
    return (
      (!keyId || (issuer.extension(ExtensionId.subjectKeyId)?.content.equals(keyId) ?? true)) &&
      (!name || generalNameOf(name).value === issuer.issuerName) &&
      (!serial || serial.equals(issuer.serial))
    );
  }
}

export function isTrue(flag: Element | undefined): boolean {
  return flag?.content.some(Boolean) ?? false;
}
