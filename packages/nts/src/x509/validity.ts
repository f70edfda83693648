/** A span of Unix milliseconds. As in OpenSSL, its end is no part of it. */
export interface Period {
  readonly fromMillis: number;
  readonly untilMillis: number;
}

/** When a chain can be trusted: one period or more, in order, with gaps between them. */
export type Validity = readonly Period[];

export function contains({ fromMillis, untilMillis }: Period, millis: number): boolean {
  return fromMillis <= millis && millis < untilMillis;
}

export function periodAt(validity: Validity, millis: number): Period | undefined {
  return validity.find((period) => contains(period, millis));
}
