/**
 * `NTS_UNREACHABLE`: there was no TCP connection. `NTS_CERTIFICATE`: the certificate cannot be trusted.
 * `NTS_PROTOCOL`: the server broke the protocol. `NTS_NO_COOKIES`: none are left, and no key exchange is due yet.
 */
export type NtsErrorCode = 'NTS_UNREACHABLE' | 'NTS_CERTIFICATE' | 'NTS_PROTOCOL' | 'NTS_NO_COOKIES';

/** Why a client could not get or use NTS keys. Its message never holds a key or a cookie. */
export class NtsError extends Error {
  /** Always `'NtsError'`. */
  override readonly name: string = 'NtsError';
  /** The kind of fault. Unlike the message, it stays the same between releases. */
  readonly code: NtsErrorCode;

  /** @internal */
  constructor(code: NtsErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  /** @internal `JSON.stringify` would leave the message out. */
  toJSON(): object {
    return { ...this, message: this.message };
  }
}
