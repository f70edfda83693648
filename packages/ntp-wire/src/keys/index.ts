export { assignKeys } from './assign-keys.js';
export { type KeyFile, parseKeyFile } from './key-file.js';
export { KeyFileError } from './key-file-error.js';
export type { KeyFileFormat } from './key-file-syntax.js';
export {
  type KeyAlgorithm,
  keyAuthenticator,
  SymmetricKey,
  type SymmetricKeyFields,
} from './symmetric-key.js';
