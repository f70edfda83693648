import type { Duration } from '@suretick/ticks';
import type { GnssEpoch, LeapSource } from '../epoch.js';
import type { GnssWarning } from '../warnings.js';
import type { Diagnosis } from './diagnosis.js';
import type { Skipped, SkipReason } from './skips.js';

/** A phone's log, NMEA sentences, u-blox's binary frames, or gpsd's JSON. */
export type GnssFormat = 'android' | 'nmea' | 'ubx' | 'gpsd';

/** What a reader has seen so far. */
export interface GnssSummary {
  /** The formats that were found. A receiver may mix NMEA and UBX. */
  readonly formats: readonly GnssFormat[];
  /** How many epochs were read. */
  readonly epochs: number;
  /** The first epoch in the input. */
  readonly first: GnssEpoch | null;
  /** The latest epoch to be read. */
  readonly last: GnssEpoch | null;
  /** How often the hardware clock broke, or the time stepped back. */
  readonly discontinuities: number;
  /** Epochs whose numbers had lost digits. */
  readonly rounded: number;
  /** The range of the epochs' bounds, or `null` if none states one. */
  readonly uncertainty: { readonly least: Duration; readonly most: Duration } | null;
  /** Over the epochs that have a fitted drift. */
  readonly driftNanosPerSecond: {
    readonly mean: number;
    readonly least: number;
    readonly most: number;
  } | null;
  /** How many epochs used each. */
  readonly leapSources: Readonly<Record<LeapSource, number>>;
  /** The records that gave no epoch, by reason, the commonest first. */
  readonly skipped: readonly Skipped[];
  /** Dates that were moved or are in doubt, and other things that a person should check. */
  readonly warnings: readonly GnssWarning[];
  /** Why there is no epoch, or `null` if there is one. */
  readonly problem: string | null;
}

// The most telling first.
const CAUSES: readonly SkipReason[] = [
  'no-header',
  'no-bias',
  'void-fix',
  'contradiction',
  'impossible',
  'no-checksum',
  'malformed',
  'bad-checksum',
];

export class Totals {
  readonly formats: Set<GnssFormat> = new Set();
  #epochs = 0;
  #first: GnssEpoch | null = null;
  #last: GnssEpoch | null = null;
  #discontinuities = 0;
  #rounded = 0;
  #uncertainty: { least: Duration; most: Duration } | null = null;
  readonly #drift = { count: 0, sum: 0, least: Infinity, most: -Infinity };
  readonly #leapSources = { receiver: 0, table: 0, 'expired-table': 0 };

  add(epoch: GnssEpoch): void {
    const { uncertainty, driftNanosPerSecond: drift } = epoch;
    this.#epochs++;
    this.#first ??= epoch;
    this.#last = epoch;
    this.#discontinuities += Number(epoch.isDiscontinuity);
    this.#rounded += Number(epoch.isRounded ?? false);
    this.#leapSources[epoch.leapSource]++;
    if (uncertainty) {
      this.#uncertainty ??= { least: uncertainty, most: uncertainty };
      const range = this.#uncertainty;
      if (uncertainty.totalNanoseconds < range.least.totalNanoseconds) range.least = uncertainty;
      if (uncertainty.totalNanoseconds > range.most.totalNanoseconds) range.most = uncertainty;
    }
    if (drift === undefined) return;
    this.#drift.count++;
    this.#drift.sum += drift;
    this.#drift.least = Math.min(this.#drift.least, drift);
    this.#drift.most = Math.max(this.#drift.most, drift);
  }

  summarise(
    skipped: readonly Skipped[],
    warnings: readonly GnssWarning[],
    container: string | null,
    diagnosis: Diagnosis,
  ): GnssSummary {
    const { count, sum, least, most } = this.#drift;
    return {
      formats: [...this.formats],
      epochs: this.#epochs,
      first: this.#first,
      last: this.#last,
      discontinuities: this.#discontinuities,
      rounded: this.#rounded,
      uncertainty: this.#uncertainty && { ...this.#uncertainty },
      driftNanosPerSecond: count > 0 ? { mean: sum / count, least, most } : null,
      leapSources: { ...this.#leapSources },
      skipped: skipped.map((entry) => withProtocol(entry, diagnosis)),
      warnings,
      problem: this.#epochs > 0 ? null : this.#explain(skipped, container, diagnosis),
    };
  }

  #explain(skipped: readonly Skipped[], container: string | null, diagnosis: Diagnosis): string {
    if (container) return `it is ${container}`;
    const { protocol, missingDate, gpsdError } = diagnosis;
    if (protocol) return `it is ${protocol}`;
    if (gpsdError) return gpsdError;
    const isPhoneLog = this.formats.has('android');
    if (missingDate && !isPhoneLog) return `it has ${missingDate}`;
    const [cause] = CAUSES.flatMap((wanted) => skipped.filter(({ reason }) => reason === wanted));
    if (cause) {
      const { description, count, firstLine, detail } = cause;
      return `it has ${description} (${count}, the first on line ${firstLine}${detail ? `: ${detail}` : ''})`;
    }
    if (isPhoneLog) return 'it is a phone log without Raw rows';
    if (this.formats.size > 0)
      return 'it has no RMC, ZDA, NAV-PVT, NAV-TIMEUTC, NAV-TIMEGPS or TPV with a time';
    return skipped.length > 0 ? 'it is not a phone log, NMEA, UBX or gpsd JSON' : 'it is empty';
  }
}

/** A log can begin in NMEA and go on in a binary protocol. */
function withProtocol(entry: Skipped, diagnosis: Diagnosis): Skipped {
  const protocol = entry.reason === 'unrecognised' && diagnosis.protocol;
  return protocol ? { ...entry, detail: protocol } : entry;
}
