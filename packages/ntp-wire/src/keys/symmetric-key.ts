import { cmac } from '@noble/ciphers/aes.js';
import { concatBytes, equalBytes } from '@noble/ciphers/utils.js';
import { md5, sha1 } from '@noble/hashes/legacy.js';
import type { ClientAuthenticator, SealedRequest, ServerAuthenticator } from '../authenticator.js';
import { decodePacket } from '../packet/decode.js';
import { KEY_ID_BYTES } from '../packet/framing.js';

/** Prefer `aes-cmac` (RFC 8573). The hashes are for old peers. */
export type KeyAlgorithm = 'aes-cmac' | 'sha1' | 'md5';

/** What makes a `SymmetricKey`. */
export interface SymmetricKeyFields {
  /** The number by which both sides know the key, from 1 to 4294967295. */
  readonly id: number;
  /** How packets are signed. */
  readonly algorithm: KeyAlgorithm;
  /** The key's bytes: 16 or 32 for `aes-cmac`. They are copied. */
  readonly secret: Uint8Array;
  /** On a server: the only addresses and prefixes that may use the key. */
  readonly senders?: readonly string[];
}

// The hashes cover the key and then the packet. That is not HMAC, but it is what NTP does.
const DIGESTS: Readonly<Record<KeyAlgorithm, (secret: Uint8Array, packet: Uint8Array) => Uint8Array>> = {
  'aes-cmac': (secret, packet) => cmac(packet, secret),
  sha1: (secret, packet) => sha1(concatBytes(secret, packet)),
  md5: (secret, packet) => md5(concatBytes(secret, packet)),
};

let keysMade = 0;

/** A key that client and server share. Printing or serialising it does not show the secret. */
export class SymmetricKey implements ClientAuthenticator {
  /** The number by which both sides know the key. */
  readonly id: number;
  /** How packets are signed. */
  readonly algorithm: KeyAlgorithm;
  /** On a server: the only addresses and prefixes that may use the key. */
  readonly senders: readonly string[] | undefined;
  readonly #secret: Uint8Array;
  readonly #serial = ++keysMade;

  constructor({ id, algorithm, secret, senders }: SymmetricKeyFields) {
    if (!Number.isInteger(id) || id < 1 || id > 0xffff_ffff)
      throw new RangeError('id must be from 1 to 4294967295');
    if (!Object.hasOwn(DIGESTS, algorithm))
      throw new RangeError("algorithm must be 'aes-cmac', 'sha1' or 'md5'");
    if (!(secret instanceof Uint8Array) || secret.length === 0)
      throw new TypeError('secret must be a Uint8Array with bytes in it');
    if (algorithm === 'aes-cmac' && secret.length !== 16 && secret.length !== 32) {
      throw new RangeError(`secret must have 16 or 32 bytes for AES, got ${secret.length}`);
    }
    this.id = id;
    this.algorithm = algorithm;
    this.senders = senders;
    this.#secret = new Uint8Array(secret);
  }

  /** Not the ID, which unrelated servers often have in common. */
  get identity(): string {
    return `key ${this.#serial}`;
  }

  /** The packet with this key's MAC after it. */
  sign(packet: Uint8Array): Uint8Array {
    const id = new Uint8Array(KEY_ID_BYTES);
    new DataView(id.buffer).setUint32(0, this.id);
    return concatBytes(packet, id, DIGESTS[this.algorithm](this.#secret, packet));
  }

  /** Whether the packet ends with this key's MAC. The comparison takes constant time. */
  hasSigned(packet: Uint8Array): boolean {
    const macBytes = KEY_ID_BYTES + (this.algorithm === 'sha1' ? 20 : 16);
    return packet.length > macBytes && equalBytes(this.sign(packet.subarray(0, -macBytes)), packet);
  }

  /** Signs a client's request, and accepts only a reply that this key signed. */
  seal(request: Uint8Array): SealedRequest {
    const fault = { problem: `sent a reply that is not signed with key ${this.id}`, isForgeable: true };
    return { bytes: this.sign(request), open: (reply) => (this.hasSigned(reply) ? null : fault) };
  }
}

/** Answers requests that are signed with one of the keys. A bad MAC gets silence, since anyone could forge a refusal. */
export function keyAuthenticator(keys: Iterable<SymmetricKey>): ServerAuthenticator {
  const byId = new Map([...keys].map((key) => [key.id, key]));
  return {
    open: (request) => {
      const decoded = decodePacket(request);
      const mac = decoded.ok ? decoded.packet.mac : undefined;
      if (!mac) return null;
      const key = byId.get(mac.keyId);
      return key?.hasSigned(request)
        ? { senders: key.senders, seal: (header) => key.sign(header) }
        : 'refused';
    },
  };
}
