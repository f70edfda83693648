/** Why a transport failed. `TRANSPORT_FAILED` covers whatever has no code of its own. */
export type TransportErrorCode =
  | 'NAME_NOT_RESOLVED'
  | 'REFUSED'
  | 'UNREACHABLE'
  | 'ADDRESS_IN_USE'
  | 'ADDRESS_NOT_AVAILABLE'
  | 'NOT_PERMITTED'
  | 'CLOSED'
  | 'TRANSPORT_FAILED';

/** A failure to look up, open, send or listen. Tell them apart by `code`. */
export class TransportError extends Error {
  /** Always `TransportError`. */
  override readonly name: string = 'TransportError';
  /** The cause, which stays the same in every release. */
  readonly code: TransportErrorCode;

  constructor(code: TransportErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  /** @internal `JSON.stringify` would leave the message out. */
  toJSON(): object {
    return { ...this, message: this.message };
  }
}
