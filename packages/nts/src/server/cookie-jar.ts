import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { KEY_BYTES, type SessionKeys, TAG_BYTES } from '../aead.js';
import { JAVASCRIPT_AES_SIV } from '../aes-siv/aes-siv.js';
import { fillRandom, readUint16, writeUint16 } from '../bytes.js';
import { KeyOffset, Workspace } from './workspace.js';

/** How a CookieJar makes and dates its cookies. */
export interface CookieJarOptions {
  /** At least 32 random bytes. Servers with one secret accept each other's cookies. */
  readonly secret: Uint8Array;
  /** The server's own trusted time in Unix milliseconds, or `null` while it has none. It is called for each request. */
  nowMillis(): number | null;
  /**
   * The format of new cookies. Both formats are always accepted. Give 1, which is several times slower, while
   * the secret is shared with a server of the first release, since that knows no other. Default: 2.
   */
  readonly format?: 1 | 2;
}

// A cookie is its format, the day of its key, a nonce, and the two session keys, encrypted.
// The formats have one length, so a request with either leaves room in the reply for the other.
const Format = { xChaCha20Poly1305: 1, aesSiv: 2 } as const;
const HEAD_BYTES = 4;
const NONCE_BYTES = 24;
const CLEAR_BYTES = HEAD_BYTES + NONCE_BYTES;
const SESSION_KEYS_BYTES = 2 * KEY_BYTES;
const SEALED_BYTES = SESSION_KEYS_BYTES + TAG_BYTES;
export const COOKIE_BYTES: number = CLEAR_BYTES + SEALED_BYTES;

const DAY_MILLIS = 86_400_000;
const DAYS_VALID = 7;
const MAX_CACHED_KEYS = 32;

/** Makes cookies and opens them again, keeping nothing for a client. Each day has its own key, derived from the secret. */
export class CookieJar {
  readonly #secret: Uint8Array;
  readonly #nowMillis: () => number | null;
  readonly #format: number;
  readonly #keys = new Map<number, Uint8Array>();
  #today: number | null = null;
  /** Stands in for today after a restart, or the cookies made until there is time would then all be refused. */
  #latestOpenedDay = 0;

  /** Throws if an option is not valid. It keeps a copy of the secret. */
  constructor({ secret, nowMillis, format = Format.aesSiv }: CookieJarOptions) {
    if (!(secret instanceof Uint8Array) || secret.length < 32)
      throw new RangeError('secret must be a Uint8Array of 32 bytes or more');
    if (typeof nowMillis !== 'function') throw new TypeError('nowMillis must be a function');
    if (!isFormat(format)) throw new RangeError(`format must be 1 or 2, got ${JSON.stringify(format)}`);
    this.#secret = new Uint8Array(secret);
    this.#nowMillis = nowMillis;
    this.#format = format;
  }

  /** @internal */
  bake({ clientToServer, serverToClient }: SessionKeys): Uint8Array {
    const workspace = new Workspace(JAVASCRIPT_AES_SIV, COOKIE_BYTES);
    workspace.bytes.set(clientToServer, KeyOffset.clientToServer);
    workspace.bytes.set(serverToClient, KeyOffset.serverToClient);
    this.#readDay();
    this.writeCookie(workspace, KeyOffset.end);
    workspace.wipeKeys();
    return workspace.bytes.slice(KeyOffset.end);
  }

  /**
   * Makes a cookie of the workspace's session keys, dated as of the last `readCookie`.
   * @internal
   */
  writeCookie(workspace: Workspace, at: number): boolean {
    const { bytes, view, buffer, cipher } = workspace;
    const day = this.#today ?? this.#latestOpenedDay;
    writeUint16(bytes, at, this.#format);
    writeUint16(bytes, at + 2, day);
    fillRandom(view, at + HEAD_BYTES, NONCE_BYTES);
    const key = this.#keyOf(this.#format, day);
    bytes.set(key, KeyOffset.cookie);
    workspace.keepCookieKey(key);
    const sealedAt = at + CLEAR_BYTES;
    if (this.#format === Format.aesSiv)
      return cipher.encrypt(
        buffer,
        KeyOffset.cookie,
        KeyOffset.clientToServer,
        SESSION_KEYS_BYTES,
        sealedAt,
        at,
        CLEAR_BYTES,
      );
    bytes.set(formatOneCipher(bytes, at).encrypt(sessionKeysIn(bytes)), sealedAt);
    return true;
  }

  /**
   * Puts a cookie's session keys in the workspace. Returns `false` if it is not ours, or too old.
   * @internal
   */
  readCookie({ bytes, buffer, cipher }: Workspace, at: number, length: number): boolean {
    const format = readUint16(bytes, at);
    if (length !== COOKIE_BYTES || !isFormat(format)) return false;
    const day = readUint16(bytes, at + 2);
    const today = this.#readDay();
    // Tomorrow's is from a machine whose day has just turned. Before it first has the time, a server cannot judge.
    if (today !== null && (day > today + 1 || day < today - DAYS_VALID)) return false;
    bytes.set(this.#keyOf(format, day), KeyOffset.cookie);
    const isAuthentic =
      format === Format.aesSiv
        ? cipher.decrypt(
            buffer,
            KeyOffset.cookie,
            at + CLEAR_BYTES,
            SEALED_BYTES,
            KeyOffset.clientToServer,
            at,
            CLEAR_BYTES,
          )
        : openFormatOne(bytes, at);
    if (isAuthentic) this.#latestOpenedDay = Math.max(this.#latestOpenedDay, day);
    return isAuthentic;
  }

  /** @internal */
  open(cookie: Uint8Array): SessionKeys | null {
    const workspace = new Workspace(JAVASCRIPT_AES_SIV, cookie.length);
    workspace.bytes.set(cookie, KeyOffset.end);
    const keyAt = (at: number): Uint8Array => workspace.bytes.slice(at, at + KEY_BYTES);
    const keys = this.readCookie(workspace, KeyOffset.end, cookie.length)
      ? { clientToServer: keyAt(KeyOffset.clientToServer), serverToClient: keyAt(KeyOffset.serverToClient) }
      : null;
    workspace.wipeKeys();
    return keys;
  }

  #readDay(): number | null {
    const millis = this.#nowMillis();
    if (millis !== null) this.#today = Math.floor(millis / DAY_MILLIS) & 0xffff;
    return this.#today;
  }

  #keyOf(format: number, day: number): Uint8Array {
    const name = (format << 16) | day;
    const cached = this.#keys.get(name);
    if (cached) return cached;
    const label = new TextEncoder().encode(`suretick nts cookie ${format} ${day}`);
    const key = hkdf(sha256, this.#secret, undefined, label, KEY_BYTES);
    if (this.#keys.size >= MAX_CACHED_KEYS) {
      for (const old of this.#keys.values()) old.fill(0);
      this.#keys.clear();
    }
    this.#keys.set(name, key);
    return key;
  }
}

function isFormat(format: number): boolean {
  return format === Format.aesSiv || format === Format.xChaCha20Poly1305;
}

function sessionKeysIn(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(KeyOffset.clientToServer, KeyOffset.clientToServer + SESSION_KEYS_BYTES);
}

function formatOneCipher(bytes: Uint8Array, cookieAt: number): ReturnType<typeof xchacha20poly1305> {
  return xchacha20poly1305(
    bytes.subarray(KeyOffset.cookie, KeyOffset.cookie + KEY_BYTES),
    bytes.subarray(cookieAt + HEAD_BYTES, cookieAt + CLEAR_BYTES),
    bytes.subarray(cookieAt, cookieAt + HEAD_BYTES),
  );
}

function openFormatOne(bytes: Uint8Array, cookieAt: number): boolean {
  try {
    const sealed = bytes.subarray(cookieAt + CLEAR_BYTES, cookieAt + COOKIE_BYTES);
    const keys = formatOneCipher(bytes, cookieAt).decrypt(sealed);
    bytes.set(keys, KeyOffset.clientToServer);
    keys.fill(0);
    return true;
  } catch {
    return false;
  }
}
