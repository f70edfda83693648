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

/** The bytes of each block whose label is `label`, or none for a block that was cut short. */
export function* pemBlocks(text: string, label: string): Generator<Buffer> {
  const begin = `-----BEGIN ${label}-----`;
  for (let at = text.indexOf(begin); at >= 0; at = text.indexOf(begin, at)) {
    at += begin.length;
    const end = text.indexOf('-----', at);
    yield Buffer.from(text.startsWith('-----END', end) ? text.slice(at, end) : '', 'base64');
  }
}

/** One or more certificates in PEM, however the file was saved, or one in DER. */
export function parseCertificates(name: string, file: string | Uint8Array): X509Certificate[] {
  const parse = (bytes: string | Uint8Array): X509Certificate => {
    try {
      return new X509Certificate(bytes);
    } catch (cause) {
      throw new RangeError(
        `${name} must hold whole certificates in PEM form, each from "-----BEGIN CERTIFICATE-----" on`,
        { cause },
      );
    }
  };
  const certificates: X509Certificate[] = [];
  for (const block of pemBlocks(pemText(name, file), 'CERTIFICATE')) {
    if (certificates.push(parse(block)) > MAX_CERTIFICATES)
      throw new RangeError(`${name} must hold at most ${MAX_CERTIFICATES} certificates`);
  }
  return certificates.length > 0 ? certificates : [parse(file)];
}
