import { readSystemClock, type Ticker } from '@suretick/ticks';
import type { GnssEpoch, GnssOptions } from '../epoch.js';
import type { Diagnosis } from '../read/diagnosis.js';
import type { SkipReason } from '../read/skips.js';
import { StreamParser } from '../read/stream-parser.js';
import { Warnings } from '../warnings.js';
import { type Arrival, Arrivals } from './arrivals.js';
import type { ReceiverLink } from './link.js';

export interface ConnectionListener {
  /** How often to check that the thread is not blocked. Arrivals are known no better than this. */
  readonly beatMillis: () => number;
  onEpoch(epoch: GnssEpoch, arrival: Arrival | null): void;
  onFailure(error: unknown): void;
}

export interface Traffic {
  readonly chunks: number;
  readonly badData: number;
  readonly badFormat: number;
  readonly withoutChecksum: number;
  readonly contradictions: number;
}

const BAD_DATA: readonly SkipReason[] = ['void-fix', 'impossible'];
const BAD_FORMAT: readonly SkipReason[] = ['bad-checksum', 'no-checksum', 'malformed', 'unrecognised'];
// A single one is what a burst with a garbled sentence leaves behind.
const CONTRADICTIONS_TO_WARN = 3;

/** One opening of a link: its epochs, and when each arrived. */
export class Connection {
  readonly #parser: StreamParser;
  readonly #arrivals: Arrivals;
  readonly #listener: ConnectionListener;
  readonly #link: ReceiverLink;
  readonly #warnings: Warnings;
  #current: Arrival | null = null;
  #chunks = 0;
  #isOpen = true;
  #closeLink: (() => void) | undefined;

  constructor(link: ReceiverLink, ticker: Ticker, options: GnssOptions, listener: ConnectionListener) {
    this.#link = link;
    this.#listener = listener;
    this.#warnings = new Warnings(options.onWarning);
    this.#arrivals = new Arrivals(ticker, listener.beatMillis);
    this.#parser = new StreamParser(options, {
      onEpoch: (epoch, endOffset) => this.#isOpen && listener.onEpoch(epoch, this.#arrivals.take(endOffset)),
      onSystemTime: () => {
        if (link.isLocalGpsd && this.#current) this.#current.system ??= readSystemClock(ticker);
      },
    });
  }

  open(): void {
    const fail = (error: unknown): void => {
      if (this.#isOpen) this.#listener.onFailure(error);
    };
    try {
      const closeLink = this.#link.open((chunk) => this.#take(chunk), fail);
      if (this.#isOpen) this.#closeLink = closeLink;
      else closeLink();
    } catch (error) {
      fail(error);
    }
  }

  get traffic(): Traffic {
    const skipped = this.#parser.skips.list();
    const total = (reasons: readonly SkipReason[]): number =>
      skipped.reduce((sum, { reason, count }) => sum + (reasons.includes(reason) ? count : 0), 0);
    return {
      chunks: this.#chunks,
      badData: total(BAD_DATA),
      badFormat: total(BAD_FORMAT),
      withoutChecksum: total(['no-checksum']),
      contradictions: total(['contradiction']),
    };
  }

  get diagnosis(): Diagnosis {
    return this.#parser.diagnosis;
  }

  close(): void {
    this.#isOpen = false;
    this.#arrivals.stop();
    this.#closeLink?.();
  }

  #take(chunk: Uint8Array): void {
    if (!this.#isOpen || chunk.length === 0) return;
    this.#chunks++;
    this.#current = this.#arrivals.add(chunk.length);
    this.#parser.push(chunk);
    const { skips } = this.#parser;
    if (skips.countOf('contradiction') < CONTRADICTIONS_TO_WARN) return;
    this.#warnings.note('contradiction', null, () => {
      const detail = skips.list().find(({ reason }) => reason === 'contradiction')?.detail;
      return `times that disagree with the fix of their burst are skipped (${detail})`;
    });
  }
}
