export type SntpErrorCode =
  | 'TIMEOUT'
  | 'MALFORMED_REPLY'
  | 'WRONG_VERSION'
  | 'WRONG_MODE'
  | 'WRONG_ORIGIN'
  | 'NOT_AUTHENTIC'
  | 'NOT_TRUSTED'
  | 'DENIED'
  | 'RATE_LIMITED'
  | 'STRATUM_UNSPECIFIED'
  | 'STRATUM_TOO_HIGH'
  | 'UNSET_TIMESTAMP'
  | 'UNSYNCHRONISED'
  | 'ERROR_TOO_LARGE'
  | 'IMPOSSIBLE_TIMES'
  | 'INTERRUPTED'
  | 'TIMING_LOOP';

export interface SntpFault {
  readonly code: SntpErrorCode;
  /** Completes a sentence that starts with the server. */
  readonly problem: string;
  readonly field?: string;
  readonly value?: string | number;
}

export class SntpError extends Error {
  override readonly name: string = 'SntpError';
  readonly code: SntpErrorCode;
  readonly server: string;
  /** The field of the reply that was at fault, and what it held. */
  readonly field: string | undefined;
  readonly value: string | number | undefined;

  /** @internal */
  constructor(server: string, { code, problem, field, value }: SntpFault) {
    super(`${server} ${problem}${field === undefined ? '' : ` (${field} is ${value})`}`);
    this.code = code;
    this.server = server;
    this.field = field;
    this.value = value;
  }

  /** @internal `JSON.stringify` would leave the message out. */
  toJSON(): object {
    return { ...this, message: this.message };
  }
}
