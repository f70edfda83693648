import type { SourceContext } from '@suretick/logical-clock';
import { Duration, type DurationLike, type Ticks, type Timer } from '@suretick/ticks';
import type { GnssEpoch } from '../epoch.js';
import { absolute, MILLISECOND, SECOND } from '../gps-time.js';
import type { Arrival } from './arrivals.js';
import { Connection } from './connection.js';
import { GnssSource, type GnssSourceOptions, type GnssSourceState, type Lateness } from './gnss-source.js';
import type { ReceiverLink } from './link.js';
import { explainOutage } from './outage.js';

/** Options of a `ReceiverSource`. */
export interface ReceiverSourceOptions extends GnssSourceOptions {
  /** How far the kernel's stamp can be from the pulse, beyond the precision that gpsd states. Default: 100 µs. */
  readonly pulseError?: DurationLike;
}

// A receiver must finish one second's messages before the next begins.
const MAX_DELAY = '1s';
const CHECK_MILLIS = 10_000;
// Each beat costs a wake-up, so a loose calibration gets fewer.
const MIN_BEAT_MILLIS = 20;
const MAX_BEAT_MILLIS = 100;
const FIRST_RETRY_MILLIS = 500;
const LAST_RETRY_MILLIS = 8000;
const SAMPLE_SPACING_NANOS = 900n * MILLISECOND;
const PACE_TOLERANCE_NANOS = 500n * MILLISECOND;
const STAMP_PREFERRED_NANOS = 5n * SECOND;
const MAX_STAMP_AGE_NANOS = 2n * SECOND;
// Linux lets a time daemon slew the system clock by a tenth.
const AGE_PER_SLEW = 8n;

/** An epoch, and the best measure of when it came: 0 its arrival, 1 gpsd's stamp of that, 2 a pulse. */
interface Timed {
  readonly utcNanos: bigint;
  readonly ticks: Ticks;
  readonly grade: number;
}

/** A time source that follows a receiver or gpsd, and recovers by itself. */
export class ReceiverSource extends GnssSource {
  readonly #link: ReceiverLink;
  readonly #pulseErrorNanos: bigint;
  #connection: Connection | null = null;
  #timer: Timer | undefined;
  #retryMillis = FIRST_RETRY_MILLIS;
  #last: Timed | null = null;

  /** Opens nothing until a client starts it. */
  constructor(link: ReceiverLink, options: ReceiverSourceOptions = {}) {
    if (typeof link?.open !== 'function') throw new TypeError('link must have a name and an open() method');
    super(options, link.name, MAX_DELAY);
    const pulseError = Duration.from(options.pulseError ?? '100us', 'pulseError');
    if (pulseError.sign < 0) throw new RangeError(`pulseError must not be negative, got ${pulseError}`);
    this.#link = link;
    this.#pulseErrorNanos = pulseError.totalNanoseconds;
  }

  /** The calibration, the counts and the latest epoch. */
  override get state(): GnssSourceState {
    const { counts, ...state } = super.state;
    const { badData, badFormat } = this.#connection?.traffic ?? { badData: 0, badFormat: 0 };
    return {
      ...state,
      counts: { ...counts, badData: counts.badData + badData, badFormat: counts.badFormat + badFormat },
    };
  }

  /** Opens the link. The client calls this. */
  override start(context: SourceContext): void {
    super.start(context);
    this.#connect();
  }

  /** Closes the link. The client calls this. */
  override stop(): void {
    super.stop();
    this.#disconnect();
  }

  #connect(): void {
    if (!this.context) return;
    this.#connection = new Connection(this.#link, this.context.ticker, this.options, {
      beatMillis: () => Math.min(MAX_BEAT_MILLIS, Math.max(MIN_BEAT_MILLIS, this.errorMillis / 5)),
      onEpoch: (epoch, arrival) => this.#take(epoch, arrival),
      onFailure: (error) =>
        this.#retry(
          'GNSS_LINK_FAILED',
          `cannot be read: ${error instanceof Error ? error.message : error}`,
          error,
        ),
    });
    this.#watch(this.#connection);
    this.#connection.open();
  }

  #disconnect(): void {
    this.#timer?.cancel();
    Object.assign(this.counts, this.state.counts);
    this.#connection?.close();
    this.#connection = null;
    this.#last = null;
  }

  #retry(code: string, what: string, cause?: unknown): void {
    this.#disconnect();
    this.#after(this.#retryMillis, () => this.#connect());
    this.#retryMillis = Math.min(2 * this.#retryMillis, LAST_RETRY_MILLIS);
    this.counts.outages++;
    this.fail(code, what, cause);
  }

  #watch(connection: Connection): void {
    const before = { ...this.counts, ...connection.traffic };
    this.#after(CHECK_MILLIS, () => {
      const now = { ...this.counts, ...connection.traffic };
      // A connection can die without a word, and only a new one shows it.
      const { gpsdError } = connection.diagnosis;
      if (now.chunks === before.chunks)
        return this.#retry('GNSS_SILENT', `sends nothing${gpsdError ? `: ${gpsdError}` : ''}`);
      this.#watch(connection);
      const outage = now.samples > before.samples ? null : explainOutage(before, now, connection.diagnosis);
      connection.diagnosis.reset();
      if (!outage) return;
      this.counts.outages++;
      this.fail(outage.code, outage.what);
    });
  }

  #after(millis: number, callback: () => void): void {
    this.#timer = this.context?.ticker.schedule(millis, callback, { keepAlive: false, afterStall: '1s' });
  }

  #take(epoch: GnssEpoch, arrival: Arrival | null): void {
    this.noteEpoch(epoch);
    if (!arrival || epoch.isLeapSecond) return;
    const stamped = this.#byStamp(epoch, arrival);
    const grade = stamped ? (epoch.message === 'PPS' ? 2 : 1) : 0;
    const timed = { utcNanos: epoch.utc.epochNanoseconds, ticks: arrival.ticks, grade };
    const last = this.#last;
    const stepNanos = last ? timed.utcNanos - last.utcNanos : 0n;
    const spacingNanos = last && grade < last.grade ? STAMP_PREFERRED_NANOS : SAMPLE_SPACING_NANOS;
    if (last && grade <= last.grade && stepNanos >= 0n && stepNanos < spacingNanos) return;
    this.#last = timed;
    // A backlog comes all at once, and a garbled date comes alone. Neither keeps pace with the epoch before.
    if (last?.ticks.run !== timed.ticks.run) return;
    if (absolute(timed.ticks.nanoseconds - last.ticks.nanoseconds - stepNanos) > PACE_TOLERANCE_NANOS) return;
    this.#retryMillis = FIRST_RETRY_MILLIS;
    this.report(epoch, stamped ?? this.calibrated(arrival.ticks, arrival.waitedNanos));
  }

  /** gpsd stamps on the system clock, which serves only to measure the moments since. */
  #byStamp({ systemTime, message }: GnssEpoch, { system }: Arrival): Lateness | null {
    if (!systemTime || !system) return null;
    const ageNanos = system.instant.since(systemTime).totalNanoseconds;
    if (ageNanos < -system.error.totalNanoseconds || ageNanos > MAX_STAMP_AGE_NANOS) return null;
    const errorNanos = system.error.totalNanoseconds + absolute(ageNanos) / AGE_PER_SLEW;
    const { leastNanos, mostNanos } =
      message === 'PPS'
        ? { leastNanos: -this.#pulseErrorNanos, mostNanos: this.#pulseErrorNanos }
        : this.calibrated(system.ticks, 0n);
    return {
      ticks: system.ticks,
      leastNanos: leastNanos + ageNanos - errorNanos,
      mostNanos: mostNanos + ageNanos + errorNanos,
    };
  }
}
