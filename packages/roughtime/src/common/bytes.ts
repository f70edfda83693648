export function concat(...parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Not in constant time: nothing that is compared here is secret. */
export function areEqual(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && left.every((byte, index) => byte === right[index]);
}

export function ascii(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function readUint32(bytes: Uint8Array, offset = 0): number {
  const low = (bytes[offset] ?? 0) | ((bytes[offset + 1] ?? 0) << 8) | ((bytes[offset + 2] ?? 0) << 16);
  return low + (bytes[offset + 3] ?? 0) * 2 ** 24;
}

export function writeUint32(bytes: Uint8Array, offset: number, value: number): void {
  for (let index = 0; index < 4; index++) bytes[offset + index] = value >>> (8 * index);
}

export function readUint64(bytes: Uint8Array): bigint {
  return BigInt(readUint32(bytes)) | (BigInt(readUint32(bytes, 4)) << 32n);
}

export function uint32s(...values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  for (const [index, value] of values.entries()) writeUint32(bytes, 4 * index, value);
  return bytes;
}

export function uint64(value: bigint): Uint8Array {
  return uint32s(Number(value & 0xffff_ffffn), Number(value >> 32n));
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

/** Also takes the URL alphabet, line breaks and missing padding. `null` if the text is not base64. */
export function fromBase64(text: string): Uint8Array | null {
  try {
    return ascii(atob(text.replaceAll('-', '+').replaceAll('_', '/')));
  } catch {
    return null;
  }
}
