import type { Ticks } from '@suretick/ticks';
import { GRACE_MILLIS, NEVER_MILLIS } from './source-state.js';
import type { TrackedSource } from './tracked-source.js';
import { conflict, type Interval, overlap } from './vote.js';

/**
 * After a conflict, all sources are asked again, to learn whether a source or the ticker is at fault.
 * - `postponed`: the source that conflicts has had them asked too recently.
 * - `asking`: they have 3 s, and readings go on.
 * - `overdue`: there is no time unless one has confirmed it.
 * - `expired`: the samples of those that stayed silent may be discarded.
 */
export interface CrossCheck {
  readonly phase: 'postponed' | 'asking' | 'overdue' | 'expired';
  /** When the conflict came. Only a request that left after it can settle it. */
  readonly sinceMillis: number;
  readonly phaseEndMillis: number;
}

const OVERDUE_MILLIS = 120_000;

export function askingFrom(sinceMillis: number, nowMillis: number): CrossCheck {
  return { phase: 'asking', sinceMillis, phaseEndMillis: nowMillis + GRACE_MILLIS };
}

/** Each phase counts from its real start, so that a stalled process does not skip one. */
export function nextPhase({ phase, sinceMillis }: CrossCheck, nowMillis: number): CrossCheck {
  if (phase === 'postponed') return askingFrom(sinceMillis, nowMillis);
  if (phase === 'asking')
    return { phase: 'overdue', sinceMillis, phaseEndMillis: nowMillis + OVERDUE_MILLIS };
  return { phase: 'expired', sinceMillis, phaseEndMillis: NEVER_MILLIS };
}

/**
 * Whether a source that was asked since a moment, and still answers, sides with the agreed time against `suspect`.
 * One so unsure that it allows both times confirms nothing.
 */
export function isRefuted(
  suspect: TrackedSource,
  sources: readonly TrackedSource[],
  agreed: Interval | null,
  now: Ticks,
  sinceMillis: number,
): boolean {
  return sources.some((other) => {
    const interval =
      other.isAnswering && other.standing.askedAtMillis >= sinceMillis && other.intervalAt(now);
    return interval && overlap(interval, agreed) && conflict(interval, suspect.intervalAt(now));
  });
}
