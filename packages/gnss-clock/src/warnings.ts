/** Something that was read, but not as it was sent, or that a person should check. */
export interface GnssWarning {
  /**
   * - `date-moved`: the date was before the pivot, and was moved on by 1024 weeks or a multiple of that.
   * - `date-corrected`: the receiver turned its date a moment before or after midnight.
   * - `leap-count-mismatch`: the leap count in a record cannot be of that record's year.
   * - `leap-count-unknown`: the receiver says that its leap count is a guess.
   * - `bias-sign`: a phone's FullBiasNanos had lost its minus sign.
   * - `contradiction`: a live receiver keeps sending a time that disagrees with its fix.
   * - `gpsd-error`: gpsd reported an error, or has no receiver.
   */
  readonly code:
    | 'date-moved'
    | 'date-corrected'
    | 'leap-count-mismatch'
    | 'leap-count-unknown'
    | 'bias-sign'
    | 'contradiction'
    | 'gpsd-error';
  /** What happened, in printable ASCII. */
  readonly message: string;
}

const MAX_OF_ONE_CODE = 4;

/** Passes each distinct warning on once, although its cause comes again in every epoch. */
export class Warnings {
  readonly #listener: ((warning: GnssWarning) => void) | undefined;
  readonly #seen = new Map<GnssWarning['code'], unknown[]>();

  constructor(listener: ((warning: GnssWarning) => void) | undefined) {
    this.#listener = listener;
  }

  /** @param key Tells warnings of one code apart. */
  note(code: GnssWarning['code'], key: unknown, describe: () => string): void {
    const keys = this.#seen.get(code) ?? [];
    if (keys.includes(key) || keys.length === MAX_OF_ONE_CODE) return;
    this.#seen.set(code, [...keys, key]);
    this.#listener?.({ code, message: describe() });
  }
}

/** Makes outside text safe for a terminal or a log. */
export const toPrintable = (text: string, maxLength: number): string =>
  text.slice(0, maxLength).replace(/[^ -~]/g, '?');
