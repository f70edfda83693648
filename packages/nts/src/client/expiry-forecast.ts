import type { Ticker, Ticks } from '@suretick/ticks';
import { periodAt, type Validity } from '../x509/validity.js';

// For a request and its retries, and for the ticker's drift since the last reply.
const MARGIN_MILLIS = 30_000;
const MAX_DRIFT = 0.001;

/** Guesses when a session's certificate is about to end. A wrong guess costs a key exchange, and never trust. */
export class ExpiryForecast {
  readonly #validity: Validity;
  readonly #ticker: Ticker;
  #last: { readonly leftMillis: number; readonly ticks: Ticks } | null = null;

  constructor(validity: Validity, ticker: Ticker) {
    this.#validity = validity;
    this.#ticker = ticker;
  }

  get isNear(): boolean {
    if (!this.#last) return false;
    const { leftMillis, ticks } = this.#last;
    return ticks.millisUntil(this.#ticker.ticks()) * (1 + MAX_DRIFT) + MARGIN_MILLIS >= leftMillis;
  }

  /** Takes the best guess of the time now. */
  noteTime(millis: number): void {
    const period = periodAt(this.#validity, millis);
    if (period) this.#last = { leftMillis: period.untilMillis - millis, ticks: this.#ticker.ticks() };
  }
}
