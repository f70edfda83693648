import { absolute, SECOND } from '../gps-time.js';
import {
  type FixReport,
  type Placed,
  type ReceiverReport,
  stepInDay,
  type TimeReport,
  timeOf,
} from './reports.js';

/** The message that marks and times a burst. All others are checked against it. */
export type Reference = TimeReport | FixReport;

/**
 * @param between The other reports since the last reference. Each may be of its burst or of the next.
 * @param reference `null` if no reference follows.
 */
type BurstListener = (between: readonly Placed[], reference: Placed<Reference> | null) => void;

/** From the last choice to the first: bare times, times with validity flags, then reports of the fix. */
const RANKS: ReadonlyMap<string, number> = new Map(
  ['PPS', 'TOFF', 'ZDA', 'NAV-TIMEGPS', 'NAV-TIMEUTC', 'GLL', 'GNS', 'GGA', 'RMC', 'TPV', 'NAV-PVT'].map(
    (message, rank) => [message, rank],
  ),
);
const NO_RANK = -1;
const FIRST_FLAGGED_RANK = 3;
const FIRST_FIX_RANK = 5;
// How long another message goes on without the reference before it takes its place.
const TAKEOVER_NANOS = 3n * SECOND;
const BARE_TAKEOVER_NANOS = 5n * SECOND;
const MAX_WAITING = 256;

export function rankOf(report: ReceiverReport): number {
  if (report.kind === 'leap' || report.kind === 'lack') return NO_RANK;
  // A fix with no time cannot mark a burst, but the loss of the fix ends one.
  if (report.kind === 'fix' && report.hasFix && report.timeOfDayNanos === null) return NO_RANK;
  return RANKS.get(report.message) ?? NO_RANK;
}

/**
 * Chooses the one kind of message that marks a receiver's bursts. A message that does not report the fix
 * must first wait to see whether the stream has one that does.
 */
export class ReferenceSelector {
  /** Whether the fix has ever been reported by a message that can mark a burst. */
  hasFixReference = false;
  readonly #listener: BurstListener;
  #rank = NO_RANK;
  #waiting: Placed[] = [];

  constructor(listener: BurstListener) {
    this.#listener = listener;
  }

  take(placed: Placed): void {
    const { report } = placed;
    const rank = rankOf(report);
    this.hasFixReference ||= rank >= FIRST_FIX_RANK;
    if (rank >= (this.#rank === NO_RANK ? FIRST_FIX_RANK : this.#rank)) {
      this.#rank = rank;
      this.#listener(this.#takeWaiting(), placed as Placed<Reference>);
    } else if (this.#waiting.push(placed) >= MAX_WAITING || this.#hasOutlastedReference(report, rank))
      this.#chooseAgain();
  }

  end(): void {
    if (this.#rank === NO_RANK) this.#chooseAgain();
    this.#listener(this.#takeWaiting(), null);
  }

  #hasOutlastedReference(report: ReceiverReport, rank: number): boolean {
    if (rank === NO_RANK) return false;
    const first = this.#waiting.find((earlier) => rankOf(earlier.report) === rank)?.report;
    if (first === report) return false;
    const [fromNanos, toNanos] = [timeOf(first as Reference), timeOf(report as Reference)];
    if (fromNanos === null || toNanos === null) return false;
    const limitNanos = rank < FIRST_FLAGGED_RANK ? BARE_TAKEOVER_NANOS : TAKEOVER_NANOS;
    return absolute(stepInDay(fromNanos, toNanos)) >= limitNanos;
  }

  #chooseAgain(): void {
    const waiting = this.#takeWaiting();
    const rank = Math.max(NO_RANK, ...waiting.map(({ report }) => rankOf(report)));
    // Where the fix has been reported, a bare time never stands alone: it may be the one that runs ahead.
    if (rank < (this.hasFixReference ? FIRST_FLAGGED_RANK : 0)) {
      this.#listener(waiting, null);
      return;
    }
    this.#rank = rank;
    for (const placed of waiting) this.take(placed);
  }

  #takeWaiting(): Placed[] {
    const waiting = this.#waiting;
    this.#waiting = [];
    return waiting;
  }
}
