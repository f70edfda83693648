import type { Ticks } from '@suretick/ticks';
import { DAY_SECONDS, type LeapSchedule, NO_LEAPS, toNanos } from '../leaps/leap-schedule.js';
import type { ComputedInstant } from './computed-instant.js';
import { leastGainNanos, mostGainNanos, moveRateBounds, type RateBounds } from './rate-bounds.js';
import { smearSeconds, toUnix } from './to-unix.js';

/** A clock's state at one moment. Later changes to the clock do not move it. */
export interface ClockSnapshot {
  /** Where its bound is tightest. */
  readonly anchor: Ticks;
  /** `null` across a break of the ticker, or once the snapshot has been proved wrong. */
  computeInstantAt(ticks: Ticks): ComputedInstant | null;
  /** The most that the ticker's rate can be off between two Ticks, or `null` if nothing is known there. */
  maxDriftPpmBetween(start: Ticks, end: Ticks): number | null;
}

/** A reading in plain numbers. A hot path makes one and has it filled again and again. */
export interface NumericReading {
  /** The input: a fresh `ticker.oscillator.readMillis()`. As an argument, the engine would allocate it. */
  tickerMillis: number;
  /** Whole Unix seconds. */
  epochSeconds: number;
  /** From 0 to below 10^9, with a fraction. */
  nanoseconds: number;
  /** The true time is within this of the reading. */
  errorNanos: number;
  /** 1 or -1 during the day that ends with an inserted or deleted second, else 0. */
  leapWarning: number;
}

export interface ModelState {
  /** The estimate at the anchor, in continuous time. */
  readonly epochNanos: bigint;
  /** How far the interval reaches from the estimate at the anchor. */
  readonly belowNanos: number;
  readonly aboveNanos: number;
  /** The estimated rate, which must be within `rates`. */
  readonly rate: number;
  readonly rates: RateBounds;
  /** The estimate's standard deviation. It weighs sources against each other and bounds nothing. */
  readonly deviationNanos: number;
}

/** Shared by snapshots that rest on the same beliefs, so that all can be withdrawn at once. */
export interface Validity {
  isRevoked: boolean;
  leaps: LeapSchedule;
  /** The ticker may have broken its limits before this reading, so no bound reaches back past it. */
  notBeforeNanos?: bigint;
}

const NEVER_REVOKED: Validity = Object.freeze({ isRevoked: false, leaps: NO_LEAPS });

export class ClockModel implements ClockSnapshot {
  readonly anchor: Ticks;
  readonly state: ModelState;
  readonly validity: Validity;
  readonly #anchorMillis: number;
  readonly #anchorSeconds: number;
  readonly #anchorSubsecondNanos: number;

  constructor(anchor: Ticks, state: ModelState, validity: Validity = NEVER_REVOKED) {
    this.anchor = anchor;
    this.state = state;
    this.validity = validity;
    this.#anchorMillis = Number(anchor.nanoseconds) / 1e6;
    this.#anchorSeconds = Number(state.epochNanos / 1_000_000_000n);
    this.#anchorSubsecondNanos = Number(state.epochNanos % 1_000_000_000n);
  }

  covers(ticks: Ticks): boolean {
    this.anchor.originTicker.requireOwn(ticks);
    if (ticks.run !== this.anchor.run || this.validity.isRevoked) return false;
    if (ticks.nanoseconds < (this.validity.notBeforeNanos ?? ticks.nanoseconds)) return false;
    if (this.validity.leaps.facts.barrierSeconds === null) return true;
    const { epochNanos, belowNanos, aboveNanos } = this.stateAt(ticks);
    return !this.#isBarred(Number(epochNanos) / 1e9, Math.max(belowNanos, aboveNanos) / 1e9);
  }

  computeInstantAt(ticks: Ticks): ComputedInstant | null {
    if (!this.covers(ticks)) return null;
    const { epochNanos, belowNanos, aboveNanos } = this.stateAt(ticks);
    return toUnix(
      this.validity.leaps,
      epochNanos - BigInt(belowNanos),
      epochNanos,
      epochNanos + BigInt(aboveNanos),
    );
  }

  maxDriftPpmBetween(start: Ticks, end: Ticks): number | null {
    if (!this.covers(start) || !this.covers(end)) return null;
    const ends = [start, end].map((ticks) => this.stateAt(ticks).rates);
    return Math.max(...ends.flatMap(({ low, high }) => [-low, high])) * 1e6;
  }

  /** The state carried to other Ticks of the same run, with its reach in whole nanoseconds. */
  stateAt(ticks: Ticks): ModelState {
    const { epochNanos, belowNanos, aboveNanos, rate, rates, deviationNanos } = this.state;
    const exactElapsedNanos = ticks.nanoseconds - this.anchor.nanoseconds;
    const elapsedNanos = Number(exactElapsedNanos);
    const gainNanos = Math.round(rate * elapsedNanos);
    return {
      epochNanos: epochNanos + exactElapsedNanos + BigInt(gainNanos),
      belowNanos: Math.max(0, Math.ceil(belowNanos + gainNanos - leastGainNanos(rates, elapsedNanos))),
      aboveNanos: Math.max(0, Math.ceil(aboveNanos - gainNanos + mostGainNanos(rates, elapsedNanos))),
      rate,
      rates: moveRateBounds(rates, elapsedNanos),
      deviationNanos,
    };
  }

  readInto(reading: NumericReading, smear: boolean): boolean {
    const { tickerMillis } = reading;
    const { anchor, state } = this;
    if (anchor.run !== anchor.originTicker.oscillator.run || this.validity.isRevoked) return false;
    const elapsedNanos = (tickerMillis - this.#anchorMillis) * 1e6;
    const gainNanos = state.rate * elapsedNanos;
    const nanos = this.#anchorSubsecondNanos + elapsedNanos + gainNanos;
    const seconds = Math.floor(nanos / 1e9);
    const belowNanos = state.belowNanos + gainNanos - leastGainNanos(state.rates, elapsedNanos);
    const aboveNanos = state.aboveNanos - gainNanos + mostGainNanos(state.rates, elapsedNanos);
    const roundingNanos = 1 + (Math.abs(tickerMillis) + Math.abs(this.#anchorMillis)) * 4e6 * Number.EPSILON;
    const errorNanos = Math.max(belowNanos, aboveNanos) + roundingNanos;
    const wholeSeconds = this.#anchorSeconds + seconds;
    const reachSeconds = errorNanos / 1e9 + 1;
    const { leaps } = this.validity;
    if (leaps.facts.barrierSeconds !== null && this.#isBarred(wholeSeconds, reachSeconds)) return false;

    const era = leaps.eraAt(wholeSeconds);
    reading.epochSeconds = wholeSeconds - era.offsetSeconds;
    reading.nanoseconds = Math.max(0, nanos - seconds * 1e9);
    reading.errorNanos = errorNanos;
    reading.leapWarning = 0;
    const marginSeconds = reachSeconds + DAY_SECONDS;
    if (wholeSeconds - marginSeconds < era.fromSeconds || wholeSeconds + marginSeconds > era.untilSeconds) {
      this.#adjustNearLeap(wholeSeconds, reading, smear);
    }
    return true;
  }

  #adjustNearLeap(wholeSeconds: number, reading: NumericReading, smear: boolean): void {
    const { leaps } = this.validity;
    const era = leaps.eraAt(wholeSeconds);
    const { epochSeconds, nanoseconds, errorNanos } = reading;
    // Each is in nanoseconds from `epochSeconds`.
    let [earliest, estimate, latest] = [nanoseconds - errorNanos, nanoseconds, nanoseconds + errorNanos];
    if (
      wholeSeconds + earliest / 1e9 - 1 < era.fromSeconds ||
      wholeSeconds + latest / 1e9 + 1 > era.untilSeconds
    ) {
      const exact = (nanos: number): bigint => toNanos(wholeSeconds) + BigInt(nanos);
      const unix = toUnix(
        leaps,
        exact(Math.floor(earliest)),
        exact(Math.floor(estimate)),
        exact(Math.ceil(latest)),
      );
      const baseNanos = toNanos(epochSeconds);
      earliest = Number(unix.earliest.epochNanoseconds - baseNanos);
      estimate = Number(unix.instant.epochNanoseconds - baseNanos);
      latest = Number(unix.latest.epochNanoseconds - baseNanos);
    }
    if (smear) estimate = nanoseconds + smearSeconds(era, wholeSeconds + nanoseconds / 1e9) * 1e9;
    else if (era.next && epochSeconds >= era.next.atSeconds - DAY_SECONDS)
      reading.leapWarning = era.next.step;
    const carrySeconds = Math.floor(estimate / 1e9);
    reading.epochSeconds += carrySeconds;
    reading.nanoseconds = Math.max(0, estimate - carrySeconds * 1e9);
    reading.errorNanos = Math.max(estimate - earliest, latest - estimate);
  }

  /** Whether a midnight that may have had a leap lies between the anchor and a reading. */
  #isBarred(seconds: number, reachSeconds: number): boolean {
    const from = Math.min(seconds, this.#anchorSeconds) - reachSeconds;
    return this.validity.leaps.isBarred(from, Math.max(seconds, this.#anchorSeconds) + reachSeconds);
  }
}
