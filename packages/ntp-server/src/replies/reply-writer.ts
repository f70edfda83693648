import type { NumericReading, ReadonlyClock } from '@suretick/logical-clock';
import { FieldOffset, HEADER_BYTES, LeapIndicator, Mode, NTP_TO_UNIX_SECONDS } from '@suretick/ntp-wire';
import type { IncomingRequest } from '@suretick/transport';
import { wordOf } from '../admission/address-words.js';
import { type Reference, UNSYNCHRONISED_STRATUM } from '../reference.js';
import { BestGuess } from './best-guess.js';
import { Interleaving } from './interleaving.js';
import { isUnset, modeOf, versionOf } from './request.js';

// Root delay and dispersion count in units of 2^-16 s, and a timestamp's fraction in 2^-32 s.
const SHORT_UNITS_PER_NANO = 2 ** 16 / 1e9;
const FRACTION_UNITS_PER_NANO = 2 ** 32 / 1e9;
// Leaves room to make a fraction odd or even without a carry.
const MAX_FRACTION = 2 ** 32 - 4;
/** From a root distance of 16 s on, a server counts as unsynchronised (RFC 5905 §7.2). */
const MAX_DISTANCE_UNITS = 16 * 2 ** 16;

type Arrival = Omit<IncomingRequest, 'reply'>;

const newReading = (): NumericReading => ({
  tickerMillis: Number.NaN,
  epochSeconds: Number.NaN,
  nanoseconds: Number.NaN,
  errorNanos: Number.NaN,
  leapWarning: 0,
});

function toLeapIndicator(leapWarning: number): LeapIndicator {
  if (leapWarning === 0) return LeapIndicator.none;
  return leapWarning > 0 ? LeapIndicator.insertSecond : LeapIndicator.deleteSecond;
}

/** Writes each reply into the same 48 bytes, from plain numbers. */
export class ReplyWriter {
  readonly bytes: Uint8Array = new Uint8Array(HEADER_BYTES);
  readonly #view = new DataView(this.bytes.buffer);
  readonly #clock: ReadonlyClock;
  readonly #smear: boolean;
  readonly #precision: number;
  readonly #bestGuess: BestGuess;
  readonly #received = newReading();
  readonly #sent = newReading();
  readonly #anchor = newReading();
  readonly interleaving: Interleaving = new Interleaving(this.#view, this.#sent);
  /** Whether `bytes` still has the fields that go with the reading in `#sent`. */
  #hasSharedFields = false;
  #anchorReadAtSeconds = Number.NaN;
  #stratum: number = UNSYNCHRONISED_STRATUM;
  #referenceId = 0;
  #rootDelayUnits = 0;

  constructor(clock: ReadonlyClock, smear: boolean) {
    this.#smear = smear;
    this.#clock = clock;
    this.#bestGuess = new BestGuess(clock, smear);
    this.#precision = Math.ceil(Math.log2(Math.max(1, clock.ticker.oscillator.resolutionNanos) / 1e9));
  }

  setReference(reference: Reference | null): void {
    this.#stratum = reference?.stratum ?? UNSYNCHRONISED_STRATUM;
    this.#referenceId = (reference?.referenceId ?? 0) | 0;
    this.#rootDelayUnits = Math.ceil((reference?.rootDelay.total('nanoseconds') ?? 0) * SHORT_UNITS_PER_NANO);
    this.#anchorReadAtSeconds = Number.NaN;
    this.#hasSharedFields = false;
  }

  /**
   * Returns `false` if there is no time that a client should use. A batch's replies leave together, so they
   * share one reading of the clock unless `isSlow` says that this one has taken long enough to need its own.
   */
  writeTime({ bytes: request, receivedAtMillis, batchReadAtMillis }: Arrival, isSlow = false): boolean {
    if (this.#stratum === UNSYNCHRONISED_STRATUM) return false;
    const clock = this.#clock;
    const received = this.#received;
    const sent = this.#sent;
    const isInBatch = batchReadAtMillis !== undefined && sent.tickerMillis >= batchReadAtMillis;
    const canShare = isInBatch && !isSlow && this.#hasSharedFields;
    // The fresh reading comes first, since it is what notices a sleep.
    if (!canShare && !this.#writeSharedFields()) return false;
    received.tickerMillis = receivedAtMillis;
    if (!clock.readInto(received, this.#smear)) return false;

    // One more nanosecond covers the rounding of the timestamps.
    const errorUnits = (Math.max(received.errorNanos, sent.errorNanos) + 1) * SHORT_UNITS_PER_NANO;
    // The clock's error already holds the path to the primary source, and a client adds half the delay.
    const halfDelayUnits = this.#rootDelayUnits / 2;
    const dispersionUnits = Math.max(1, Math.ceil(errorUnits - halfDelayUnits));
    if (!(halfDelayUnits + dispersionUnits < MAX_DISTANCE_UNITS)) return false;

    this.#answerTo(request, toLeapIndicator(sent.leapWarning));
    this.#view.setUint32(FieldOffset.rootDispersion, dispersionUnits);
    this.#writeTimestamp(FieldOffset.receiveTimestamp, received, 1);
    this.#writeTimestamp(FieldOffset.transmitTimestamp, sent, 2);
    return true;
  }

  /** Reads the clock, and writes what does not depend on the request. */
  #writeSharedFields(): boolean {
    const clock = this.#clock;
    const sent = this.#sent;
    this.#hasSharedFields = false;
    sent.tickerMillis = clock.ticker.oscillator.readMillis();
    if (!clock.readInto(sent, this.#smear)) return false;
    this.#describeServer(this.#stratum, this.#referenceId);
    this.#view.setUint32(FieldOffset.rootDelay, this.#rootDelayUnits);
    this.#writeTimestamp(FieldOffset.referenceTimestamp, this.#lastSetAt(sent), 0);
    this.#hasSharedFields = true;
    return true;
  }

  /** A simple client reads only the transmit time, and would take an unset one for the year 1900. */
  writeUnsynchronised(request: Arrival): void {
    this.#writeRefusal(request.bytes, 0);
    this.#writeBestGuess(request);
  }

  /** chrony heeds a kiss only if its timestamps are set, and ntpd only if they repeat its own. */
  writeKiss(request: Arrival, kissId: number): void {
    const { bytes } = request;
    this.#writeRefusal(bytes, kissId);
    if (isUnset(bytes, FieldOffset.transmitTimestamp)) {
      this.#writeBestGuess(request);
    } else {
      this.#echoTransmit(bytes, FieldOffset.receiveTimestamp);
      this.#echoTransmit(bytes, FieldOffset.transmitTimestamp);
    }
  }

  #writeBestGuess({ receivedAtMillis }: Arrival): void {
    this.#sent.tickerMillis = this.#clock.ticker.oscillator.readMillis();
    this.#received.tickerMillis = receivedAtMillis;
    this.#bestGuess.readInto(this.#sent, this.#received);
    this.#writeTimestamp(FieldOffset.receiveTimestamp, this.#received, 1);
    this.#writeTimestamp(FieldOffset.transmitTimestamp, this.#sent, 2);
  }

  #writeRefusal(request: Uint8Array, kissId: number): void {
    this.#hasSharedFields = false;
    this.bytes.fill(0);
    this.#describeServer(0, kissId);
    this.#answerTo(request, LeapIndicator.unsynchronised);
    this.#view.setUint32(FieldOffset.rootDispersion, MAX_DISTANCE_UNITS);
  }

  #describeServer(stratum: number, referenceId: number): void {
    this.bytes[FieldOffset.stratum] = stratum;
    this.bytes[FieldOffset.precision] = this.#precision;
    this.#view.setInt32(FieldOffset.referenceId, referenceId);
  }

  #answerTo(request: Uint8Array, leap: LeapIndicator): void {
    const { bytes } = this;
    const mode = modeOf(request) === Mode.symmetricActive ? Mode.symmetricPassive : Mode.server;
    bytes[FieldOffset.flags] = (leap << 6) | (versionOf(request) << 3) | mode;
    bytes[FieldOffset.poll] = request[FieldOffset.poll] ?? 0;
    this.#echoTransmit(request, FieldOffset.originTimestamp);
  }

  #echoTransmit(request: Uint8Array, offset: number): void {
    this.#view.setInt32(offset, wordOf(request, FieldOffset.transmitTimestamp / 4));
    this.#view.setInt32(offset + 4, wordOf(request, FieldOffset.transmitTimestamp / 4 + 1));
  }

  /**
   * The lowest bit is given over to `units`: an odd receive time marks a request that follows it as interleaved.
   * The times stay in order, and none of an exchange is all zeros, which would mean unset.
   */
  #writeTimestamp(offset: number, reading: NumericReading, units: number): void {
    const fraction = Math.min(reading.nanoseconds * FRACTION_UNITS_PER_NANO, MAX_FRACTION);
    this.#view.setInt32(offset, (reading.epochSeconds + NTP_TO_UNIX_SECONDS) | 0);
    this.#view.setInt32(offset + 4, ((fraction & ~1) + units) | 0);
  }

  /** Finding the anchor allocates, so it is looked up once a second and when the reference changes. */
  #lastSetAt(now: NumericReading): NumericReading {
    const anchor = this.#anchor;
    if (now.epochSeconds !== this.#anchorReadAtSeconds) {
      this.#anchorReadAtSeconds = now.epochSeconds;
      const ticks = this.#clock.snapshot?.anchor;
      anchor.tickerMillis = Number(ticks?.nanoseconds) / 1e6;
      if (!ticks || !this.#clock.readInto(anchor, this.#smear)) Object.assign(anchor, now);
    }
    // Clients refuse a reply whose reference time is in the future.
    const aheadNanos = (anchor.epochSeconds - now.epochSeconds) * 1e9 + anchor.nanoseconds - now.nanoseconds;
    return aheadNanos > 0 ? now : anchor;
  }
}
