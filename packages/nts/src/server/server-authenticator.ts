import { HEADER_BYTES, type OpenedRequest, type ServerAuthenticator } from '@suretick/ntp-wire';
import { NONCE_BYTES, TAG_BYTES } from '../aead.js';
import { type AesSiv, JAVASCRIPT_AES_SIV } from '../aes-siv/aes-siv.js';
import { fillRandom, readUint16, scratchBytes, writeUint16 } from '../bytes.js';
import {
  AUTHENTICATOR_BYTES,
  COOKIE_STOCK,
  FIELD_HEAD_BYTES,
  FieldType,
  padded,
  UNIQUE_ID_BYTES,
} from '../fields.js';
import { COOKIE_BYTES, type CookieJar } from './cookie-jar.js';
import { RequestFields } from './request-fields.js';
import { KeyOffset, Workspace } from './workspace.js';

const VERSION_4_CLIENT = 0x23;
const MAX_PACKET_BYTES = 65_536;
const COOKIE_FIELD_BYTES = FIELD_HEAD_BYTES + COOKIE_BYTES;
/** A field's head, and the lengths of the nonce and the ciphertext. */
const AUTHENTICATOR_HEAD_BYTES = FIELD_HEAD_BYTES + 4;

// The workspace, after the keys. The reply's place first holds the request's encrypted fields.
const NEW_COOKIES_AT = KeyOffset.end;
const REQUEST_AT = NEW_COOKIES_AT + COOKIE_STOCK * COOKIE_FIELD_BYTES;
const REPLY_AT = REQUEST_AT + MAX_PACKET_BYTES;

/** Answers NTS requests (RFC 8915 section 5.7) whose cookies came from this jar, or one with its secret. */
export function ntsServerAuthenticator(jar: CookieJar): ServerAuthenticator {
  return authenticatorWith(jar, JAVASCRIPT_AES_SIV);
}

export function authenticatorWith(jar: CookieJar, cipher: AesSiv): ServerAuthenticator {
  const responder = new NtsResponder(jar, cipher);
  return { open: (request) => responder.open(request) };
}

/** Works on one request at a time, in one workspace. Its keys are wiped as soon as the reply is sealed. */
class NtsResponder {
  readonly #jar: CookieJar;
  readonly #workspace: Workspace;
  readonly #fields = new RequestFields();
  readonly #secretFields = new RequestFields();
  /** The request whose keys and new cookies are in the workspace. */
  #prepared: Uint8Array | null = null;
  #newCookiesBytes = 0;
  /** The view is kept, since most replies have one length. */
  #reply: Uint8Array = new Uint8Array();

  constructor(jar: CookieJar, cipher: AesSiv) {
    this.#jar = jar;
    this.#workspace = new Workspace(cipher, REPLY_AT + MAX_PACKET_BYTES - KeyOffset.end);
  }

  open(bytes: Uint8Array): OpenedRequest | 'refused' | null {
    if (((bytes[0] ?? 0) & 0x3f) !== VERSION_4_CLIENT) return null;
    if (bytes.length > MAX_PACKET_BYTES) return 'refused';
    this.#load(bytes);
    const { uniqueId, cookie, authenticator } = this.#fields;
    if (authenticator.count === 0 && cookie.count === 0) return null;
    if (authenticator.count !== 1 || cookie.count !== 1 || uniqueId.count !== 1) return 'refused';
    // A shorter authenticator would lack the padding that keeps our reply no longer than the request.
    if (authenticator.length < AUTHENTICATOR_BYTES || uniqueId.length < FIELD_HEAD_BYTES + UNIQUE_ID_BYTES)
      return 'refused';

    // A caller may open other requests before it seals this one, and reuse its bytes meanwhile.
    const request = scratchBytes(bytes.length);
    request.set(bytes);
    if (!this.#prepare(request)) return { kissCode: 'NTSN', seal: (header) => this.#nak(request, header) };
    return {
      seal: (header, mayReuse) => {
        const reply = this.#seal(request, header);
        return mayReuse ? reply : reply.slice();
      },
    };
  }

  #load(request: Uint8Array): void {
    if (this.#prepared) this.#forgetKeys();
    const { bytes } = this.#workspace;
    bytes.set(request, REQUEST_AT);
    this.#fields.read(bytes, REQUEST_AT + HEADER_BYTES, REQUEST_AT + request.length);
  }

  /** Checks the loaded request and makes its cookies, so that only the sealing follows the transmit timestamp. */
  #prepare(request: Uint8Array): boolean {
    const { cookie } = this.#fields;
    const isReady =
      this.#jar.readCookie(this.#workspace, cookie.at + FIELD_HEAD_BYTES, cookie.length - FIELD_HEAD_BYTES) &&
      this.#decryptFields() &&
      this.#makeCookies(request.length);
    if (isReady) this.#prepared = request;
    else this.#forgetKeys();
    return isReady;
  }

  /** Returns whether the authenticator covers all that comes before it. */
  #decryptFields(): boolean {
    const { bytes, buffer, cipher } = this.#workspace;
    const { at, length } = this.#fields.authenticator;
    const nonceAt = at + AUTHENTICATOR_HEAD_BYTES;
    const nonceBytes = readUint16(bytes, at + FIELD_HEAD_BYTES);
    const sealedAt = nonceAt + padded(nonceBytes);
    const sealedBytes = readUint16(bytes, at + FIELD_HEAD_BYTES + 2);
    if (nonceBytes === 0 || sealedBytes < TAG_BYTES || sealedAt + sealedBytes > at + length) return false;
    const key = KeyOffset.clientToServer;
    if (
      !cipher.decrypt(
        buffer,
        key,
        sealedAt,
        sealedBytes,
        REPLY_AT,
        REQUEST_AT,
        at - REQUEST_AT,
        nonceAt,
        nonceBytes,
      )
    )
      return false;
    this.#secretFields.read(bytes, REPLY_AT, REPLY_AT + sealedBytes - TAG_BYTES);
    return true;
  }

  #makeCookies(requestBytes: number): boolean {
    const { bytes } = this.#workspace;
    const wanted = 1 + this.#fields.placeholderCount + this.#secretFields.placeholderCount;
    const roomBytes = requestBytes - HEADER_BYTES - this.#fields.uniqueId.length - AUTHENTICATOR_BYTES;
    const count = Math.min(wanted, COOKIE_STOCK, Math.floor(roomBytes / COOKIE_FIELD_BYTES));
    this.#newCookiesBytes = count * COOKIE_FIELD_BYTES;
    for (let at = NEW_COOKIES_AT; at < NEW_COOKIES_AT + this.#newCookiesBytes; at += COOKIE_FIELD_BYTES) {
      writeUint16(bytes, at, FieldType.cookie);
      writeUint16(bytes, at + 2, COOKIE_FIELD_BYTES);
      if (!this.#jar.writeCookie(this.#workspace, at + FIELD_HEAD_BYTES)) return false;
    }
    return true;
  }

  #seal(request: Uint8Array, header: Uint8Array): Uint8Array {
    if (this.#prepared !== request) {
      this.#load(request);
      if (!this.#prepare(request)) return this.#nak(request, header);
    }
    const { bytes, view, buffer, cipher } = this.#workspace;
    const cookiesBytes = this.#newCookiesBytes;
    const at = this.#startReply(header);
    const nonceAt = at + AUTHENTICATOR_HEAD_BYTES;
    const sealedAt = nonceAt + NONCE_BYTES;
    writeUint16(bytes, at, FieldType.authenticator);
    writeUint16(bytes, at + 2, AUTHENTICATOR_BYTES + cookiesBytes);
    writeUint16(bytes, at + 4, NONCE_BYTES);
    writeUint16(bytes, at + 6, TAG_BYTES + cookiesBytes);
    fillRandom(view, nonceAt, NONCE_BYTES);
    const key = KeyOffset.serverToClient;
    // If the cipher fails it writes zeros, which no client takes for authentic.
    cipher.encrypt(
      buffer,
      key,
      NEW_COOKIES_AT,
      cookiesBytes,
      sealedAt,
      REPLY_AT,
      at - REPLY_AT,
      nonceAt,
      NONCE_BYTES,
    );
    this.#forgetKeys();
    const end = sealedAt + TAG_BYTES + cookiesBytes;
    if (this.#reply.length !== end - REPLY_AT) this.#reply = bytes.subarray(REPLY_AT, end);
    return this.#reply;
  }

  #nak(request: Uint8Array, header: Uint8Array): Uint8Array {
    this.#load(request);
    return this.#workspace.bytes.slice(REPLY_AT, this.#startReply(header));
  }

  /** Writes the header and the request's unique identifier. Returns where they end. */
  #startReply(header: Uint8Array): number {
    const { bytes } = this.#workspace;
    const { at, length } = this.#fields.uniqueId;
    bytes.set(header, REPLY_AT);
    bytes.copyWithin(REPLY_AT + HEADER_BYTES, at, at + length);
    return REPLY_AT + HEADER_BYTES + length;
  }

  #forgetKeys(): void {
    this.#workspace.wipeKeys();
    this.#prepared = null;
  }
}
