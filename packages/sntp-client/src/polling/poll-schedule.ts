import { Duration, type DurationLike } from '@suretick/ticks';
import type { AddressScope } from '@suretick/transport';
import { GUARD_MILLIS } from '../exchange/ask.js';
import { RequestBudget } from './request-budget.js';

/** How often servers are asked. A local server is one at a loopback, private or link-local address. */
export interface PollingOptions {
  /**
   * The bound to aim for. Polls come often enough to hold it, where the link and the limits allow.
   * Default: 10 ms, but with at most 300 requests a day to a public server.
   */
  readonly accuracy?: DurationLike;
  /** Like `accuracy`, for local servers alone. Default: `accuracy`. */
  readonly localAccuracy?: DurationLike;
  /** A bound that must not be passed. Polls come early enough to stay under it, wherever the link allows. */
  readonly maxError?: DurationLike;
  /** The shortest interval after the start-up burst, from 1 s. Under 16 s, the default, it applies only to local servers. */
  readonly minPollInterval?: DurationLike;
  /** At most a day and a half. Default: 1,024 s. */
  readonly maxPollInterval?: DurationLike;
  /**
   * Asks for each reply's true departure in the next one, which makes requests linkable.
   * Default: only of a server that is under a millisecond away.
   */
  readonly interleaved?: boolean;
  /** Numbers from 0 to 1, for jitter. Default: `Math.random`. */
  readonly random?: () => number;
}

/** A bound just after a sample, and how fast it grows from there. */
export interface BoundTrend {
  readonly errorMillis: number;
  readonly growthPerMilli: number;
}

export interface Bounds {
  readonly own: BoundTrend;
  readonly agreed: BoundTrend | null;
  /** The bound that the link's quickest exchange would give. */
  readonly leastErrorMillis: number;
}

// RFC 4330 section 10 allows nothing under 15 s once the burst is over, and RFC 5905 nothing over 2^17 s.
const POLITE_MILLIS = 16_000;
const SHORTEST_LOCAL_MILLIS = 1000;
const LONGEST_MILLIS = 2 ** 17 * 1000;
const DEFAULT_MAX_MILLIS = 1_024_000;
const DEFAULT_ACCURACY_MILLIS = 10;
const BURST_GAPS_MILLIS = [GUARD_MILLIS, GUARD_MILLIS, GUARD_MILLIS];
// A server on this machine costs nobody else anything.
const LOOPBACK_BURST_GAPS_MILLIS = [50, 100, 200, 400, 800, 1200];
const NEEDED_BACKOFF_MILLIS = 64_000;
// Polls that may run ahead of the polite rate, and how many of them bursts must leave for `refresh`.
const CREDIT_POLLS = 12;
const RESERVED_POLLS = 4;
// 240 requests a day and 56 ahead stay under 300. Steady polls are slower, which saves up for learning the rate anew.
const DAILY_GAP_MILLIS = 360_000;
const DAILY_CREDIT_REQUESTS = 56;
const STEADY_PUBLIC_MILLIS = 450_000;
// Time for a poll's retries, before the bound reaches `maxError`.
const RETRY_MARGIN_MILLIS = 10_000;
const JITTER = 0.1;

function millisOption(name: string, value: DurationLike, least: number, most: number): number {
  const millis = Duration.from(value, name).total('milliseconds');
  if (millis >= least && millis <= most) return millis;
  throw new RangeError(`${name} must be from ${least / 1000} s to ${most / 1000} s, got ${millis / 1000} s`);
}

/** Decides when to poll. Times are ticker milliseconds, and each method gives a wait from now. */
export class PollSchedule {
  /** Of the address that is being polled. */
  scope: AddressScope = 'public';
  readonly #publicAccuracyMillis: number | undefined;
  readonly #localAccuracyMillis: number | undefined;
  readonly #maxErrorMillis: number;
  readonly #localMinMillis: number;
  readonly #maxMillis: number;
  readonly #random: () => number;
  readonly #polls = new RequestBudget();
  readonly #dailyRequests = new RequestBudget();
  #intervalMillis = 0;
  #burstSamples = 0;
  #backoffMillis = 0;
  /** After a step the bound grows very fast until a second sample, so that one is not rationed. */
  #mustConfirmStep = false;

  constructor(options: PollingOptions) {
    const { maxError = LONGEST_MILLIS, minPollInterval = POLITE_MILLIS } = options;
    const accuracyOf = (name: 'accuracy' | 'localAccuracy'): number | undefined =>
      options[name] === undefined ? undefined : millisOption(name, options[name], 0, LONGEST_MILLIS);
    this.#publicAccuracyMillis = accuracyOf('accuracy');
    this.#localAccuracyMillis = accuracyOf('localAccuracy') ?? this.#publicAccuracyMillis;
    this.#maxErrorMillis = Duration.from(maxError, 'maxError').total('milliseconds');
    const least = millisOption('minPollInterval', minPollInterval, SHORTEST_LOCAL_MILLIS, LONGEST_MILLIS);
    const most = options.maxPollInterval ?? Math.max(DEFAULT_MAX_MILLIS, least);
    this.#localMinMillis = least;
    this.#maxMillis = millisOption('maxPollInterval', most, least, LONGEST_MILLIS);
    this.#random = options.random ?? Math.random;
  }

  get isFailing(): boolean {
    return this.#backoffMillis > 0;
  }

  notePoll(nowMillis: number): void {
    this.#polls.spend(nowMillis, this.#politeMillis, Number.POSITIVE_INFINITY);
  }

  noteRequest(nowMillis: number): void {
    this.#dailyRequests.spend(nowMillis, DAILY_GAP_MILLIS, DAILY_CREDIT_REQUESTS + 2);
  }

  /** What was learned is gone, so it is learned again with a burst. */
  restart(hasStepped: boolean): void {
    // A server that steps at every sample must not get round the daily ration.
    this.#mustConfirmStep = hasStepped && !this.#mustConfirmStep;
    this.#burstSamples = 0;
    this.#intervalMillis = 0;
  }

  afterSample(nowMillis: number, bounds: Bounds): number {
    this.#backoffMillis = 0;
    this.#mustConfirmStep &&= this.#burstSamples === 0;
    const isRationed = this.#isRationed && !this.#mustConfirmStep;
    const maxErrorMillis = this.#untilMaxError(bounds);
    const dailyMillis = this.#untilDailyRation(nowMillis);
    const rationMillis = isRationed ? Math.min(dailyMillis, maxErrorMillis, this.#maxMillis) : 0;
    const burst = this.scope === 'loopback' ? LOOPBACK_BURST_GAPS_MILLIS : BURST_GAPS_MILLIS;
    const gapMillis = burst[this.#burstSamples++];
    const minMillis = this.#minMillis;
    if (gapMillis !== undefined)
      return Math.max(
        rationMillis,
        this.#withinCredit(nowMillis, Math.min(gapMillis, minMillis), RESERVED_POLLS),
      );

    // While the rate is little known, the bound grows fast and polls come sooner.
    const steadyMillis = Math.min(STEADY_PUBLIC_MILLIS, DEFAULT_ACCURACY_MILLIS / bounds.own.growthPerMilli);
    const wantedMillis = Math.max(this.#untilAccuracy(bounds.own), isRationed ? steadyMillis : 0);
    const doubledMillis = 2 * Math.max(this.#intervalMillis, minMillis);
    this.#intervalMillis = Math.min(wantedMillis, maxErrorMillis, doubledMillis, this.#maxMillis);
    const latestMillis = Math.max(this.#intervalMillis, minMillis * (1 + JITTER));
    const earliestMillis = Math.max(minMillis, latestMillis * (1 - JITTER));
    return Math.max(rationMillis, earliestMillis + (latestMillis - earliestMillis) * this.#random());
  }

  /** Retries have their own schedule, so that a long interval does not put off recovery. */
  afterFailure(nowMillis: number, isNeeded: boolean): number {
    const patientMillis = Math.min(this.#maxMillis, DEFAULT_MAX_MILLIS);
    const mostMillis = Math.max(NEEDED_BACKOFF_MILLIS, patientMillis);
    this.#backoffMillis = Math.min(2 * this.#backoffMillis || GUARD_MILLIS, mostMillis);
    // The first retries are never rationed: they are what finds out whether it is unreachable.
    const isRationed = this.#backoffMillis > POLITE_MILLIS && this.#maxErrorMillis === LONGEST_MILLIS;
    const rationMillis = isRationed && this.#isRationed ? this.#untilDailyRation(nowMillis) : 0;
    const waitMillis = Math.min(
      Math.max(this.#backoffMillis, rationMillis),
      isNeeded ? NEEDED_BACKOFF_MILLIS : mostMillis,
    );
    return this.#withinCredit(nowMillis, waitMillis * (1 + JITTER * this.#random()), RESERVED_POLLS);
  }

  /** @param gapMillis The least time from the last poll, which the new one would cut short. */
  untilRefresh(nowMillis: number, gapMillis: number): number {
    return this.#withinCredit(nowMillis, gapMillis - this.#polls.sinceLastMillis(nowMillis), 0);
  }

  get #accuracyMillis(): number | undefined {
    return this.scope === 'public' ? this.#publicAccuracyMillis : this.#localAccuracyMillis;
  }

  get #isRationed(): boolean {
    return this.scope === 'public' && this.#accuracyMillis === undefined;
  }

  get #minMillis(): number {
    return Math.max(this.#localMinMillis, this.scope === 'public' ? POLITE_MILLIS : 0);
  }

  get #politeMillis(): number {
    return Math.min(this.#minMillis, POLITE_MILLIS);
  }

  #untilDailyRation(nowMillis: number): number {
    return this.#dailyRequests.waitMillis(nowMillis, DAILY_GAP_MILLIS, DAILY_CREDIT_REQUESTS);
  }

  #untilAccuracy({ errorMillis, growthPerMilli }: BoundTrend): number {
    const roomMillis = (this.#accuracyMillis ?? DEFAULT_ACCURACY_MILLIS) - errorMillis;
    // Where the link alone uses up the accuracy, polling ever faster would gain next to nothing.
    // A caller who has lowered the shortest interval wants even that.
    const isAskedFor =
      this.#accuracyMillis !== undefined && (roomMillis > 0 || this.#minMillis < POLITE_MILLIS);
    const spareMillis = isAskedFor ? roomMillis : Math.max(roomMillis, errorMillis / 4);
    // A bound shrinks only as a leap second ends. That says nothing of its growth, so it gives the shortest interval.
    return growthPerMilli === 0 ? this.#maxMillis : spareMillis / growthPerMilli;
  }

  #untilMaxError({ own, agreed, leastErrorMillis }: Bounds): number {
    const limitMillis = this.#maxErrorMillis;
    if (own.errorMillis >= limitMillis) return leastErrorMillis < limitMillis ? 0 : LONGEST_MILLIS;
    const until = (trend: BoundTrend | null, aimMillis: number): number =>
      trend && trend.errorMillis < limitMillis && trend.growthPerMilli > 0
        ? ((aimMillis - trend.errorMillis) / trend.growthPerMilli) * (1 - JITTER) - RETRY_MARGIN_MILLIS
        : LONGEST_MILLIS;
    // A slow exchange does not narrow the bound, so half the room is kept for a run of them.
    return Math.min(until(own, (limitMillis + leastErrorMillis) / 2), until(agreed, limitMillis));
  }

  #withinCredit(nowMillis: number, waitMillis: number, reservedPolls: number): number {
    const gapMillis = this.#politeMillis;
    const creditMillis = this.#polls.waitMillis(nowMillis, gapMillis, CREDIT_POLLS - reservedPolls);
    return Math.max(0, waitMillis, Math.min(creditMillis, gapMillis));
  }
}
