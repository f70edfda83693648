import { toPrintable } from '../warnings.js';

/** Each reason to skip a record, with the words that a summary uses for it. */
const DESCRIPTIONS = {
  comment: 'comments',
  'other-record': 'records that give no dated time',
  repeat: 'further records of an epoch',
  'void-fix': 'records without a valid fix or time',
  contradiction: 'times that disagree with the fix of their burst',
  'no-bias': 'Raw rows without FullBiasNanos: the phone had no GPS time',
  'no-header': 'Raw rows with no header that names TimeNanos and FullBiasNanos',
  impossible: 'records with an impossible time',
  malformed: 'records that are cut short or unreadable',
  'bad-checksum': 'records with a wrong checksum',
  'no-checksum': 'sentences without a checksum',
  unrecognised: 'lines or bytes of no known format',
} as const;

/** Why a record gave no epoch. */
export type SkipReason = keyof typeof DESCRIPTIONS;

/** The records that were skipped for one reason. */
export interface Skipped {
  /** A stable name for the reason. */
  readonly reason: SkipReason;
  /** The reason in words, such as "sentences without a checksum". */
  readonly description: string;
  /** How many records were skipped. */
  readonly count: number;
  /** Their total size. */
  readonly bytes: number;
  /** The line of the first one. */
  readonly firstLine: number;
  /** What was wrong with the first one, in printable ASCII. */
  readonly detail: string | undefined;
}

/** Where the record in hand lies in the input. */
export interface Place {
  line: number;
  bytes: number;
  endOffset: number;
}

export class Skips {
  readonly place: Place = { line: 1, bytes: 0, endOffset: 0 };
  readonly #tallies = new Map<SkipReason, { -readonly [Key in keyof Skipped]: Skipped[Key] }>();

  note(reason: SkipReason, detail?: string, { line, bytes }: Place = this.place): void {
    const tally = this.#tallies.get(reason);
    if (tally) {
      tally.count++;
      tally.bytes += bytes;
      return;
    }
    this.#tallies.set(reason, {
      reason,
      description: DESCRIPTIONS[reason],
      count: 1,
      bytes,
      firstLine: line,
      detail: detail && toPrintable(detail, 80),
    });
  }

  countOf(reason: SkipReason): number {
    return this.#tallies.get(reason)?.count ?? 0;
  }

  /** The commonest first. */
  list(): Skipped[] {
    return [...this.#tallies.values()].map((tally) => ({ ...tally })).sort((a, b) => b.count - a.count);
  }
}
