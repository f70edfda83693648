import { X509Certificate } from 'node:crypto';
import { decodeText } from '@suretick/ticks/text';

const MAX_FILE_BYTES = 4 << 20;
// Several times a system's whole store. Each certificate costs OpenSSL some kilobytes.
const MAX_CERTIFICATES = 2000;

/** The text of a PEM file, however it was saved. `name` says in an error what the file is. */
export function pemText(name: string, file: string | Uint8Array): string {
  if (typeof file !== 'string' && !(file instanceof Uint8Array))
    throw new TypeError(`${name} must be PEM text or bytes`);
  if (file.length > MAX_FILE_BYTES) throw new RangeError(`${name} must be under 4 MiB`);
  return decodeText(file);
}

/** Each block whose label matches, in order. One that was cut short has no bytes. */
export function* pemBlocks(text: string, labels: string): Generator<{ label: string; bytes: Buffer }> {
  for (const { 0: begin, 1: label = '', index } of text.matchAll(
    new RegExp(`-----BEGIN (${labels})-----`, 'g'),
  )) {
    const from = index + begin.length;
    const end = text.indexOf('-----', from);
    yield {
      label,
      bytes: Buffer.from(text.startsWith('-----END', end) ? text.slice(from, end) : '', 'base64'),
    };
  }
}

export interface CertificateBlock {
  readonly certificate: X509Certificate;
  /** What follows the certificate in OpenSSL's `TRUSTED CERTIFICATE` form, or `null` in the plain form. */
  readonly trustSettings: Buffer | null;
}

/** Throws when it comes to a malformed one. */
export function* certificateBlocks(text: string): Generator<CertificateBlock> {
  for (const { label, bytes } of pemBlocks(text, 'CERTIFICATE|TRUSTED CERTIFICATE')) {
    const certificate = new X509Certificate(bytes);
    const trustSettings = label === 'CERTIFICATE' ? null : bytes.subarray(certificate.raw.length);
    yield { certificate, trustSettings };
  }
}

export function parseCertificateFile(name: string, file: string | Uint8Array): CertificateBlock[] {
  const text = pemText(name, file);
  const blocks: CertificateBlock[] = [];
  try {
    for (const block of certificateBlocks(text)) if (blocks.push(block) > MAX_CERTIFICATES) break;
    if (blocks.length === 0) blocks.push({ certificate: new X509Certificate(file), trustSettings: null });
  } catch (cause) {
    throw new RangeError(
      `${name} must hold whole certificates in PEM form, each from "-----BEGIN CERTIFICATE-----" on`,
      { cause },
    );
  }
  if (blocks.length <= MAX_CERTIFICATES) return blocks;
  throw new RangeError(`${name} must hold at most ${MAX_CERTIFICATES} certificates`);
}

/**
 * Reads one or more certificates in PEM, however the file was saved, or one in DER.
 * Throws a `RangeError` that begins with `name` if the file is anything else.
 */
export function parseCertificates(name: string, file: string | Uint8Array): X509Certificate[] {
  return parseCertificateFile(name, file).map(({ certificate }) => certificate);
}
