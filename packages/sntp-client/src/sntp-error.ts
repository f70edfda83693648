/**
 * Why a server gave no usable time. `DENIED` and `RATE_LIMITED` mean that it asked us to stop, or to slow
 * down.
 */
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

/** A server did not answer, or its reply was refused. Tell the causes apart by `code`. */
export class SntpError extends Error {
  /** Always `SntpError`. */
  override readonly name: string = 'SntpError';
  /** The cause, which stays the same in every release. */
  readonly code: SntpErrorCode;
  /** The server that was asked. */
  readonly server: string;
  /** The field of the reply that was at fault, if one was. */
  readonly field: string | undefined;
  /** What that field held. */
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
