/** The first two are thrown by the clock's members. The others are warnings, for `onWarning`. */
export type CommonClockErrorCode = 'NOT_SYNCHRONISED' | 'RELEASED' | 'MASTER_UNREACHABLE' | 'PACKET_REFUSED';

/** An error or a warning of the common clock. Tell them apart by `code`. */
export class CommonClockError extends Error {
  /** Always `CommonClockError`. */
  override readonly name: string = 'CommonClockError';
  /** The cause, which stays the same in every release. */
  readonly code: CommonClockErrorCode;

  /** @internal */
  constructor(code: CommonClockErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A caller's callback that throws must not stop the node. Its error surfaces as uncaught. */
export function callListener(call: () => void): void {
  try {
    call();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}

export function requireFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw new TypeError(`${name} must be a function, got ${typeof value}`);
}
