import { Instant } from '@suretick/ticks';
import type { GnssEpoch, Rules } from '../epoch.js';
import { END_OF_TIME, GPS_EPOCH, SECOND } from '../gps-time.js';
import { Burst, isSameEpoch } from './burst.js';
import { GUESSED_COUNT, type LeapNews, toEpoch } from './receiver-epoch.js';
import { redate } from './redate.js';
import { type Reference, rankOf } from './reference-selector.js';
import { type LackReport, type Placed, stepInDay, type TimeReport, timeOf } from './reports.js';
import type { Skips } from './skips.js';

// gpsd numbers a pulse by counting on from the last fix.
const MAX_PULSE_DISTANCE_NANOS = 2n * SECOND;
const MAX_HELD_PULSES = 4;

/**
 * Makes one epoch of each burst of messages. A burst stays open until the next begins, because a later
 * message may be surer, or may give the date.
 */
export class Bursts {
  readonly #rules: Rules;
  readonly #skips: Skips;
  readonly #emit: (epoch: GnssEpoch, endOffset: number) => void;
  readonly #lacks = new Map<LackReport['message'], LackReport['lacks']>();
  #open: Burst | null = null;
  /** A pulse is reported at once, and so can overtake the last fixes of the second before. */
  #earlyPulses: Placed<TimeReport>[] = [];
  #last: TimeReport | null = null;
  #lastUtcNanos = 0n;
  #news: LeapNews | null = null;
  /** The latest report of the fix. It decides for a reference that does not report the fix itself. */
  #hasFix = true;

  /** @param emit Also gets where the message ended by which the epoch's arrival is timed. */
  constructor(rules: Rules, skips: Skips, emit: (epoch: GnssEpoch, endOffset: number) => void) {
    this.#rules = rules;
    this.#skips = skips;
    this.#emit = emit;
  }

  /** Takes the reports that came before a reference, and that reference. `null` closes the open burst. */
  advance(between: readonly Placed[], sent: Placed<Reference> | null): void {
    const open = this.#open;
    const unmatched = this.#earlyPulses;
    this.#earlyPulses = [];
    for (const placed of between) this.#takeBetween(placed, unmatched);
    const reference = sent?.report.kind === 'time' ? this.#redate(sent.report, sent) : sent;
    if (reference && open?.includes(reference.report)) this.#repeatReference(open, reference);
    else {
      const next = reference && new Burst(reference, this.#takeFixOf(reference.report), this.#news);
      if (open) this.#finish(open, next, unmatched);
      this.#open = next;
    }
    if (reference?.report.kind === 'time') this.#learnFrom(reference.report, this.#open);
    for (const placed of unmatched) this.#takeUnmatched(placed, open, this.#open);
  }

  #takeBetween(placed: Placed, unmatched: Placed<TimeReport>[]): void {
    const { report } = placed;
    const open = this.#open;
    if (report.kind === 'lack') this.#lacks.set(report.message, report.lacks);
    else if (report.kind === 'leap') {
      this.#news = { ...report, heardAtNanos: (open?.best ?? this.#last)?.labelNanos ?? null };
      open?.takeLeap(report, this.#news);
    } else if (report.kind === 'fix') {
      this.#hasFix = report.hasFix;
      if (open && !report.hasFix && !reportsFix(open.reference)) open.hasFix = false;
    } else {
      const dated = this.#redate(report, placed);
      if (dated && open?.includes(dated.report)) this.#join(open, dated);
      else if (dated) unmatched.push(dated);
    }
  }

  #takeFixOf(reference: Reference): boolean {
    if (reportsFix(reference)) this.#hasFix = reference.kind === 'time' || reference.hasFix;
    return this.#hasFix;
  }

  /** Another talker has sent the same message, or a better kind of reference has appeared. */
  #repeatReference(open: Burst, { report, place }: Placed<Reference>): void {
    const hasFix = this.#takeFixOf(report);
    if (rankOf(report) > rankOf(open.reference) || (hasFix && !open.hasFix && reportsFix(report))) {
      if (open.best?.systemNanos === undefined) open.place = place;
      open.reference = report;
      open.hasFix = hasFix;
    }
    if (report.kind === 'time') this.#join(open, { report, place });
  }

  #join(burst: Burst, placed: Placed<TimeReport>): void {
    const { report, place } = placed;
    this.#learnFrom(report, burst);
    if (!burst.hasFix) this.#skips.note('void-fix', undefined, place);
    else if (burst.isContradictedBy(report, this.#rules.sigmas))
      this.#contradict(placed, burst.best ?? report);
    else {
      if (burst.best) this.#skips.note('repeat', undefined, place);
      burst.add(placed);
    }
  }

  #learnFrom({ message, leapSeconds }: TimeReport, burst: Burst | null): void {
    this.#lacks.delete(message);
    if (leapSeconds === undefined) return;
    this.#news = { leapSeconds, next: null, heardAtNanos: null };
    if (burst) burst.news = this.#news;
  }

  #finish(open: Burst, next: Burst | null, unmatched: readonly Placed<TimeReport>[]): void {
    if (next && this.#isOverruled(open, next)) {
      if (open.best) this.#contradict({ report: open.best, place: open.place }, next.reference);
      return;
    }
    if (!open.best && open.hasFix && !next?.best)
      for (const { report } of unmatched) if (!next?.includes(report)) open.takeDateFrom(report);
    this.#close(open);
  }

  /** Whether a better reference, heard for the first time, shows that the one before it was out of step. */
  #isOverruled({ reference: old }: Burst, { reference }: Burst): boolean {
    if (rankOf(reference) <= rankOf(old)) return false;
    // It was there all along, and has now learned the leap count.
    if (reference.kind === 'time' && this.#lacks.has(reference.message)) return false;
    const [fromNanos, toNanos] = [timeOf(old), timeOf(reference)];
    if (fromNanos === null || toNanos === null) return false;
    // At the start of a stream, an earlier time may be one that lags.
    return this.#last === null || stepInDay(fromNanos, toNanos) < 0n;
  }

  #takeUnmatched(placed: Placed<TimeReport>, previous: Burst | null, next: Burst | null): void {
    const { report, place } = placed;
    const isPulse = report.message === 'PPS';
    const hasFixes = previous?.hasFix && next?.hasFix !== false;
    if (next?.includes(report)) this.#join(next, placed);
    else if (isPulse && next && (!next.hasFix || isJustAfter(report, next))) {
      const dropped = this.#earlyPulses.push(placed) > MAX_HELD_PULSES && this.#earlyPulses.shift();
      if (dropped) this.#skips.note('void-fix', undefined, dropped.place);
    } else if (!hasFixes) this.#skips.note('void-fix', undefined, place);
    // Some receivers do not fix on the whole second, so that no burst has the time of the pulse.
    else if (isPulse && isJustAfter(report, previous)) this.#close(new Burst(placed, true, this.#news));
    else this.#contradict(placed, previous.reference);
    this.#lacks.delete(report.message);
  }

  #contradict({ report, place }: Placed<TimeReport>, reference: Reference): void {
    const isFirst = this.#skips.countOf('contradiction') === 0;
    this.#skips.note('contradiction', isFirst ? `${show(report)}, and ${show(reference)}` : undefined, place);
  }

  #close({ best, gps, hasFix, news, place }: Burst): void {
    if (!best) return;
    const lacks = this.#lacks.size > 0 ? [...this.#lacks.values()] : [];
    if (!hasFix || (best.backing === 'none' && lacks.includes('time')))
      this.#skips.note('void-fix', undefined, place);
    else if (this.#last && isSameEpoch(this.#last, best)) this.#skips.note('repeat', undefined, place);
    else {
      this.#last = best;
      const epoch = toEpoch(
        { best, gps },
        news ?? (lacks.includes('leap-count') ? GUESSED_COUNT : null),
        this.#rules,
      );
      const isDiscontinuity = !epoch.isLeapSecond && epoch.utc.epochNanoseconds < this.#lastUtcNanos;
      this.#lastUtcNanos = epoch.utc.epochNanoseconds;
      this.#emit({ ...epoch, isDiscontinuity }, place.endOffset);
    }
  }

  /** `null` if the time is impossible. */
  #redate(sent: TimeReport, { place }: Placed): Placed<TimeReport> | null {
    const report = redate(sent, this.#rules.pivot, (this.#open?.best ?? this.#last)?.labelNanos);
    if (report.labelNanos >= GPS_EPOCH && report.labelNanos < END_OF_TIME) return { report, place };
    this.#skips.note('impossible', `${report.message} is before 1980 or after 2199`, place);
    return null;
  }
}

const reportsFix = (report: Reference): boolean => report.kind === 'fix' || report.backing === 'fix';

function isJustAfter({ labelNanos }: TimeReport, { best }: Burst): boolean {
  return (
    best !== null && labelNanos > best.labelNanos && labelNanos - best.labelNanos < MAX_PULSE_DISTANCE_NANOS
  );
}

function show(report: Reference): string {
  const text = Instant.fromEpochNanoseconds(timeOf(report) ?? 0n).toString();
  return `${report.message} says ${report.kind === 'time' ? text : text.slice(11)}`;
}
