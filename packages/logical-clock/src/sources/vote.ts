import type { Ticks } from '@suretick/ticks';
import type { ClockModel, ModelState } from '../clock/clock-model.js';
import { clamp } from '../clock/rate-bounds.js';
import { findMajority, type Range, spanAllowedBy } from './selection.js';

/** What one voter, or a whole vote, says about one moment. */
export interface Vote<Source> {
  /** `null` if it has no time. */
  readonly state: ModelState | null;
  /** The sources behind `state`, best first. */
  readonly survivors: readonly Source[];
  /** Whether it has had long enough to answer. */
  readonly isOverdue: boolean;
  /** Whether it lacks a majority of sources that still answer. */
  readonly isDegraded: boolean;
  /** Whether it has no time because its own sources disagree. */
  readonly isSplit: boolean;
}

export type Interval = Range<bigint>;

interface Answer<Source> extends Interval {
  readonly vote: Vote<Source>;
  readonly state: ModelState;
}

export function intervalOf({ epochNanos, belowNanos, aboveNanos }: ModelState): Interval {
  return { low: epochNanos - BigInt(belowNanos), high: epochNanos + BigInt(aboveNanos) };
}

export function intervalAt(model: ClockModel | null, now: Ticks): Interval | null {
  return model?.covers(now) ? intervalOf(model.stateAt(now)) : null;
}

export function overlap(one: Interval | null, other: Interval | null): boolean {
  return !!one && !!other && one.low <= other.high && one.high >= other.low;
}

/** Unlike `!overlap`, it does not hold of an interval that is missing. */
export function conflict(one: Interval | null, other: Interval | null): boolean {
  return !!one && !!other && !overlap(one, other);
}

/** The result is a vote too, so that the servers behind one name can cast one together. */
export function combineVotes<Source>(
  votes: readonly Vote<Source>[],
  allowDegraded: boolean,
  maxLiars: number = votes.length,
): Vote<Source> {
  const [only] = votes;
  if (only && votes.length === 1) return only;
  const answers = votes.flatMap((vote): Answer<Source>[] =>
    vote.state ? [{ vote, state: vote.state, ...intervalOf(vote.state) }] : [],
  );
  const isOverdue = votes.every((vote) => vote.state || vote.isOverdue);
  const majority = findMajority(answers, votes.length);
  let honest = Math.max(majority?.fewestHonest ?? 0, answers.length - maxLiars);
  // Sources that cannot all be right prove that there are more liars than `maxLiars`.
  while (majority && honest > majority.fewestHonest && !spanAllowedBy(honest, majority.survivors)) honest--;
  const interval = majority && spanAllowedBy(honest, majority.survivors);
  if (!majority || !interval || (majority.isDegraded && !(allowDegraded && isOverdue))) {
    const isSplit = answers.length > 0 ? !interval : votes.some((vote) => vote.isSplit);
    return { state: null, survivors: [], isOverdue, isDegraded: false, isSplit };
  }

  const agreeing = majority.survivors
    .filter((answer) => overlap(answer, interval))
    .sort((left, right) => weightOf(right.state) - weightOf(left.state));
  return {
    state: combineStates(
      agreeing.map(({ state }) => state),
      interval,
      honest,
    ),
    survivors: agreeing.flatMap(({ vote }) => vote.survivors),
    isOverdue,
    isDegraded:
      majority.isDegraded || agreeing.filter(({ vote }) => !vote.isDegraded).length <= votes.length / 2,
    isSplit: false,
  };
}

/** The interval, with its estimate as near to `estimateNanos` as it allows. */
export function placeEstimate(
  { low, high }: Interval,
  estimateNanos: bigint,
): Pick<ModelState, 'epochNanos' | 'belowNanos' | 'aboveNanos'> {
  const epochNanos = estimateNanos < low ? low : estimateNanos > high ? high : estimateNanos;
  return { epochNanos, belowNanos: roundedUp(epochNanos - low), aboveNanos: roundedUp(high - epochNanos) };
}

// A path's asymmetry is invisible to statistics. It is taken to be about this share of the interval.
const TYPICAL_ASYMMETRY = 0.05;

function weightOf({ deviationNanos, belowNanos, aboveNanos }: ModelState): number {
  return 1 / (1 + deviationNanos ** 2 + (TYPICAL_ASYMMETRY * (belowNanos + aboveNanos)) ** 2);
}

function combineStates(states: readonly ModelState[], interval: Interval, fewestHonest: number): ModelState {
  const allRates = states.map(({ rates }) => rates);
  const maxRate = Math.max(...allRates.map((rates) => rates.maxRate));
  const agingPerNano = Math.max(...allRates.map((rates) => rates.agingPerNano));
  // The true rate is voted on like the true time. Were there no such rate, nothing would be known of it.
  const { low, high } = spanAllowedBy(fewestHonest, allRates) ?? { low: -maxRate, high: maxRate };

  const widthNanos = Number(interval.high - interval.low);
  const totalWeight = states.reduce((sum, state) => sum + weightOf(state), 0);
  const mean = (pick: (state: ModelState) => number): number =>
    states.reduce((sum, state) => sum + weightOf(state) * pick(state), 0) / totalWeight;
  const belowNanos = mean((state) => clamp(Number(state.epochNanos - interval.low), 0, widthNanos));
  return {
    ...placeEstimate(interval, interval.low + BigInt(Math.round(belowNanos))),
    rate: clamp(
      mean((state) => clamp(state.rate, low, high)),
      low,
      high,
    ),
    rates: { low, high, agingPerNano, maxRate },
    deviationNanos: Math.sqrt(1 / totalWeight),
  };
}

/** Beyond 104 days a float of nanoseconds rounds, and it must not round inwards. */
function roundedUp(nanos: bigint): number {
  const value = Math.max(0, Number(nanos));
  return Number.isSafeInteger(value) ? value : value * (1 + 4 * Number.EPSILON);
}
