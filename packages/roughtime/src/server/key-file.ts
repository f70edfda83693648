import { randomBytes } from 'node:crypto';
import {
  closeSync,
  constants,
  fstatSync,
  linkSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { areEqual, toBase64 } from '../common/bytes.js';
import { RoughtimeError } from '../common/roughtime-error.js';
import { JsonReader } from '../formats/json.js';
import { SEED_BYTES, SigningKey } from './signing-key.js';

/** A server's long-term key. */
export interface RoughtimeKey {
  /** The secret Ed25519 seed, of 32 bytes. */
  readonly privateKey: Uint8Array;
  /** What clients are given, in base64. */
  readonly publicKey: string;
}

const FORMAT = 'suretick-roughtime-key';
const MAX_FILE_BYTES = 65_536;
const GROUP_AND_OTHERS = 0o077;
const GROUP_READ = 0o040;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
};
const reader: JsonReader = new JsonReader('key file');

/** Makes a long-term key that exists only in memory. */
export function generateRoughtimeKey(): RoughtimeKey {
  return keyOf(new Uint8Array(randomBytes(SEED_BYTES)));
}

/**
 * Reads a key file. With `create`, it makes the file if there is none; it never overwrites one. It throws a
 * RoughtimeError if the file is damaged, or if anyone but its owner has access to it.
 */
export function loadRoughtimeKey(path: string, options: { readonly create?: boolean } = {}): RoughtimeKey {
  if (typeof path !== 'string') throw new TypeError(`path must be a string, got ${typeof path}`);
  let action = 'read';
  try {
    try {
      return readKeyFile(path);
    } catch (error) {
      if (!options.create || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
    action = 'make';
    createKeyFile(path);
    return readKeyFile(path);
  } catch (error) {
    if (error instanceof RoughtimeError) throw error;
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new RoughtimeError('INVALID_FILE', `Cannot ${action} the key file: ${CAUSES[code] ?? message}`);
  }
}

function keyOf(privateKey: Uint8Array): RoughtimeKey {
  return { privateKey, publicKey: toBase64(new SigningKey(privateKey).publicKey) };
}

function readKeyFile(path: string): RoughtimeKey {
  // Without O_NONBLOCK, opening a named pipe would hang.
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
      reader.refuse('it is not a regular file under 64 KiB');
    const key = parseKeyFile(readFileSync(descriptor));
    // systemd hands a credential over as root's file with an ACL, whose mask shows as the group's right to read.
    const isCredential = stats.uid === 0 && stats.gid === 0 && process.getuid?.() !== 0;
    const forbidden = GROUP_AND_OTHERS & ~(isCredential ? GROUP_READ : 0);
    if (process.platform === 'win32' || (stats.mode & forbidden) === 0) return key;
    const mode = (stats.mode & 0o777).toString(8);
    throw new RoughtimeError(
      'INVALID_FILE',
      `The key file has mode ${mode}, so others than its owner have access to it. Run chmod 600 on it`,
    );
  } finally {
    closeSync(descriptor);
  }
}

function parseKeyFile(bytes: Uint8Array): RoughtimeKey {
  const root = reader.root(bytes);
  reader.requireFormat(root, FORMAT, 1);
  const seed = reader.bytes(root.privateKey, '"privateKey"', SEED_BYTES);
  // Any 32 bytes are a key, so only the public key shows that the private one was damaged.
  if (!areEqual(reader.bytes(root.publicKey, '"publicKey"'), new SigningKey(seed).publicKey))
    reader.refuse('its public key does not belong to its private key, so it is damaged');
  return keyOf(seed);
}

function createKeyFile(path: string): void {
  const { publicKey, privateKey } = generateRoughtimeKey();
  const text = JSON.stringify(
    { format: FORMAT, version: 1, publicKey, privateKey: toBase64(privateKey) },
    null,
    2,
  );
  const write = (target: string): void =>
    writeFileSync(target, `${text}\n`, { mode: 0o600, flag: 'wx', flush: true });
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    write(draft);
    // A link appears whole or not at all, and fails if another process made the file first.
    linkSync(draft, path);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall !== 'link') throw error;
    // Some file systems have no links.
    if (code !== 'EEXIST') write(path);
  } finally {
    rmSync(draft, { force: true });
  }
}
