export type TransportErrorCode =
  | 'NAME_NOT_RESOLVED'
  | 'REFUSED'
  | 'UNREACHABLE'
  | 'ADDRESS_IN_USE'
  | 'ADDRESS_NOT_AVAILABLE'
  | 'NOT_PERMITTED'
  | 'CLOSED'
  | 'TRANSPORT_FAILED';

export class TransportError extends Error {
  override readonly name: string = 'TransportError';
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
