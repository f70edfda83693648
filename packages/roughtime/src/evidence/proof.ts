import { areEqual, ascii, toBase64 } from '../common/bytes.js';
import { RoughtimeError } from '../common/roughtime-error.js';
import { type JsonInput, JsonReader } from '../formats/json.js';
import { decodePublicKey } from '../formats/server-description.js';
import { hashOf } from '../wire/hash.js';
import { decodeRequest } from '../wire/request.js';
import { type Exchange, PUBLIC_KEY_BYTES, type SignedTime, verifyResponse } from '../wire/verify.js';
import { VERSIONS, type VersionRules } from '../wire/versions.js';

/** A signed answer whose nonce commits to a hash. Keep it as JSON. All binary values are in base64. */
export interface RoughtimeProof {
  /** Tells a proof from other JSON. */
  readonly format: 'suretick-roughtime-proof';
  /** The version of this format. */
  readonly version: 1;
  /** The hash of your data. */
  readonly hash: string;
  /** Random bytes that went into the nonce, so that the server learns nothing of the hash. */
  readonly salt: string;
  /** The long-term key of the server. */
  readonly publicKey: string;
  /** The packet that was sent. */
  readonly request: string;
  /** The packet that came back. */
  readonly response: string;
}

/** What a proof must be about. The proof's own word is not taken for either. */
export interface ProofClaim {
  /** The hash of the data, computed anew. */
  readonly hash: Uint8Array;
  /** The key of the server that you trust, in base64. */
  readonly publicKey: string;
}

export const SALT_BYTES = 32;
const FORMAT = 'suretick-roughtime-proof';
// Keeps the nonce of a proof apart from a chained nonce, which is the hash of a response.
const CONTEXT = ascii('Suretick Roughtime proof v1\0');
const reader: JsonReader = new JsonReader('proof');

export function requireHash(hash: Uint8Array): void {
  if (!(hash instanceof Uint8Array))
    throw new TypeError('hash must be a Uint8Array, such as a SHA-256 digest');
  if (hash.length < 32 || hash.length > 64)
    throw new RangeError(`hash must have 32 to 64 bytes, got ${hash.length}. Pass a digest, not the data`);
}

export function proofNonce(rules: VersionRules, hash: Uint8Array, salt: Uint8Array): Uint8Array {
  return hashOf(rules)(CONTEXT, salt, hash);
}

export function toProof(exchange: Exchange, hash: Uint8Array, salt: Uint8Array): RoughtimeProof {
  return {
    format: FORMAT,
    version: 1,
    hash: toBase64(hash),
    salt: toBase64(salt),
    publicKey: toBase64(exchange.publicKey),
    request: toBase64(exchange.request),
    response: toBase64(exchange.response),
  };
}

/**
 * Checks a proof, with no network and no clock. If the server was honest, the data existed by the result's
 * `latest`. It throws a RoughtimeError that says why a proof does not hold.
 */
export function verifyProof(proof: JsonInput, claim: ProofClaim): SignedTime {
  requireHash(claim?.hash);
  const publicKey = decodePublicKey(claim.publicKey);
  if (!publicKey) throw new RangeError('publicKey must be 32 bytes in base64');
  const root = reader.root(proof);
  reader.requireFormat(root, FORMAT, 1);
  const hash = reader.bytes(root.hash, '"hash"');
  const salt = reader.bytes(root.salt, '"salt"', SALT_BYTES);
  const signer = reader.bytes(root.publicKey, '"publicKey"', PUBLIC_KEY_BYTES);
  const request = reader.bytes(root.request, '"request"');
  const response = reader.bytes(root.response, '"response"');

  if (!areEqual(hash, claim.hash)) refuse('it is for other data');
  if (!areEqual(signer, publicKey)) refuse(`it is from another server, whose key is ${toBase64(signer)}`);
  const time = verifiedTime({ publicKey, request, response });
  const decoded = decodeRequest(request);
  if (typeof decoded === 'string' || !areEqual(decoded.nonce, proofNonce(VERSIONS[time.version], hash, salt)))
    refuse('its nonce was not made from this hash');
  return time;
}

function verifiedTime(exchange: Exchange): SignedTime {
  try {
    return verifyResponse(exchange);
  } catch (error) {
    if (error instanceof RoughtimeError) refuse(`its response is not valid: ${error.message}`);
    throw error;
  }
}

function refuse(reason: string): never {
  throw new RoughtimeError('INVALID_PROOF', `The proof does not hold: ${reason}`);
}
