import { type GnssEpoch, type GnssOptions, rulesOf } from '../epoch.js';
import { toPrintable, type Warnings } from '../warnings.js';
import { Bursts } from './bursts.js';
import { Diagnosis } from './diagnosis.js';
import { Framer } from './framer.js';
import { parseGpsdLine } from './gpsd-json.js';
import { parseSentence } from './nmea.js';
import { PhoneLog } from './phone-log.js';
import { ReferenceSelector } from './reference-selector.js';
import type { Report } from './reports.js';
import { Skips } from './skips.js';
import type { GnssFormat } from './summary.js';
import { parseUbx } from './ubx.js';

export interface ParserListener {
  /** @param endOffset Where in the stream the message ended by which its arrival is timed. */
  onEpoch(epoch: GnssEpoch, endOffset: number): void;
  onFormat?(format: GnssFormat): void;
  /** A report has come that holds a reading of gpsd's system clock. */
  onSystemTime?(): void;
}

// GPS began in 1980, so that is the first year that two digits can mean.
const LAST_TWO_DIGIT_YEAR = 2079;
// A phone log's NMEA rows count only if it has no Raw rows. This many wait to see whether one comes.
const MAX_HELD_EPOCHS = 1000;
// The remains of a binary frame can begin with # too, and have a sentence after them.
const COMMENT = /^[\s"]*#[\t\P{Cc}]*$/u;
const BLANK = /^[\s,;"|]*$/;
const QUOTE = 0x22;

/** Sends each line and frame of a stream to the reader of its format. */
export class StreamParser {
  readonly skips: Skips = new Skips();
  readonly diagnosis: Diagnosis = new Diagnosis();
  readonly #warnings: Warnings;
  readonly #listener: ParserListener;
  readonly #framer: Framer;
  readonly #phoneLog: PhoneLog;
  readonly #selector: ReferenceSelector;
  readonly #lastYear: number;
  readonly #decoder = new TextDecoder();
  #held: GnssEpoch[] | null = [];

  constructor(options: GnssOptions, listener: ParserListener) {
    const rules = rulesOf(options);
    this.#listener = listener;
    this.#lastYear = Math.max(LAST_TWO_DIGIT_YEAR, (rules.pivot?.toDate().getUTCFullYear() ?? 0) + 50);
    this.#phoneLog = new PhoneLog(options, this.skips, (epoch) =>
      listener.onEpoch(epoch, this.skips.place.endOffset),
    );
    this.#warnings = rules.warnings;
    const bursts = new Bursts(rules, this.skips, (epoch, endOffset) =>
      this.#takeReceiverEpoch(epoch, endOffset),
    );
    this.#selector = new ReferenceSelector((between, reference) => bursts.advance(between, reference));
    this.#framer = new Framer(
      {
        onLine: (bytes, start, end) => this.#takeLine(bytes, start, end),
        onUbx: (type, payload) => {
          listener.onFormat?.('ubx');
          this.#takeReport(parseUbx(type, payload, rules.table));
        },
      },
      this.skips,
    );
  }

  push(chunk: Uint8Array): void {
    this.diagnosis.sample(chunk);
    this.#framer.push(chunk);
  }

  end(): void {
    this.#framer.end();
    this.#selector.end();
    this.#release();
  }

  #takeReport(report: Report): void {
    if (report.kind === 'skip') this.skips.note(report.reason, report.detail);
    else if (report.kind === 'gpsd-error') {
      const message = `gpsd says: ${toPrintable(report.text, 200)}`;
      this.skips.note('other-record');
      this.diagnosis.gpsdError = message;
      this.#warnings.note('gpsd-error', message, () => message);
    } else {
      const isVoid = report.kind === 'lack' || (report.kind === 'fix' && !report.hasFix);
      if (report.kind === 'fix' || isVoid) this.skips.note(isVoid ? 'void-fix' : 'other-record');
      this.diagnosis.note(report);
      this.#selector.take({ report, place: { ...this.skips.place } });
    }
  }

  #takeReceiverEpoch(epoch: GnssEpoch, endOffset: number): void {
    if (this.#phoneLog.hasRawRows) return;
    if (!this.#phoneLog.hasHeader || !this.#held) this.#listener.onEpoch(epoch, endOffset);
    else if (this.#held.push(epoch) === MAX_HELD_EPOCHS) this.#release();
  }

  #release(): void {
    const held = this.#phoneLog.hasRawRows ? null : this.#held;
    this.#held = null;
    for (const epoch of held ?? []) this.#listener.onEpoch(epoch, this.skips.place.endOffset);
  }

  #takeLine(bytes: Uint8Array, lineStart: number, lineEnd: number): void {
    // A spreadsheet that did not split the rows saves each as one quoted cell.
    const isOneCell =
      bytes[lineStart] === QUOTE &&
      bytes.subarray(lineStart + 1, lineEnd).indexOf(QUOTE) === lineEnd - lineStart - 2;
    const start = isOneCell ? lineStart + 1 : lineStart;
    const end = isOneCell ? Math.max(start, lineEnd - 1) : lineEnd;
    const phoneLog = this.#phoneLog;
    if (phoneLog.takeRow(bytes, start, end)) return;
    if (phoneLog.hasRawRows && beginsLikeData(bytes, start, end)) this.skips.note('other-record');
    else this.#takeText(this.#decoder.decode(bytes.subarray(start, end)));
  }

  #takeText(line: string): void {
    if (BLANK.test(line)) return;
    if (this.#phoneLog.takeHeader(line)) this.#listener.onFormat?.('android');
    else if (COMMENT.test(line)) this.skips.note('comment');
    else if (/^[\s"]*raw[ "]*[,;\t|]/i.test(line)) this.skips.note('no-header');
    else if (this.#phoneLog.hasRawRows || !(this.#takeGpsd(line) || this.#takeSentences(line))) {
      const isRecord = this.#phoneLog.hasHeader && /^[\s"]*\w+[ "]*[,;\t|]/.test(line);
      this.skips.note(isRecord ? 'other-record' : 'unrecognised');
    }
  }

  #takeGpsd(line: string): boolean {
    const report = parseGpsdLine(line);
    if (!report) return false;
    this.#listener.onFormat?.('gpsd');
    if (report.kind === 'time' && report.systemNanos !== undefined) this.#listener.onSystemTime?.();
    this.#takeReport(report);
    return true;
  }

  /** Sentences can run together, and follow a logger's timestamp or the remains of a binary frame. */
  #takeSentences(line: string): boolean {
    let hasSentence = false;
    for (const text of line.split('$').slice(1)) {
      const report = parseSentence(text.replaceAll('"', ''), this.#lastYear, !this.#selector.hasFixReference);
      if (!report) continue;
      hasSentence = true;
      if (!this.#phoneLog.hasHeader) this.#listener.onFormat?.('nmea');
      this.skips.place.bytes = text.length + 1;
      this.#takeReport(report);
    }
    return hasSentence;
  }
}

/** A header has no two digits in a row, and so a sensor's row need not be decoded to rule one out. */
function beginsLikeData(bytes: Uint8Array, start: number, end: number): boolean {
  const isDigit = (at: number): boolean => (bytes[at] as number) >= 0x30 && (bytes[at] as number) <= 0x39;
  if (bytes[start] === 0x23) return false;
  for (let at = start + 1; at < Math.min(end, start + 40); at++)
    if (isDigit(at) && isDigit(at - 1)) return true;
  return false;
}
