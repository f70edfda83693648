import type { LeapFacts } from './leap-schedule.js';

export interface LeapChange {
  /** The first midnight on which two schedules differ, in Unix seconds. */
  readonly atSeconds: number;
  /** Whether a leap came or went, and not only a barrier. */
  readonly hasLeap: boolean;
}

export function findChange(before: LeapFacts, after: LeapFacts): LeapChange | null {
  if (before === after) return null;
  const onlyIn = (one: LeapFacts, other: LeapFacts): number[] =>
    one.leaps
      .filter(
        (leap) =>
          !other.leaps.some(({ atSeconds, step }) => atSeconds === leap.atSeconds && step === leap.step),
      )
      .map(({ atSeconds }) => atSeconds);
  const leaps = [...onlyIn(before, after), ...onlyIn(after, before)];
  const barriers =
    before.barrierSeconds === after.barrierSeconds ? [] : [before.barrierSeconds, after.barrierSeconds];
  const midnights = [...leaps, ...barriers.filter((seconds) => seconds !== null)];
  return midnights.length > 0 ? { atSeconds: Math.min(...midnights), hasLeap: leaps.length > 0 } : null;
}
