export function readUint16(bytes: Uint8Array, offset: number): number {
  return ((bytes[offset] ?? 0) << 8) | (bytes[offset + 1] ?? 0);
}

export function writeUint16(bytes: Uint8Array, offset: number, value: number): void {
  bytes[offset] = value >> 8;
  bytes[offset + 1] = value;
}

export function uint16s(...values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(values.length * 2);
  for (const [index, value] of values.entries()) writeUint16(bytes, index * 2, value);
  return bytes;
}

// The system's randomness is drawn in bulk: a call for each nonce would cost more than the cipher.
const POOL_WORDS = 4096;
const pool = new Int32Array(POOL_WORDS);
let usedWords = POOL_WORDS;

/** For nonces and identifiers, of whole words. The pool keeps a copy for a while, so it is for no key. */
export function fillRandom(view: DataView, offset: number, length: number): void {
  const words = length >> 2;
  if (usedWords + words > pool.length) {
    crypto.getRandomValues(pool);
    usedWords = 0;
  }
  const first = usedWords;
  for (let index = 0; index < words; index++)
    view.setInt32(offset + 4 * index, pool[first + index] as number);
  usedWords += words;
}

export function randomBytes(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  fillRandom(new DataView(bytes.buffer), 0, length);
  return bytes;
}

const SLAB_BYTES = 16_384;
let slab = new ArrayBuffer(0);
let slabUsedBytes = 0;

/**
 * Zeroed bytes, cut from a slab, because collecting a buffer for each costs more than filling it.
 * Their `buffer` shows their neighbours, so they are for no key, and nothing that leaves this package.
 */
export function scratchBytes(length: number): Uint8Array {
  if (slabUsedBytes + length > slab.byteLength) {
    slab = new ArrayBuffer(Math.max(length, SLAB_BYTES));
    slabUsedBytes = 0;
  }
  const bytes = new Uint8Array(slab, slabUsedBytes, length);
  // The ciphers copy what is not aligned.
  slabUsedBytes += (length + 3) & ~3;
  return bytes;
}
