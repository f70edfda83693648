export class HttpDateError extends Error {
  override readonly name: string = 'HttpDateError';
  readonly code: 'UNREACHABLE' | 'TIMEOUT' | 'RATE_LIMITED' | 'NO_DATE' | 'MALFORMED_DATE' | 'STALE_DATE';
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
