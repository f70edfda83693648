import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import { Duration, type DurationLike, type LeapSecondTable, type Ticks } from '@suretick/ticks';
import { type GnssEpoch, type GnssOptions, rulesOf } from '../epoch.js';

/** An epoch arrives `offset` after the time that it names, give or take `error`. */
export interface Calibration {
  /** How long after its time an epoch arrives. Default: 500 ms for a receiver, and 1 s for a phone. */
  readonly offset?: DurationLike;
  /** The most that `offset` can be wrong. It has the same default. */
  readonly error?: DurationLike;
}

/** Options of a live source. Here `pivot` defaults to 2026-01-01. */
export interface GnssSourceOptions extends GnssOptions {
  /** Names the source in status and errors. Default: the link's name, or "phone GNSS". */
  readonly name?: string;
  /** How late epochs arrive, if you have measured it. A smaller error gives a narrower bound. */
  readonly calibration?: Calibration;
  /** Lets it vote beside NTS and keyed servers, and takes the vote from plain ones. Default: `false`. */
  readonly isAuthenticated?: boolean;
}

/** A snapshot of a live source, for a status page or metrics. */
export interface GnssSourceState {
  /** The source's name. */
  readonly name: string;
  /** The calibration's offset that is in force. */
  readonly offset: Duration;
  /** The calibration's error that is in force. */
  readonly error: Duration;
  /** Totals since the source was made. */
  readonly counts: {
    readonly epochs: number;
    /** Epochs that went to the filter. */
    readonly samples: number;
    /** Messages without a fix, or with an impossible time. */
    readonly badData: number;
    /** Messages that could not be read. */
    readonly badFormat: number;
    /** Times that the link failed, or that it gave no time for a while. */
    readonly outages: number;
  };
  /** The latest epoch, whether or not it gave a sample. */
  readonly lastEpoch: GnssEpoch | null;
}

/** At `ticks`, from `leastNanos` to `mostNanos` had passed since an epoch. */
export interface Lateness {
  readonly ticks: Ticks;
  readonly leastNanos: bigint;
  readonly mostNanos: bigint;
}

// A live receiver cannot be in a year before this code was written.
const LIVE_PIVOT = '2026-01-01T00:00:00Z';
const MAX_CALIBRATION = '1h';

/** What phones and receivers share as time sources. Each sample's `details` is its GnssEpoch. */
export abstract class GnssSource implements TimeSource {
  /** Names the source in status and errors. */
  readonly name: string;
  /** GNSS time is turned into UTC, and is never smeared. */
  readonly timeScale = 'utc';
  /** Whether it votes beside NTS and keyed servers. */
  readonly isAuthenticated: boolean;
  /** @internal */
  protected readonly options: GnssOptions;
  /** @internal */
  protected readonly counts = { epochs: 0, samples: 0, badData: 0, badFormat: 0, outages: 0 };
  /** @internal */
  protected context: SourceContext | null = null;
  readonly #table: LeapSecondTable;
  #offset: Duration;
  #error: Duration;
  #calibrations = 0;
  #lastEpoch: GnssEpoch | null = null;

  /** @param maxDelay How late an epoch can arrive, until a calibration says better. */
  constructor(options: GnssSourceOptions, defaultName: string, maxDelay: DurationLike) {
    const {
      name = defaultName,
      calibration = {},
      pivot = LIVE_PIVOT,
      leapSeconds,
      sigmas,
      onWarning,
    } = options;
    this.name = name;
    this.isAuthenticated = options.isAuthenticated === true;
    this.options = { pivot, leapSeconds, sigmas, onWarning };
    this.#table = rulesOf(this.options).table;
    this.#offset = Duration.fromNanoseconds(Duration.from(maxDelay).totalNanoseconds / 2n);
    this.#error = this.#offset;
    this.calibrate(calibration);
    this.#calibrations = 0;
  }

  /** The calibration, the counts and the latest epoch. */
  get state(): GnssSourceState {
    const { name, counts } = this;
    return {
      name,
      offset: this.#offset,
      error: this.#error,
      counts: { ...counts },
      lastEpoch: this.#lastEpoch,
    };
  }

  /** Changes either part. The next sample replaces all that were taken with the old calibration. */
  calibrate(calibration: Calibration): void {
    const offset = Duration.from(calibration.offset ?? this.#offset, 'offset');
    const error = Duration.from(calibration.error ?? this.#error, 'error');
    if (Duration.compare(offset.abs(), MAX_CALIBRATION) > 0)
      throw new RangeError(`offset must be within ${MAX_CALIBRATION} of zero, got ${offset}`);
    if (error.sign < 0 || Duration.compare(error, MAX_CALIBRATION) > 0)
      throw new RangeError(`error must be from zero to ${MAX_CALIBRATION}, got ${error}`);
    if (!offset.equals(this.#offset) || !error.equals(this.#error)) this.#calibrations++;
    this.#offset = offset;
    this.#error = error;
  }

  /** The client calls this when it takes the source on. */
  start(context: SourceContext): void {
    this.context = context;
  }

  /** The client calls this when it is closed. */
  stop(): void {
    this.context = null;
  }

  /** @internal */
  protected get errorMillis(): number {
    return this.#error.total('milliseconds');
  }

  /** @internal */
  protected noteEpoch(epoch: GnssEpoch): void {
    this.counts.epochs++;
    this.#lastEpoch = epoch;
  }

  /** @internal For an epoch that had arrived by `ticks`, and had by then waited for `waitedNanos` at most. */
  protected calibrated(ticks: Ticks, waitedNanos: bigint): Lateness {
    return {
      ticks,
      // A wait only makes it later, but the estimate is the middle, which must stay at the offset.
      leastNanos: this.#offset.subtract(this.#error).totalNanoseconds - waitedNanos,
      mostNanos: this.#offset.add(this.#error).totalNanoseconds + waitedNanos,
    };
  }

  /** @internal */
  protected report(epoch: GnssEpoch, { ticks, leastNanos, mostNanos }: Lateness): void {
    const uncertaintyNanos = epoch.uncertainty?.totalNanoseconds ?? 0n;
    // Unix time does not count a leap second that passed while the epoch was on its way.
    const arrived = epoch.utc.add(Duration.fromNanoseconds(mostNanos));
    if (this.#table.taiMinusUtcSecondsAt(arrived) !== this.#table.taiMinusUtcSecondsAt(epoch.utc)) return;
    this.counts.samples++;
    this.context?.report({
      ticks,
      earliest: epoch.utc.add(Duration.fromNanoseconds(leastNanos - uncertaintyNanos)),
      latest: epoch.utc.add(Duration.fromNanoseconds(mostNanos + uncertaintyNanos)),
      leapWarning: epoch.leapWarning,
      // A new origin makes the filter start afresh.
      origin: this.#calibrations > 0 ? `${this.name}, calibration ${this.#calibrations}` : undefined,
      details: epoch,
    });
  }

  /** @internal */
  protected fail(code: string, what: string, cause?: unknown): void {
    this.context?.reportError(Object.assign(new Error(`${this.name} ${what}`, { cause }), { code }));
  }
}
