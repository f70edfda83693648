import { type GnssEpoch, type GnssOptions, rulesOf } from '../epoch.js';
import type { GnssWarning } from '../warnings.js';
import { Transcoder } from './encoding.js';
import { StreamParser } from './stream-parser.js';
import { type GnssSummary, Totals } from './summary.js';

/** Reads a phone log, NMEA, UBX or gpsd's JSON in constant memory. No content makes it throw. */
export class GnssReader {
  readonly #transcoder = new Transcoder();
  readonly #totals = new Totals();
  readonly #parser: StreamParser;
  readonly #warnings: GnssWarning[] = [];
  #ready: GnssEpoch[] = [];
  #hasEnded = false;

  /** Throws a `TypeError` or `RangeError` that names a wrong option. */
  constructor(options: GnssOptions = {}) {
    rulesOf(options);
    const onWarning = (warning: GnssWarning): void => {
      this.#warnings.push(warning);
      options.onWarning?.(warning);
    };
    this.#parser = new StreamParser(
      { ...options, onWarning },
      {
        onFormat: (format) => this.#totals.formats.add(format),
        onEpoch: (epoch) => {
          this.#totals.add(epoch);
          this.#ready.push(epoch);
        },
      },
    );
  }

  /** Takes a chunk, split anywhere, and gives the epochs that it completed. */
  push(chunk: Uint8Array | string): GnssEpoch[] {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array))
      throw new TypeError(`chunk must be a Uint8Array or a string, got ${typeof chunk}`);
    if (this.#hasEnded) throw new TypeError('chunk came after end()');
    const bytes = typeof chunk === 'string' ? new TextEncoder().encode(chunk) : chunk;
    this.#parser.push(this.#transcoder.push(bytes, false));
    return this.#takeReady();
  }

  /** Gives the last epochs. */
  end(): GnssEpoch[] {
    this.#hasEnded = true;
    this.#parser.push(this.#transcoder.push(new Uint8Array(0), true));
    this.#parser.end();
    return this.#takeReady();
  }

  /** What has been read and skipped so far, and why there is no time if there is none. */
  get summary(): GnssSummary {
    const { skips, diagnosis } = this.#parser;
    return this.#totals.summarise(skips.list(), [...this.#warnings], this.#transcoder.container, diagnosis);
  }

  #takeReady(): GnssEpoch[] {
    const ready = this.#ready;
    this.#ready = [];
    return ready;
  }
}
