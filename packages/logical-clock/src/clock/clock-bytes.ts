import type { Ticker } from '@suretick/ticks';
import { type LeapFacts, LeapSchedule } from '../leaps/leap-schedule.js';
import { ClockModel, type ModelState } from './clock-model.js';
import type { Format } from './envelope.js';

export interface StoredModel {
  /** What `Ticker.saveTicks` gave. */
  readonly anchor: string;
  readonly state: ModelState;
  readonly leaps: LeapFacts;
  /** How far before the anchor its bound reaches, or `null` for the whole run. */
  readonly reachBackNanos: number | null;
}

export interface StoredClock {
  readonly maxDriftPpm: number;
  readonly isCommitted: boolean;
  readonly model: StoredModel | null;
}

export const CLOCK_FORMAT: Format<StoredClock> = {
  name: "a LogicalClock's state",
  magic: 0x5354434b, // STCK
  version: 1,
  isSound: ({ maxDriftPpm, model }) => Number.isFinite(maxDriftPpm) && isSoundModel(model),
};

export function storeModel(model: ClockModel | null, ticker: Ticker): StoredModel | null {
  const anchor = model?.covers(ticker.ticks()) ? ticker.saveTicks(model.anchor) : null;
  if (!model || anchor === null) return null;
  const { leaps, notBeforeNanos } = model.validity;
  const reachBackNanos =
    notBeforeNanos === undefined ? null : Number(model.anchor.nanoseconds - notBeforeNanos);
  return { anchor, state: model.state, leaps: leaps.facts, reachBackNanos };
}

/** `null` unless the ticker has run without a break since the model was stored. */
export function restoreModel(
  stored: StoredModel | null,
  ticker: Ticker,
  isSameBoot = false,
): ClockModel | null {
  const anchor = stored && ticker.restoreTicks(stored.anchor, { isSameBoot });
  if (!anchor) return null;
  const { state, leaps, reachBackNanos } = stored;
  const notBeforeNanos = reachBackNanos === null ? undefined : anchor.nanoseconds - BigInt(reachBackNanos);
  return new ClockModel(anchor, state, { isRevoked: false, leaps: new LeapSchedule(leaps), notBeforeNanos });
}

export function isSoundModel(model: StoredModel | null): boolean {
  return (
    model === null ||
    (typeof model.anchor === 'string' &&
      Number.isInteger(model.reachBackNanos ?? 0) &&
      isSoundState(model.state) &&
      areSoundLeaps(model.leaps))
  );
}

export function isSoundState(state: ModelState): boolean {
  const { epochNanos, belowNanos, aboveNanos, rate, rates, deviationNanos } = state;
  const sizes = [
    belowNanos,
    aboveNanos,
    deviationNanos,
    rates.agingPerNano,
    rates.maxRate,
    rate - rates.low,
    rates.high - rate,
  ];
  return typeof epochNanos === 'bigint' && sizes.every((size) => Number.isFinite(size) && size >= 0);
}

export function areSoundLeaps({ baseSeconds, leaps, barrierSeconds }: LeapFacts): boolean {
  return [
    baseSeconds,
    barrierSeconds ?? 0,
    ...leaps.flatMap(({ atSeconds, step }) => [atSeconds, step]),
  ].every(Number.isSafeInteger);
}
