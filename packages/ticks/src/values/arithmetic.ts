export const NANOS_PER_MILLI = 1_000_000n;
export const NANOS_PER_SECOND = 1_000_000_000n;

/** The result of a comparison: less, equal or greater. */
export type Ordering = -1 | 0 | 1;

export function compareBigints(left: bigint, right: bigint): Ordering {
  if (left === right) return 0;
  return left < right ? -1 : 1;
}

/** bigint division rounds towards zero, which would move a time before 1970 forwards. */
export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return dividend % divisor < 0n ? quotient - 1n : quotient;
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 80));
  if (typeof value === 'object' && value !== null) return `an object (${value.constructor?.name})`;
  return `${typeof value === 'function' ? 'a function' : String(value)}`;
}

export function requireBigint(name: string, value: unknown): asserts value is bigint {
  if (typeof value !== 'bigint') throw new TypeError(`${name} must be a bigint, got ${describeValue(value)}`);
}

/** Scales the whole and the fractional part apart, so that a large count keeps every digit it has. */
export function scaleToNanos(name: string, count: number, nanosPerUnit: bigint): bigint {
  if (typeof count !== 'number') throw new TypeError(`${name} must be a number, got ${describeValue(count)}`);
  if (!Number.isFinite(count)) throw new RangeError(`${name} must be finite, got ${count}`);
  const whole = Math.trunc(count);
  return BigInt(whole) * nanosPerUnit + BigInt(Math.round((count - whole) * Number(nanosPerUnit)));
}

export function toSafeNumber(name: string, value: bigint): number {
  const result = Number(value);
  if (!Number.isSafeInteger(result)) throw new RangeError(`Overflow: ${name} ${value} does not fit a number`);
  return result;
}
