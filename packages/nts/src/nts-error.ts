export type NtsErrorCode = 'NTS_UNREACHABLE' | 'NTS_CERTIFICATE' | 'NTS_PROTOCOL' | 'NTS_NO_COOKIES';

/** Its message never holds a key or a cookie. */
export class NtsError extends Error {
  override readonly name: string = 'NtsError';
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
