import type { GnssEpoch, GnssOptions } from '../epoch.js';
import { GnssClockSeries } from '../series/gnss-clock-series.js';
import { isBeyondSpreadsheets, lostUnits } from './decimal.js';
import { type Columns, cellEnd, parseHeader } from './phone-columns.js';
import { type PhoneRow, parseRow } from './phone-row.js';
import type { Skips } from './skips.js';

const RAW = 0x72_61_77;
const [SPACE, QUOTE, HASH, LOWER_CASE_BIT] = [0x20, 0x22, 0x23, 0x20];

/** Reads the Raw rows of GnssLogger, GPSTest and their CSV form. */
export class PhoneLog {
  hasRawRows = false;
  readonly #series: GnssClockSeries;
  readonly #skips: Skips;
  readonly #emit: (epoch: GnssEpoch) => void;
  readonly #decoder = new TextDecoder();
  #columns: Columns | null = null;
  #delimiter = 0;
  /** TimeNanos of the epoch in hand, as a value and as it was spelled. */
  #timeNanos: bigint | null = null;
  #timeBytes: Uint8Array | null = null;
  #hasKeptAllDigits = false;

  constructor(options: GnssOptions, skips: Skips, emit: (epoch: GnssEpoch) => void) {
    this.#series = new GnssClockSeries(options);
    this.#skips = skips;
    this.#emit = emit;
  }

  get hasHeader(): boolean {
    return this.#columns !== null;
  }

  /** Whether the line was a header. */
  takeHeader(line: string): boolean {
    const columns = parseHeader(line);
    if (!columns) return false;
    this.#columns = columns;
    this.#delimiter = columns.delimiter.charCodeAt(0);
    this.#hasKeptAllDigits = false;
    return true;
  }

  /** Whether the line was a Raw row. Most repeat their epoch's TimeNanos, and are never decoded. */
  takeRow(bytes: Uint8Array, start: number, end: number): boolean {
    const columns = this.#columns;
    if (!columns || bytes[start] === HASH) return false;
    const { typeIndex, indexes } = columns;
    if (typeIndex >= 0 && !this.#saysRaw(bytes, this.#cellStart(bytes, start, end, typeIndex), end))
      return false;
    const timeStart = this.#cellStart(bytes, start, end, indexes.TimeNanos);
    const timeEnd = cellEnd(bytes, timeStart, end, this.#delimiter);
    if (this.#isTimeInHand(bytes, timeStart, timeEnd)) {
      this.#skips.note('repeat');
      return true;
    }
    const line = this.#decoder.decode(bytes.subarray(start, end));
    // With no column that says Raw, only its numbers tell a row from a header or a blank.
    if (typeIndex < 0 && !/\d\d/.test(line)) return false;
    this.hasRawRows = true;
    const row = parseRow(line, columns);
    if ('reason' in row) this.#skips.note(row.reason, row.detail);
    else this.#timeBytes = this.#take(row) ? bytes.slice(timeStart, timeEnd) : null;
    return true;
  }

  /** Whether the row is of a possible epoch. */
  #take({ clock, gpsNanos, time, fullBias, isBiasGarbled }: PhoneRow): boolean {
    const { timeNanos } = clock;
    if (timeNanos === this.#timeNanos) {
      this.#skips.note('repeat');
      return true;
    }
    const fullBiasNanos = clock.fullBiasNanos ?? 0n;
    this.#hasKeptAllDigits ||= isBeyondSpreadsheets(timeNanos) || isBeyondSpreadsheets(fullBiasNanos);
    const mayBePadded = !this.#hasKeptAllDigits;
    const lostNanos =
      lostUnits(time, timeNanos, mayBePadded) +
      lostUnits(fullBias, fullBiasNanos, mayBePadded) +
      (isBiasGarbled ? Math.abs(clock.biasNanos ?? 0) : 0);
    const epoch = this.#series.addExact(clock, gpsNanos, lostNanos);
    this.#timeNanos = epoch ? timeNanos : null;
    if (epoch) this.#emit(epoch);
    else this.#skips.note('impossible', `TimeNanos ${timeNanos}, FullBiasNanos ${fullBiasNanos}`);
    return epoch !== null;
  }

  #cellStart(bytes: Uint8Array, start: number, end: number, index: number): number {
    return index === 0 ? start : Math.min(end, cellEnd(bytes, start, end, this.#delimiter, index - 1) + 1);
  }

  #saysRaw(bytes: Uint8Array, start: number, end: number): boolean {
    let letters = 0;
    for (let at = start; at < end && bytes[at] !== this.#delimiter; at++) {
      const byte = bytes[at] as number;
      if (byte <= SPACE || byte === QUOTE || byte > 0x7f) continue;
      if (letters > 0xffff) return false;
      letters = (letters << 8) | byte | LOWER_CASE_BIT;
    }
    return letters === RAW;
  }

  #isTimeInHand(bytes: Uint8Array, start: number, end: number): boolean {
    const known = this.#timeBytes;
    if (known?.length !== end - start) return false;
    for (let at = start; at < end; at++) if (bytes[at] !== known[at - start]) return false;
    return true;
  }
}
