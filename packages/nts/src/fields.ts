// The NTP extension fields of RFC 8915 section 5.
import { concatBytes } from '@noble/ciphers/utils.js';
import { HEADER_BYTES } from '@suretick/ntp-wire';
import { decrypt, encrypt, NONCE_BYTES, TAG_BYTES } from './aead.js';
import { randomBytes, readUint16, scratchBytes, uint16s } from './bytes.js';

export const FieldType = {
  uniqueId: 0x0104,
  cookie: 0x0204,
  placeholder: 0x0304,
  authenticator: 0x0404,
} as const;

export const UNIQUE_ID_BYTES = 32;
export const COOKIE_STOCK = 8;
export const FIELD_HEAD_BYTES = 4;
/** An authenticator field with nothing encrypted in it. */
export const AUTHENTICATOR_BYTES: number = 2 * FIELD_HEAD_BYTES + NONCE_BYTES + TAG_BYTES;

export interface Field {
  readonly type: number;
  readonly body: Uint8Array;
  /** Where its head begins. */
  readonly offset: number;
}

export const padded = (length: number): number => (length + 3) & ~3;

export function encodeField(type: number, body: Uint8Array): Uint8Array {
  const field = scratchBytes(FIELD_HEAD_BYTES + padded(body.length));
  field.set(uint16s(type, field.length));
  field.set(body, FIELD_HEAD_BYTES);
  return field;
}

/** The length of the field at `offset`, with its head, or 0 unless it is well formed and over by `end`. */
export function fieldLengthAt(bytes: Uint8Array, offset: number, end: number): number {
  const length = readUint16(bytes, offset + 2);
  return length >= FIELD_HEAD_BYTES && length % 4 === 0 && offset + length <= end ? length : 0;
}

/** Stops after an authenticator, since nothing beyond it can be trusted, and at the first field that is not well formed. */
function readFields(bytes: Uint8Array, from: number): Field[] {
  const fields: Field[] = [];
  for (let offset = from; fields.at(-1)?.type !== FieldType.authenticator; ) {
    const length = fieldLengthAt(bytes, offset, bytes.length);
    if (length === 0) break;
    fields.push({
      type: readUint16(bytes, offset),
      body: bytes.subarray(offset + FIELD_HEAD_BYTES, offset + length),
      offset,
    });
    offset += length;
  }
  return fields;
}

export function fieldsOfPacket(packet: Uint8Array): Field[] {
  return readFields(packet, HEADER_BYTES);
}

export function bodiesOf(fields: readonly Field[], type: number): Uint8Array[] {
  return fields.filter((field) => field.type === type).map(({ body }) => body);
}

/** The packet with an authenticator after it, which covers all of it and carries `secretFields` encrypted. */
export function sealPacket(key: Uint8Array, packet: Uint8Array, secretFields: Uint8Array): Uint8Array {
  const nonce = randomBytes(NONCE_BYTES);
  const ciphertext = encrypt(key, [packet, nonce], secretFields);
  const head = uint16s(
    FieldType.authenticator,
    AUTHENTICATOR_BYTES + secretFields.length,
    NONCE_BYTES,
    ciphertext.length,
  );
  return concatBytes(packet, head, nonce, ciphertext);
}

/** The encrypted fields, or `null` unless the last of `fields` authenticates all that comes before it. */
export function openPacket(key: Uint8Array, packet: Uint8Array, fields: readonly Field[]): Field[] | null {
  const last = fields.at(-1);
  if (last?.type !== FieldType.authenticator) return null;
  const { body, offset } = last;
  const nonceBytes = readUint16(body, 0);
  const start = 4 + padded(nonceBytes);
  const end = start + readUint16(body, 2);
  if (nonceBytes === 0 || end > body.length) return null;
  const plaintext = decrypt(
    key,
    [packet.subarray(0, offset), body.subarray(4, 4 + nonceBytes)],
    body.subarray(start, end),
  );
  return plaintext && readFields(plaintext, 0);
}
