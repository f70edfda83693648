import type { Ticks } from '@suretick/ticks';
import { ClockModel, type ModelState, type Validity } from '../clock/clock-model.js';
import { clamp } from '../clock/rate-bounds.js';
import type { AgreedClock } from './agreed-clock.js';
import { type Candidates, type Groups, holdsBeyondLiars } from './candidates.js';
import { askingFrom, type CrossCheck, isRefuted, nextPhase } from './cross-check.js';
import { judgeSources, majoritySince } from './falsetickers.js';
import { spanAllowedBy, toleratedLiars } from './selection.js';
import { isHeardSince, NEVER_MILLIS } from './source-state.js';
import { type ClockEvent, withdrawal } from './source-status.js';
import { millisOf, type TrackedSource } from './tracked-source.js';
import { conflict, intervalAt, intervalOf, overlap, placeEstimate, type Vote } from './vote.js';

/** What the selector has others do, since it does no I/O itself. */
export interface SelectorActions {
  ask(sources: readonly TrackedSource[]): void;
  emit(event: ClockEvent): void;
}

/** Holds the vote after each event, and sets the agreed clock by it. */
export class Selector {
  /** The sources behind the agreed time, best first. */
  survivors: readonly TrackedSource[] = [];
  /** The survivor that stands for them all. */
  reference: TrackedSource | undefined;
  crossCheck: CrossCheck | null = null;
  /** The last agreed time, before any steering, also while it is withdrawn. */
  lastTime: ClockModel | null = null;
  /** The last time from a majority that answered, where the rules let only such a majority move it. */
  protectedTime: ClockModel | null = null;
  /** Why there is no time although the vote has a result. */
  objection: string | null = null;
  readonly #candidates: Candidates;
  readonly #agreed: AgreedClock;
  readonly #validity: Validity;
  readonly #actions: SelectorActions;

  /** @param validity The filters' own, which is never revoked. */
  constructor(candidates: Candidates, agreed: AgreedClock, validity: Validity, actions: SelectorActions) {
    this.#candidates = candidates;
    this.#agreed = agreed;
    this.#validity = validity;
    this.#actions = actions;
  }

  /** When `onTimer` must next be called. */
  get deadlineMillis(): number {
    const own = this.#candidates.sources.map(({ standing }) =>
      Math.min(standing.graceEndMillis, standing.unreachableAtMillis),
    );
    return Math.min(this.crossCheck?.phaseEndMillis ?? NEVER_MILLIS, ...own);
  }

  /** For when earlier times can no longer be compared with new ones. */
  forgetTime(): void {
    this.crossCheck = null;
    this.lastTime = null;
    this.protectedTime = null;
  }

  onTimer(now: Ticks, atMillis: number): void {
    for (const tracked of this.#candidates.sources) tracked.apply({ type: 'timer', atMillis });
    const check = this.crossCheck;
    if (!check || atMillis < check.phaseEndMillis) return;
    this.crossCheck = nextPhase(check, atMillis);
    if (check.phase === 'postponed')
      this.#askAll(now, this.#conflictingSources(check, this.#candidates.sources, now));
  }

  /** If the ticker is at fault then every source is wrong, and only asking them shows it. */
  onSample(tracked: TrackedSource, now: Ticks): void {
    const groups = this.#candidates.groups(now);
    if (!groups.flat().includes(tracked) || tracked.state === 'falseticker') return;
    const agreed = intervalAt(this.lastTime, now);
    const conflicts = conflict(tracked.intervalAt(now), agreed);
    if (conflicts) tracked.apply({ type: 'conflict' });
    const hasSurvivorStepped = tracked.hasJustStepped && this.survivors.includes(tracked);
    if (hasSurvivorStepped && holdsBeyondLiars(groups, (other) => other.hasJustStepped))
      this.#contradict(now);
    const { heardAtMillis, suspectAtMillis } = tracked.standing;
    // An old conflict needs no new check while a source that has refuted it still answers.
    const isSettled =
      suspectAtMillis < heardAtMillis &&
      isRefuted(tracked, this.#candidates.usableSources(groups, now), agreed, now, suspectAtMillis);
    if (conflicts ? isSettled : !hasSurvivorStepped) return;
    if (!this.crossCheck || this.crossCheck.phase === 'postponed')
      this.#startCrossCheck([tracked], heardAtMillis, now);
  }

  /** For a bound that is too wide to be of use: votes as a new client would, if that allows a degraded time. */
  discardUnreachable(now: Ticks): void {
    const sources = this.#candidates.groups(now).flat();
    const isDisputed = this.crossCheck || sources.some(({ state }) => state === 'falseticker');
    if (!isDisputed && !this.protectedTime && !this.#agreed.clock.isCommitted)
      discard(sources.filter(({ state }) => state === 'unreachable'));
  }

  /** @param hasNews Whether to set the clock again even if the same sources survive. */
  select(now: Ticks, hasNews: boolean): void {
    const candidates = this.#candidates;
    const groups = candidates.groups(now);
    const isUnconfirmed = this.#reviewCrossCheck(groups, now);
    let vote = candidates.count(groups, now);
    const states = (): string =>
      groups
        .flat()
        .map(({ state }) => state)
        .join();
    const statesBefore = states();
    judgeSources(candidates, groups, now, vote);
    if (states() !== statesBefore) vote = candidates.count(groups, now);
    if (vote.isSplit) this.#questionTheSilent(groups.flat(), now);

    const { clock } = this.#agreed;
    const hadTime = clock.model?.covers(now) ?? false;
    this.objection = this.#objectTo(vote, now, isUnconfirmed, hadTime);
    // A source that still has its grace may yet break the tie.
    if (hadTime && vote.isSplit && vote.isOverdue) {
      this.#agreed.revoke(null);
      this.#actions.emit(withdrawal('split-vote'));
    } else if (hadTime && this.objection) this.#contradict(now);
    else if (vote.state && !this.objection) this.#adopt(vote, vote.state, groups, now, hasNews || !hadTime);
    else if (hadTime && !hasMajority(groups, ({ state }) => state !== 'unreachable')) this.#setDegraded(true);
  }

  /** One that is postponed already keeps its start, and may come sooner. */
  #startCrossCheck(conflicting: readonly TrackedSource[], conflictAtMillis: number, now: Ticks): void {
    const { sinceMillis = conflictAtMillis, phaseEndMillis = NEVER_MILLIS } = this.crossCheck ?? {};
    const allowedAtMillis = Math.min(...conflicting.map(({ standing }) => standing.nextCrossCheckMillis));
    if (millisOf(now) < allowedAtMillis) {
      this.crossCheck = {
        phase: 'postponed',
        sinceMillis,
        phaseEndMillis: Math.min(allowedAtMillis, phaseEndMillis),
      };
    } else {
      this.crossCheck = askingFrom(sinceMillis, millisOf(now));
      this.#askAll(now, conflicting);
    }
  }

  /** After a plain sample. A new vote would let the moment of a forged packet shift the interval a little. */
  steerAgain(now: Ticks): void {
    const { clock, isAuthenticated } = this.#agreed;
    if (!isAuthenticated || !clock.isValid || !this.lastTime?.covers(now)) return;
    this.#agreed.set(now, this.#steer(this.lastTime.stateAt(now), now), clock.isCommitted, true);
    this.#actions.emit({ type: 'updated' });
  }

  /** Ends the cross-check if it can be ended. Returns whether a conflict with the agreed time still stands. */
  #reviewCrossCheck(groups: Groups, now: Ticks): boolean {
    const check = this.crossCheck;
    if (!check) return false;
    const sources = groups.flat();
    const agreed = intervalAt(this.lastTime, now);
    const conflicting = this.#conflictingSources(check, sources, now);
    const isRecent = ({ standing }: TrackedSource): boolean => isHeardSince(standing, check.sinceMillis);
    const vote = this.#candidates.count(groups, now);
    const majority = majoritySince(this.#candidates, groups, now, check.sinceMillis);
    const isOverruled =
      conflict(vote.state && intervalOf(vote.state), agreed) && !this.#isProtectedFrom(vote, now);
    const usable = this.#candidates.usableSources(groups, now);
    const isRefutedSince = (each: TrackedSource, millis: number): boolean =>
      isRefuted(each, usable, agreed, now, Math.max(millis, check.sinceMillis));
    const unrefuted = conflicting.filter((each) => !isRefutedSince(each, each.standing.suspectAtMillis));
    const isUnconfirmed = unrefuted.length > 0;

    if (isOverruled || conflicting.some((each) => majority?.survivors.includes(each))) {
      // Whatever made the agreed time wrong has made the samples behind it wrong.
      const overruled = this.#candidates.sources.filter(
        (each) => !isRecent(each) && overlap(each.intervalAt(now), agreed),
      );
      // One that goes on telling the old time has then been outvoted already, and needs no cross-check.
      for (const each of overruled) if (sources.includes(each)) each.apply({ type: 'conflict' });
      discard(overruled);
    } else if (
      isUnconfirmed &&
      check.phase !== 'postponed' &&
      unrefuted.every((each) => isRefutedSince(each, check.sinceMillis))
    ) {
      // The first conflict is settled. These came after the others were asked, so they need a check of their own.
      this.crossCheck = null;
      const conflictAtMillis = Math.min(...unrefuted.map(({ standing }) => standing.suspectAtMillis));
      this.#startCrossCheck(unrefuted, conflictAtMillis, now);
      return true;
    } else if (check.phase === 'expired' && !(isUnconfirmed && intervalAt(this.protectedTime, now))) {
      discard(sources.filter((each) => !(isRecent(each) && each.isAnswering)));
    } else if (
      isUnconfirmed ||
      (vote.isSplit && sources.some((each) => each.intervalAt(now) && !isRecent(each)))
    ) {
      return isUnconfirmed;
    }
    this.crossCheck = null;
    return false;
  }

  #conflictingSources(check: CrossCheck, sources: readonly TrackedSource[], now: Ticks): TrackedSource[] {
    const agreed = intervalAt(this.lastTime, now);
    return sources.filter(
      (tracked) =>
        tracked.standing.answeringState === 'suspect' &&
        tracked.standing.heardAtMillis >= check.sinceMillis &&
        conflict(tracked.intervalAt(now), agreed),
    );
  }

  /** Samples of the silent must not keep a vote split for ever. */
  #questionTheSilent(sources: readonly TrackedSource[], now: Ticks): void {
    const withTime = sources.filter((tracked) => tracked.intervalAt(now));
    const answering = withTime.filter((tracked) => tracked.isAnswering);
    if (this.crossCheck || answering.length === 0 || answering.length === withTime.length) return;
    this.crossCheck = askingFrom(millisOf(now), millisOf(now));
    this.#askAll(now, []);
  }

  #askAll(now: Ticks, conflicting: readonly TrackedSource[]): void {
    for (const tracked of conflicting) tracked.apply({ type: 'cross-checked', atMillis: millisOf(now) });
    // One that has stepped polls again at once by itself.
    this.#actions.ask(
      this.#candidates.sources.filter((each) => each.state !== 'echo' && !each.hasJustStepped),
    );
  }

  #objectTo(vote: Vote<TrackedSource>, now: Ticks, isUnconfirmed: boolean, hadTime: boolean): string | null {
    const phase = this.crossCheck?.phase;
    if (!vote.state && !hadTime) return null;
    const isWaiting = hadTime && (phase === 'postponed' || phase === 'asking');
    if ((isUnconfirmed && phase === 'expired') || this.#isProtectedFrom(vote, now))
      return 'a source contradicts the time that a majority gave, and only a majority may move that';
    if (isUnconfirmed && !isWaiting)
      return 'a source contradicts the earlier time, and none of the others has answered to confirm it';
    if (vote.survivors.every(({ state }) => state === 'falseticker') && !hadTime)
      return 'only sources that were outvoted still answer';
    return null;
  }

  #isProtectedFrom({ state, isDegraded }: Vote<TrackedSource>, now: Ticks): boolean {
    return isDegraded && conflict(state && intervalOf(state), intervalAt(this.protectedTime, now));
  }

  #adopt(vote: Vote<TrackedSource>, voted: ModelState, groups: Groups, now: Ticks, hasNews: boolean): void {
    const { allowDegraded, echoCheck, rules } = this.#candidates;
    const survivors = vote.survivors.filter(({ state }) => state !== 'falseticker');
    const suspects = vote.isDegraded ? survivors.filter(({ state }) => state === 'suspect') : [];
    const isUnchanged =
      survivors.length === this.survivors.length && survivors.every((each) => this.survivors.includes(each));
    if (survivors.length === 0 || (isUnchanged && !hasNews && suspects.length === 0)) {
      this.#setDegraded(vote.isDegraded);
      return;
    }
    const isAuthenticated = survivors[0]?.isAuthenticated === true;
    const state = coverSuspects(voted, suspects, now);
    if (conflict(intervalOf(state), intervalAt(this.lastTime, now)))
      for (const tracked of this.#candidates.sources) tracked.apply({ type: 'time-moved' });
    if (this.#agreed.contradicts(now, state)) this.#contradict(now);

    this.survivors = survivors;
    this.lastTime = new ClockModel(now, state, this.#validity);
    if (!vote.isDegraded) this.protectedTime = isAuthenticated || !allowDegraded ? this.lastTime : null;
    this.#agreed.set(
      now,
      isAuthenticated ? this.#steer(state, now) : state,
      !(vote.isDegraded && allowDegraded),
      isAuthenticated,
    );
    const heard = survivors.filter((tracked) => tracked.lastSample);
    const answering = heard.filter((tracked) => tracked.isAnswering);
    const choices = answering.length > 0 ? answering : heard;
    const liars = Math.min(toleratedLiars(groups.length), rules.maxLiars ?? groups.length);
    this.reference =
      choices[
        echoCheck?.chooseReference(
          choices.map(({ details }) => details),
          liars,
        ) ?? 0
      ];
    this.#actions.emit({ type: 'updated' });
  }

  /** Anyone on the path can forge the plain sources, so they choose only where in the interval the estimate is. */
  #steer(state: ModelState, now: Ticks): ModelState {
    if (this.#candidates.rules.plainSources !== 'steer') return state;
    const plain = this.#candidates.count(this.#candidates.groups(now, false), now).state;
    const interval = intervalOf(state);
    if (!plain || conflict(intervalOf(plain), interval)) return state;
    const rate = clamp(plain.rate, state.rates.low, state.rates.high);
    return { ...state, ...placeEstimate(interval, plain.epochNanos), rate };
  }

  /** The time stays as it is. Without `allowDegraded`, every time has had its majority. */
  #setDegraded(isDegraded: boolean): void {
    const { clock } = this.#agreed;
    const isCommitted = !(isDegraded && this.#candidates.allowDegraded);
    if (!clock.model || !clock.isValid || clock.isCommitted === isCommitted) return;
    clock.adopt(clock.model, isCommitted);
    this.#actions.emit({ type: 'updated' });
  }

  #contradict(now: Ticks): void {
    this.#agreed.revoke(now);
    this.#actions.emit(withdrawal('contradicted'));
  }
}

function discard(sources: readonly TrackedSource[]): void {
  for (const tracked of sources)
    if (tracked.standing.answeringState !== 'falseticker') tracked.apply({ type: 'discarded' });
}

function hasMajority(groups: Groups, holds: (tracked: TrackedSource) => boolean): boolean {
  return groups.filter((group) => group.some(holds)).length > groups.length / 2;
}

/** A suspect that no majority can judge may be right about a pause too short to contradict the old samples. */
function coverSuspects(state: ModelState, suspects: readonly TrackedSource[], now: Ticks): ModelState {
  const span = spanAllowedBy(1, [
    intervalOf(state),
    ...suspects.flatMap((each) => each.intervalAt(now) ?? []),
  ]);
  return span ? { ...state, ...placeEstimate(span, state.epochNanos) } : state;
}
