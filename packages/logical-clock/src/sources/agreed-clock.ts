import { Instant, type Ticker, type Ticks } from '@suretick/ticks';
import { restoreModel, type StoredModel, storeModel } from '../clock/clock-bytes.js';
import { ClockModel, type ModelState, type Validity } from '../clock/clock-model.js';
import { LogicalClock } from '../clock/logical-clock.js';
import type { Leap, LeapSchedule } from '../leaps/leap-schedule.js';
import { unixSecondsOf } from './time-scale.js';

/** A time that had already passed, by the last reading that there was. */
export interface Floor {
  /** The true time is after this. */
  readonly instant: Instant;
  /** Whether it came from authenticated sources alone. */
  readonly isAuthenticated: boolean;
}

/** What an AgreedClock keeps across a restart. */
export interface StoredAgreement {
  readonly isCommitted: boolean;
  readonly isAuthenticated: boolean;
  readonly model: StoredModel | null;
  readonly floor: { readonly epochNanos: bigint; readonly isAuthenticated: boolean } | null;
  readonly authenticatedFloor: { readonly epochNanos: bigint } | null;
}

/** The clock that votes set: what it says, what it has withdrawn, and what it keeps across a restart. */
export class AgreedClock {
  readonly clock: LogicalClock;
  isAuthenticated = false;
  /** From the last vote of most authenticated sources. Nothing that a forger can bring about moves or erases it. */
  authenticatedFloor: Instant | null = null;
  readonly #ticker: Ticker;
  #validity: Validity;
  /** A restored model has a validity of its own, which must go when this one does. */
  #restored: Validity | null = null;
  #floor: Floor | null = null;

  constructor(ticker: Ticker, maxDriftPpm: number | undefined, leaps: LeapSchedule) {
    this.#ticker = ticker;
    this.#validity = { isRevoked: false, leaps };
    this.clock = new LogicalClock({ ticker, maxDriftPpm });
  }

  /** It only informs: each vote replaces it, even with an earlier time, so a bad one locks nobody out. */
  get floor(): Floor | null {
    const earliest = this.clock.now()?.earliest;
    if (earliest) this.#floor = { instant: earliest, isAuthenticated: this.isAuthenticated };
    return this.#floor;
  }

  resetFloor(): void {
    this.authenticatedFloor = null;
    this.#floor = null;
  }

  /** Snapshots that callers hold learn of the new leaps too. */
  setLeaps(leaps: LeapSchedule): void {
    this.#validity.leaps = leaps;
    if (this.#restored)
      this.#restored.leaps = this.#restored.leaps.with(leapsAhead(leaps, this.floor?.instant));
  }

  contradicts(now: Ticks, state: ModelState): boolean {
    const previous = this.clock.computeInstantAt(now);
    const next = previous && new ClockModel(now, state, this.#validity).computeInstantAt(now);
    return (
      !!next &&
      (Instant.compare(next.earliest, previous.latest) > 0 ||
        Instant.compare(next.latest, previous.earliest) < 0)
    );
  }

  set(now: Ticks, state: ModelState, isCommitted: boolean, isAuthenticated: boolean): void {
    // After a step backwards, the old limit would lie in the future.
    if (this.clock.model?.anchor.run !== now.run) this.#validity.notBeforeNanos = undefined;
    this.clock.adopt(new ClockModel(now, state, this.#validity), isCommitted);
    this.isAuthenticated = isAuthenticated;
    const { floor } = this;
    if (floor?.isAuthenticated && isCommitted) this.authenticatedFloor = floor.instant;
  }

  /** Ends every snapshot handed out so far, and the floor that came from them. */
  revoke(notBefore: Ticks | null): void {
    const notBeforeNanos = notBefore?.nanoseconds ?? this.#validity.notBeforeNanos;
    this.#validity.isRevoked = true;
    if (this.#restored) this.#restored.isRevoked = true;
    this.#validity = { isRevoked: false, leaps: this.#validity.leaps, notBeforeNanos };
    this.#restored = null;
    this.#floor = null;
  }

  store(): StoredAgreement {
    const { floor, authenticatedFloor, isAuthenticated, clock } = this;
    return {
      isCommitted: clock.isCommitted,
      isAuthenticated,
      authenticatedFloor: authenticatedFloor && { epochNanos: authenticatedFloor.epochNanoseconds },
      model: storeModel(clock.model, this.#ticker),
      floor: floor && { epochNanos: floor.instant.epochNanoseconds, isAuthenticated: floor.isAuthenticated },
    };
  }

  /** Whatever a vote has said since counts for more than what was stored. */
  restore(stored: StoredAgreement, isSameSetup: boolean): ClockModel | null {
    const { floor, authenticatedFloor } = stored;
    this.authenticatedFloor ??=
      authenticatedFloor && Instant.fromEpochNanoseconds(authenticatedFloor.epochNanos);
    if (this.clock.model) return null;
    this.#floor = floor && {
      instant: Instant.fromEpochNanoseconds(floor.epochNanos),
      isAuthenticated: floor.isAuthenticated === true,
    };
    this.isAuthenticated = stored.isAuthenticated === true;
    const model = isSameSetup ? restoreModel(stored.model, this.#ticker) : null;
    if (!model) return null;
    this.#restored = model.validity;
    this.#restored.leaps = model.validity.leaps.with(leapsAhead(this.#validity.leaps, this.#floor?.instant));
    this.clock.adopt(model, stored.isCommitted === true);
    return this.clock.isValid ? model : null;
  }
}

/** Only leaps that lie ahead can join a schedule without moving the times already in it. */
function leapsAhead({ facts }: LeapSchedule, time: Instant | undefined): Leap[] {
  return time ? facts.leaps.filter(({ atSeconds }) => atSeconds > unixSecondsOf(time)) : [];
}
