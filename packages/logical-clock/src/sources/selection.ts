/** A closed interval. */
export interface Range<Value> {
  /** Its least value. */
  readonly low: Value;
  /** Its greatest value. */
  readonly high: Value;
}

/** The sources that a vote keeps. */
export interface Majority<Candidate> {
  /** Those that touch the majority. The rest are outvoted. */
  readonly survivors: readonly Candidate[];
  /** The true value is allowed by at least this many survivors. */
  readonly fewestHonest: number;
  /** Whether it is a majority only of those that answered. */
  readonly isDegraded: boolean;
}

/** The largest minority of the configured sources. */
export function toleratedLiars(configured: number): number {
  return Math.floor((configured - 1) / 2);
}

function allows<Value extends number | bigint>({ low, high }: Range<Value>, value: Value): boolean {
  return low <= value && value <= high;
}

function countAllowing<Value extends number | bigint>(ranges: readonly Range<Value>[], value: Value): number {
  return ranges.reduce((count, range) => count + Number(allows(range, value)), 0);
}

/** The span of every value that at least `needed` ranges allow. */
export function spanAllowedBy<Value extends number | bigint>(
  needed: number,
  ranges: readonly Range<Value>[],
): Range<Value> | null {
  let low: Value | null = null;
  let high: Value | null = null;
  for (const range of ranges) {
    if ((low === null || range.low < low) && countAllowing(ranges, range.low) >= needed) low = range.low;
    if ((high === null || range.high > high) && countAllowing(ranges, range.high) >= needed)
      high = range.high;
  }
  return low === null || high === null ? null : { low, high };
}

/**
 * Looks for more than half of the configured sources that overlap or, failing that, more than half of
 * those that answered. `null` is a split vote.
 */
export function findMajority<Candidate extends Range<number | bigint>>(
  answers: readonly Candidate[],
  configured: number,
): Majority<Candidate> | null {
  for (const voters of [configured, answers.length]) {
    // Wherever ranges overlap, one of them begins.
    const agreedPoints = answers
      .map(({ low }) => low)
      .filter((low) => countAllowing(answers, low) > voters / 2);
    const members = answers.filter((answer) => agreedPoints.some((point) => allows(answer, point)));
    if (members.length === 0) continue;
    // Honest sources all touch each other, so one honest member keeps every honest source in.
    const survivors = answers.filter(({ low, high }) =>
      members.some((member) => low <= member.high && high >= member.low),
    );
    const fewestHonest = Math.max(1, answers.length - toleratedLiars(configured));
    return { survivors, fewestHonest, isDegraded: voters !== configured };
  }
  return null;
}
