import { nameBinaryProtocol } from './binary-protocols.js';
import type { ReceiverReport } from './reports.js';

const SAMPLE_BYTES = 65_536;
const UNDATED = ['GGA', 'GNS', 'GLL'];
const STATUS_ONLY = ['GSA', 'NAV-SOL', 'NAV-STATUS'];

/** Evidence of why a stream gives no time, which the counts of skipped records do not show. */
export class Diagnosis {
  /** The latest error that gpsd reported, unless a receiver has been heard since. */
  gpsdError: string | null = null;
  readonly #sample = new Uint8Array(SAMPLE_BYTES);
  #sampledBytes = 0;
  #named: { readonly sampledBytes: number; readonly name: string | null } | null = null;
  #undatedMessage: string | null = null;
  #hasDatedMessage = false;

  sample(chunk: Uint8Array): void {
    if (this.#sampledBytes === SAMPLE_BYTES) return;
    const part = chunk.subarray(0, SAMPLE_BYTES - this.#sampledBytes);
    this.#sample.set(part, this.#sampledBytes);
    this.#sampledBytes += part.length;
  }

  note(report: ReceiverReport): void {
    this.gpsdError = null;
    if (report.kind === 'leap' || this.#hasDatedMessage || STATUS_ONLY.includes(report.message)) return;
    if (UNDATED.includes(report.message)) this.#undatedMessage ??= report.message;
    else this.#hasDatedMessage = true;
  }

  /** Looks at a live stream afresh, because a receiver can be switched to other messages. */
  reset(): void {
    this.#sampledBytes = 0;
    this.#named = null;
    this.#undatedMessage = null;
    this.#hasDatedMessage = false;
  }

  /** Describes the binary protocol in the stream, if it is one that is recognised but not read. */
  get protocol(): string | null {
    const sampledBytes = this.#sampledBytes;
    if (this.#named?.sampledBytes !== sampledBytes)
      this.#named = { sampledBytes, name: nameBinaryProtocol(this.#sample.subarray(0, sampledBytes)) };
    const { name } = this.#named;
    return name && `the ${name} binary protocol, which Suretick does not read. Use gpsd to translate it`;
  }

  /** Describes a stream none of whose readable messages has a date. */
  get missingDate(): string | null {
    if (this.#hasDatedMessage || !this.#undatedMessage) return null;
    return `${this.#undatedMessage}, which gives no date, and no readable RMC or ZDA. Turn on RMC`;
  }
}
