/**
 * - `TIMEOUT`: the server did not answer.
 * - `INVALID_RESPONSE`: an answer was malformed, or failed verification.
 * - `UNSUPPORTED_VERSION`: a packet is of a version that this package does not speak.
 * - `INVALID_FILE`: a server list, report, proof or key file cannot be read.
 * - `INVALID_PROOF`: a proof does not hold for this hash and key.
 */
export type RoughtimeErrorCode =
  'TIMEOUT' | 'INVALID_RESPONSE' | 'UNSUPPORTED_VERSION' | 'INVALID_FILE' | 'INVALID_PROOF';

/** A fault of a Roughtime server, packet or file. */
export class RoughtimeError extends Error {
  /** Always `RoughtimeError`. */
  override readonly name: string = 'RoughtimeError';
  /** Stays the same between releases, unlike the message. */
  readonly code: RoughtimeErrorCode;

  /** Takes the code, and a message for people. */
  constructor(code: RoughtimeErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** Outside text, made fit for a message in a terminal or a log. */
export function printable(text: string): string {
  return text.slice(0, 100).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '\ufffd');
}
