import type { Ticker } from '@suretick/ticks';
import { areSoundLeaps, isSoundModel, isSoundState } from '../clock/clock-bytes.js';
import { ClockModel, type ModelState, type Validity } from '../clock/clock-model.js';
import type { Format } from '../clock/envelope.js';
import type { LeapFacts } from '../leaps/leap-schedule.js';
import type { StoredAgreement } from './agreed-clock.js';
import type { Candidates } from './candidates.js';
import type { CrossCheck } from './cross-check.js';
import type { Selector } from './selector.js';
import { GRACE_MILLIS, NEVER_MILLIS, NEW_STANDING, type Standing } from './source-state.js';
import type { TimeSource } from './time-source.js';
import { millisOf, type TrackedSource } from './tracked-source.js';

interface StoredTime {
  /** What `Ticker.saveTicks` gave. */
  readonly anchor: string;
  readonly state: ModelState;
}

interface StoredSource {
  readonly origin?: string;
  readonly standing: Standing;
  readonly time: StoredTime | null;
  /** The wider time that it votes with just after a step. */
  readonly doubtedTime: StoredTime | null;
}

/** What format 2 adds. All of it is of use only while the ticker runs on. Milliseconds count from `savedAt`. */
interface StoredSelection {
  readonly savedAt: string;
  readonly leaps: LeapFacts;
  readonly crossCheck: CrossCheck | null;
  readonly lastTime: StoredTime | null;
  readonly protectedTime: StoredTime | null;
  readonly voters: readonly { readonly name: string; readonly sources: readonly StoredSource[] }[];
}

export interface StoredState extends StoredAgreement {
  /** Stands for the sources and assumptions that the time rests on. */
  readonly setup: number;
  readonly selection?: StoredSelection | null;
}

export interface SelectionParts {
  readonly ticker: Ticker;
  readonly candidates: Candidates;
  readonly selector: Selector;
  readonly validity: Validity;
}

// About 900 bytes each, within the envelope's limit.
const MAX_STORED_SOURCES = 192;

export const STATE_FORMAT: Format<StoredState> = {
  name: "Suretick's stored state",
  magic: 0x53545354, // STST
  version: 2,
  isSound: ({ model, floor, authenticatedFloor, selection }, version) =>
    isSoundModel(model) &&
    [floor, authenticatedFloor].every((each) => each === null || typeof each.epochNanos === 'bigint') &&
    (selection === undefined) === (version === 1) &&
    (!selection || isSoundSelection(selection)),
};

function isSoundSelection({ leaps, lastTime, protectedTime, voters }: StoredSelection): boolean {
  const sources = voters.flatMap((voter) => voter.sources);
  const times = [lastTime, protectedTime, ...sources.flatMap((each) => [each.time, each.doubtedTime])];
  return (
    areSoundLeaps(leaps) &&
    times.every((time) => time === null || isSoundState(time.state)) &&
    sources.every(({ standing }) =>
      Object.entries(NEW_STANDING).every(
        ([key, value]) => typeof standing[key as keyof Standing] === typeof value,
      ),
    )
  );
}

export function storeSelection({
  ticker,
  candidates,
  selector,
  validity,
}: SelectionParts): StoredSelection | null {
  const now = ticker.ticks();
  const savedAt = ticker.saveTicks(now);
  if (savedAt === null || candidates.sources.length > MAX_STORED_SOURCES) return null;
  const storeTime = (model: ClockModel | null): StoredTime | null => {
    const anchor = model?.covers(now) ? ticker.saveTicks(model.anchor) : null;
    return model && anchor !== null ? { anchor, state: model.state } : null;
  };
  const voting = [true, false].flatMap((isAuthenticated) => candidates.groups(now, isAuthenticated).flat());
  const storeSource = (tracked: TrackedSource): StoredSource => {
    const { model, undoubtedModel } = tracked.filter;
    // Why a duplicate or an echo has no vote shows only in its next sample.
    const isDiscarded = tracked.standing.isDiscarded || !voting.includes(tracked);
    return {
      origin: tracked.history.origin,
      standing: shifted({ ...tracked.standing, isDiscarded }, -millisOf(now)),
      time: storeTime(undoubtedModel),
      doubtedTime: model === undoubtedModel ? null : storeTime(model),
    };
  };
  return {
    savedAt,
    leaps: validity.leaps.facts,
    crossCheck: selector.crossCheck && shifted(selector.crossCheck, -millisOf(now)),
    lastTime: storeTime(selector.lastTime),
    protectedTime: storeTime(selector.protectedTime),
    voters: [...candidates.voters].map(([{ name }, { sources }]) => ({
      name,
      sources: sources.map(storeSource),
    })),
  };
}

/** Returns whether the ticker has run without a break since, so that it could. */
export function restoreSelection(
  stored: StoredSelection,
  { ticker, candidates, selector, validity }: SelectionParts,
  track: (source: TimeSource) => TrackedSource,
): boolean {
  const savedAt = ticker.restoreTicks(stored.savedAt);
  if (!savedAt) return false;
  const nowMillis = millisOf(ticker.ticks());
  const restoreTime = (time: StoredTime | null): ClockModel | null => {
    const anchor = time && ticker.restoreTicks(time.anchor);
    return anchor && new ClockModel(anchor, time.state, validity);
  };
  const unclaimed = [...stored.voters];
  for (const [source, voter] of candidates.voters) {
    const index = unclaimed.findIndex(({ name }) => name === source.name);
    const sources = index < 0 ? [] : (unclaimed.splice(index, 1)[0]?.sources ?? []);
    // A sample that came while the store was loading is worth more.
    if (voter.members.some((member) => member.lastSample)) continue;
    for (const [place, { origin, standing, time, doubtedTime }] of sources.entries()) {
      const model = restoreTime(time);
      if (standing.state === 'duplicate' || (!model && place >= voter.members.length)) continue;
      const tracked = voter.members[place] ?? track(source);
      if (model) tracked.filter.resume(model, restoreTime(doubtedTime));
      const { graceEndMillis } = tracked.standing;
      tracked.history.origin = origin;
      tracked.history.standing = { ...shifted(standing, millisOf(savedAt)), graceEndMillis };
      if (voter.members.includes(tracked)) continue;
      // Nothing polls it, so it becomes unreachable unless a real member takes its place.
      tracked.apply({ type: 'error', atMillis: nowMillis });
      voter.standIns.push(tracked);
    }
  }
  selector.lastTime = restoreTime(stored.lastTime);
  selector.protectedTime = restoreTime(stored.protectedTime);
  const check = stored.crossCheck && shifted(stored.crossCheck, millisOf(savedAt));
  selector.crossCheck = check && {
    ...check,
    phaseEndMillis: Math.max(check.phaseEndMillis, nowMillis + GRACE_MILLIS),
  };
  return true;
}

/** Another process counts the same ticker from another start. */
function shifted<Value extends object>(value: Value, byMillis: number): Value {
  const entries = Object.entries(value).map(([key, field]) => [
    key,
    key.endsWith('Millis') && Math.abs(field) < NEVER_MILLIS ? field + byMillis : field,
  ]);
  return Object.fromEntries(entries);
}
