import { createPrivateKey, createPublicKey, type KeyObject, randomBytes, sign } from 'node:crypto';
import { concat } from '../common/bytes.js';

export const SEED_BYTES = 32;
// What comes before the seed in an Ed25519 key's PKCS #8 encoding (RFC 8410).
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

/** An Ed25519 key pair. */
export class SigningKey {
  readonly publicKey: Uint8Array;
  readonly #privateKey: KeyObject;

  constructor(seed: Uint8Array = randomBytes(SEED_BYTES)) {
    const key = Buffer.concat([PKCS8_PREFIX, seed]);
    this.#privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
    const encoded = createPublicKey(this.#privateKey).export({ format: 'der', type: 'spki' });
    this.publicKey = new Uint8Array(encoded.subarray(-SEED_BYTES));
  }

  sign(context: Uint8Array, message: Uint8Array): Uint8Array {
    return sign(null, concat(context, message), this.#privateKey);
  }
}
