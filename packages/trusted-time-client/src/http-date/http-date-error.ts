/** Why a site's `Date` header gave no time. It appears in `status()` and `onEvent`. */
export class HttpDateError extends Error {
  /** Always `HttpDateError`. */
  override readonly name: string = 'HttpDateError';
  /** The kind of failure, for programs. */
  readonly code: 'UNREACHABLE' | 'TIMEOUT' | 'RATE_LIMITED' | 'NO_DATE' | 'MALFORMED_DATE' | 'STALE_DATE';
  /** The site's origin. */
  readonly server: string;

  /** @internal */
  constructor(code: HttpDateError['code'], server: string, problem: string, options?: ErrorOptions) {
    super(`${server} ${problem}`, options);
    this.code = code;
    this.server = server;
  }

  /** @internal `JSON.stringify` would leave the message out. */
  toJSON(): object {
    return { ...this, message: this.message };
  }
}
