import type { Ticker } from '@suretick/ticks';
import { checkLong, type GnssClockFields } from '../clock/fields.js';
import { GnssClock } from '../clock/gnss-clock.js';
import { type GnssEpoch, rulesOf, toUncertainty } from '../epoch.js';
import { absolute, MILLISECOND, SECOND } from '../gps-time.js';
import { GnssClockSeries } from '../series/gnss-clock-series.js';
import { GnssSource, type GnssSourceOptions, type Lateness } from './gnss-source.js';

/** Options of a `PhoneSource`. */
export interface PhoneSourceOptions extends GnssSourceOptions {
  /** Reads `SystemClock.elapsedRealtimeNanos()` at once. Default: the ticker's time since boot, if it has one. */
  readonly readElapsedRealtimeNanos?: () => bigint | string | number;
}

// Android hands over a measurement up to about a second late, and a bridge to JavaScript adds to that.
const MAX_DELAY = '2s';
// For a phone that does not say how well its elapsed realtime is tied to the epoch.
const ASSUMED_TIE_SIGMA_NANOS = 10e6;
const TICKER_UPTIME_ERROR_NANOS = 20n * MILLISECOND;
const MAX_AGE_NANOS = 60n * SECOND;
// Elapsed realtime is taken to be within 500 ppm.
const AGE_PER_ERROR = 2000n;

/** A time source that a mobile app feeds with the GnssClock of each GnssMeasurementsEvent. */
export class PhoneSource extends GnssSource {
  readonly #series: GnssClockSeries;
  readonly #sigmas: number;
  readonly #readElapsedRealtimeNanos: PhoneSourceOptions['readElapsedRealtimeNanos'];
  #lastGpsNanos: bigint | null = null;

  /** Gives samples once a client has started it and clocks are pushed. */
  constructor(options: PhoneSourceOptions = {}) {
    super(options, 'phone GNSS', MAX_DELAY);
    this.#series = new GnssClockSeries(this.options);
    this.#sigmas = rulesOf(this.options).sigmas;
    this.#readElapsedRealtimeNanos = options.readElapsedRealtimeNanos;
  }

  /** Gives the epoch, or `null` if the clock has no possible time. */
  push(value: GnssClock | GnssClockFields): GnssEpoch | null {
    const clock = value instanceof GnssClock ? value : new GnssClock(value);
    const epoch = this.#series.add(clock);
    if (epoch) this.noteEpoch(epoch);
    if (!epoch?.uncertainty) {
      this.counts.badData++;
      this.fail(
        'GNSS_NO_FIX',
        epoch ? 'gave no biasUncertaintyNanos, so its time has no bound' : 'has no GPS time',
      );
    } else if (this.context && !epoch.isLeapSecond && epoch.gpsNanos !== this.#lastGpsNanos) {
      this.#lastGpsNanos = epoch.gpsNanos;
      const lateness = this.#measureAge(clock, this.context.ticker);
      if (lateness.mostNanos >= 0n && lateness.leastNanos <= MAX_AGE_NANOS) this.report(epoch, lateness);
      else {
        this.counts.badData++;
        this.fail('GNSS_STALE', 'gave an elapsedRealtimeNanos that is in the future, or over a minute old');
      }
    }
    return epoch;
  }

  #measureAge(clock: GnssClock, ticker: Ticker): Lateness {
    const read = this.#readElapsedRealtimeNanos;
    const before = ticker.ticks();
    if (clock.elapsedRealtimeNanos === null || (!read && ticker.oscillator.bootNanos === null))
      return this.calibrated(before, 0n);
    const nowNanos = read
      ? checkLong('readElapsedRealtimeNanos()', read() ?? '')
      : ticker.elapsedRealtimeNanosForTicks(before);
    const ticks = ticker.ticks();
    const ageNanos = (nowNanos ?? 0n) - clock.elapsedRealtimeNanos;
    const tie = toUncertainty(
      (clock.elapsedRealtimeUncertaintyNanos ?? ASSUMED_TIE_SIGMA_NANOS) * this.#sigmas,
    );
    const errorNanos =
      tie.totalNanoseconds + absolute(ageNanos) / AGE_PER_ERROR + (read ? 0n : TICKER_UPTIME_ERROR_NANOS);
    const readingNanos = ticks.nanoseconds - before.nanoseconds;
    return { ticks, leastNanos: ageNanos - errorNanos, mostNanos: ageNanos + errorNanos + readingNanos };
  }
}
