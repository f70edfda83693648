/** Lets requests run ahead of a steady rate by a limited number. Times are ticker milliseconds. */
export class RequestBudget {
  /** How far ahead of the steady rate the last request left us. */
  #debtMillis = 0;
  #lastMillis = Number.NEGATIVE_INFINITY;

  /** The debt is capped, so that requests which had to be made are not paid for without end. */
  spend(nowMillis: number, gapMillis: number, mostAhead: number): void {
    this.#debtMillis = Math.min(this.#debtAt(nowMillis), gapMillis * mostAhead) + gapMillis;
    this.#lastMillis = nowMillis;
  }

  /** The wait until one more request leaves us at most `mostAhead` requests ahead. */
  waitMillis(nowMillis: number, gapMillis: number, mostAhead: number): number {
    return this.#debtAt(nowMillis) - (mostAhead - 1) * gapMillis;
  }

  sinceLastMillis(nowMillis: number): number {
    // A ticker that went backwards tells nothing, and must not hold polls up until it has caught up.
    this.#lastMillis = Math.min(this.#lastMillis, nowMillis);
    return nowMillis - this.#lastMillis;
  }

  #debtAt(nowMillis: number): number {
    return Math.max(0, this.#debtMillis - this.sinceLastMillis(nowMillis));
  }
}
