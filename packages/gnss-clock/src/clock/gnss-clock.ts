import type { Ticker, Ticks } from '@suretick/ticks';
import {
  CONSTELLATIONS,
  checkCodeType,
  checkDouble,
  checkInteger,
  checkLong,
  type GnssClockFields,
  type GnssClockJson,
} from './fields.js';

/** A reading of a GNSS receiver's clock, as Android gives it. Uncertainties are one sigma, and `null` is absent. */
export class GnssClock {
  /** The receiver's hardware clock. */
  readonly timeNanos: bigint;
  /** One sigma of `timeNanos`. */
  readonly timeUncertaintyNanos: number | null;
  /** GPS time minus UTC, in seconds. */
  readonly leapSecond: number | null;
  /** With `biasNanos`: the hardware clock minus GPS time. */
  readonly fullBiasNanos: bigint | null;
  /** The part of the bias below a nanosecond. */
  readonly biasNanos: number | null;
  /** One sigma of the bias. Without it, the time has no bound. */
  readonly biasUncertaintyNanos: number | null;
  /** Positive if the hardware clock runs fast. */
  readonly driftNanosPerSecond: number | null;
  /** One sigma of the drift. */
  readonly driftUncertaintyNanosPerSecond: number | null;
  /** While it stays the same, the hardware clock has run without a break. */
  readonly hardwareClockDiscontinuityCount: number;
  /** The phone's time since boot at this reading. */
  readonly elapsedRealtimeNanos: bigint | null;
  /** One sigma of `elapsedRealtimeNanos`. */
  readonly elapsedRealtimeUncertaintyNanos: number | null;
  /** 0 unknown, 1 GPS, 2 SBAS, 3 GLONASS, 4 QZSS, 5 BeiDou, 6 Galileo, 7 IRNSS. */
  readonly referenceConstellationTypeForIsb: number | null;
  /** The carrier frequency that inter-signal biases refer to. */
  readonly referenceCarrierFrequencyHzForIsb: number | null;
  /** The RINEX code that inter-signal biases refer to, such as `C`. */
  readonly referenceCodeTypeForIsb: string | null;

  /** Throws a `TypeError` or `RangeError` that names a wrong field. */
  constructor(fields: GnssClockFields) {
    const timeNanos = checkLong('timeNanos', fields?.timeNanos);
    if (timeNanos === null) throw new TypeError('timeNanos is missing');
    const magnitude = (name: keyof GnssClockFields): number | null => checkDouble(name, fields[name], 0);
    this.timeNanos = timeNanos;
    this.timeUncertaintyNanos = magnitude('timeUncertaintyNanos');
    this.leapSecond = checkInteger('leapSecond', fields.leapSecond);
    this.fullBiasNanos = checkLong('fullBiasNanos', fields.fullBiasNanos);
    this.biasNanos = checkDouble('biasNanos', fields.biasNanos);
    this.biasUncertaintyNanos = magnitude('biasUncertaintyNanos');
    this.driftNanosPerSecond = checkDouble('driftNanosPerSecond', fields.driftNanosPerSecond);
    this.driftUncertaintyNanosPerSecond = magnitude('driftUncertaintyNanosPerSecond');
    this.hardwareClockDiscontinuityCount =
      checkInteger('hardwareClockDiscontinuityCount', fields.hardwareClockDiscontinuityCount) ?? 0;
    this.elapsedRealtimeNanos = checkLong('elapsedRealtimeNanos', fields.elapsedRealtimeNanos);
    this.elapsedRealtimeUncertaintyNanos = magnitude('elapsedRealtimeUncertaintyNanos');
    this.referenceConstellationTypeForIsb = checkInteger(
      'referenceConstellationTypeForIsb',
      fields.referenceConstellationTypeForIsb,
      0,
      CONSTELLATIONS.length - 1,
    );
    this.referenceCarrierFrequencyHzForIsb = magnitude('referenceCarrierFrequencyHzForIsb');
    this.referenceCodeTypeForIsb = checkCodeType('referenceCodeTypeForIsb', fields.referenceCodeTypeForIsb);
    Object.freeze(this);
  }

  /** Reads what `toJSON` gave, as an object or as text. */
  static fromJSON(json: GnssClockJson | string): GnssClock {
    const fields: GnssClockJson = typeof json === 'string' ? JSON.parse(json.trim()) : json;
    if (fields?.version !== 1)
      throw new RangeError(`json must be a GnssClock of version 1, got version ${Number(fields?.version)}`);
    return new GnssClock(fields);
  }

  /** Since 1980-01-06, to the nearest nanosecond. `null` until the receiver has estimated GPS time. */
  get gpsNanos(): bigint | null {
    if (this.fullBiasNanos === null) return null;
    return this.timeNanos - this.fullBiasNanos + BigInt(Math.round(-(this.biasNanos ?? 0)));
  }

  /** When this was read, on a ticker that knows the time since boot. */
  ticksOn(ticker: Ticker): Ticks | null {
    const { elapsedRealtimeNanos } = this;
    return elapsedRealtimeNanos === null ? null : ticker.ticksForElapsedRealtimeNanos(elapsedRealtimeNanos);
  }

  /** A lossless form for storing or sending. */
  toJSON(): GnssClockJson {
    const entries = this.#present().map(([name, value]) => [
      name,
      typeof value === 'bigint' ? `${value}` : value,
    ]);
    return { version: 1, ...Object.fromEntries(entries) };
  }

  /** A line for each field that is present. */
  toString(): string {
    const lines = this.#present().map(([name, value]) => {
      const shown = name === 'referenceConstellationTypeForIsb' ? CONSTELLATIONS[Number(value)] : value;
      return `  ${name} = ${shown}`;
    });
    return ['GnssClock:', ...lines].join('\n');
  }

  #present(): [string, bigint | number | string][] {
    return Object.entries(this).filter(([, value]) => value !== null);
  }
}
