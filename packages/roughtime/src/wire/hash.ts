import { sha512 } from '@noble/hashes/sha2.js';
import { concat } from '../common/bytes.js';
import type { Hash } from './merkle.js';
import type { VersionRules } from './versions.js';

/** The version's hash, in any runtime. It is SHA-512 cut short, which is not SHA-512/256. */
export function hashOf({ hashBytes }: VersionRules): Hash {
  return (...parts) => sha512(concat(...parts)).subarray(0, hashBytes);
}
