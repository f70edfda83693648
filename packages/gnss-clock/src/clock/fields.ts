/** A 64-bit integer. Text is for bridges that cannot carry a bigint; a number must be a safe integer. */
type Long = bigint | string | number;

/** The fields of Android's GnssClock. One that the phone does not have is left out, or `null`. */
export interface GnssClockFields {
  /** The receiver's hardware clock. */
  readonly timeNanos: Long;
  /** While it stays the same, the hardware clock has run without a break. Default: 0. */
  readonly hardwareClockDiscontinuityCount?: number | null;
  /** One sigma of `timeNanos`. */
  readonly timeUncertaintyNanos?: number | null;
  /** GPS time minus UTC, in seconds. */
  readonly leapSecond?: number | null;
  /** With `biasNanos`: the hardware clock minus GPS time. It is normally negative. */
  readonly fullBiasNanos?: Long | null;
  /** The part of the bias below a nanosecond. */
  readonly biasNanos?: number | null;
  /** One sigma of the bias. Without it, the time has no bound. */
  readonly biasUncertaintyNanos?: number | null;
  /** Positive if the hardware clock runs fast. */
  readonly driftNanosPerSecond?: number | null;
  /** One sigma of the drift. */
  readonly driftUncertaintyNanosPerSecond?: number | null;
  /** The phone's time since boot at this reading. */
  readonly elapsedRealtimeNanos?: Long | null;
  /** One sigma of `elapsedRealtimeNanos`. */
  readonly elapsedRealtimeUncertaintyNanos?: number | null;
  /** The constellation that inter-signal biases refer to, by Android's number for it. */
  readonly referenceConstellationTypeForIsb?: number | null;
  /** The carrier frequency that inter-signal biases refer to. */
  readonly referenceCarrierFrequencyHzForIsb?: number | null;
  /** The RINEX code that inter-signal biases refer to, such as `C`. */
  readonly referenceCodeTypeForIsb?: string | null;
}

/** What `GnssClock.toJSON()` gives. The 64-bit fields are text. */
export interface GnssClockJson extends GnssClockFields {
  /** The version of this format. */
  readonly version: 1;
}

export const CONSTELLATIONS: readonly string[] = [
  'UNKNOWN',
  'GPS',
  'SBAS',
  'GLONASS',
  'QZSS',
  'BEIDOU',
  'GALILEO',
  'IRNSS',
];

const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;
const show = (value: unknown): string =>
  typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : typeof value;

export const fitsLong = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

export function checkLong(name: string, value: unknown): bigint | null {
  if (isAbsent(value)) return null;
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    throw new RangeError(`${name} must be a bigint or text: the number ${value} may have lost digits`);
  const isDigits = typeof value === 'string' && /^-?\d{1,20}$/.test(value);
  if (!isDigits && typeof value !== 'bigint' && typeof value !== 'number')
    throw new TypeError(`${name} must be a bigint, or its digits as text, got ${show(value)}`);
  const long = BigInt(value);
  if (!fitsLong(long)) throw new RangeError(`${name} must fit 64 bits, got ${long}`);
  return long;
}

export function checkDouble(name: string, value: unknown, least: number = -Infinity): number | null {
  if (isAbsent(value)) return null;
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number, got ${show(value)}`);
  if (!Number.isFinite(value)) throw new RangeError(`${name} must be finite, got ${value}`);
  if (value < least) throw new RangeError(`${name} must be ${least} or more, got ${value}`);
  // JSON has no negative zero.
  return value + 0;
}

export function checkInteger(
  name: string,
  value: unknown,
  least: number = -(2 ** 31),
  most: number = 2 ** 31 - 1,
): number | null {
  const number = checkDouble(name, value);
  if (number !== null && !(Number.isInteger(number) && number >= least && number <= most))
    throw new RangeError(`${name} must be an integer from ${least} to ${most}, got ${number}`);
  return number;
}

export function checkCodeType(name: string, value: unknown): string | null {
  if (isAbsent(value)) return null;
  if (typeof value !== 'string') throw new TypeError(`${name} must be a string, got ${show(value)}`);
  // Android adds codes as RINEX does, so there is no closed list.
  if (!/^\w{1,16}$/.test(value))
    throw new RangeError(`${name} must be a code such as "C" or "UNKNOWN", got ${show(value)}`);
  return value;
}
