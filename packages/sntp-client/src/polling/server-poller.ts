import type { ReadonlyClock } from '@suretick/logical-clock';
import { Duration } from '@suretick/ticks';
import { addressScope, type Endpoint } from '@suretick/transport';
import { type AskPlan, GUARD_MILLIS, startAsking } from '../exchange/ask.js';
import type { NtpReply } from '../exchange/ntp-reply.js';
import type { StopSignal } from '../exchange/stop-signal.js';
import type { Target } from '../exchange/target.js';
import type { BoundTrend, PollSchedule } from './poll-schedule.js';
import { sampleOf } from './sample-of.js';
import { DuplicateServer, type FinderParts, ServerFinder } from './server-finder.js';
import { keyOf } from './server-registry.js';

export interface PollerParts extends FinderParts {
  readonly schedule: PollSchedule;
  readonly interleaved: boolean | undefined;
}

const POLL_TIMEOUT = Duration.from('8s');
const TREND_SPAN_MILLIS = 256_000;
// On a path this short, the time that a server takes to send is most of the error.
const NEARBY_MILLIS = 1;
// A pool whose servers are all wrong must not be run through at the pace of a burst.
const FIRST_REPLACEMENT_GAP_MILLIS = 16_000;
const LONGEST_REPLACEMENT_GAP_MILLIS = 512_000;

/** Carries out one source's polls: finds its server, asks it, and reports what came of that. */
export class ServerPoller {
  readonly #parts: PollerParts;
  readonly #finder: ServerFinder;
  #target: Target;
  #retryMillis: number = GUARD_MILLIS;
  #leastDelayMillis = Number.POSITIVE_INFINITY;
  #last: NtpReply | undefined;
  #wasWrong = false;
  #replacement = { atMillis: Number.NEGATIVE_INFINITY, gapMillis: 0 };

  constructor(parts: PollerParts) {
    this.#parts = parts;
    this.#target = parts.target;
    this.#finder = new ServerFinder(parts);
  }

  /** How long a RATE kiss still forbids asking. A server that said DENY is never asked, so it forbids nothing. */
  get slowdownMillis(): number {
    const waits = this.#finder.choice.endpoints.map((endpoint) =>
      this.#parts.registry.waitMillis(endpoint, this.#nowMillis),
    );
    return Math.max(0, ...waits.filter(Number.isFinite));
  }

  /** The wait until a poll that is wanted at once may start. The one before has then had time for its reply. */
  get untilExtraPollMillis(): number {
    return Math.max(
      this.#parts.schedule.untilRefresh(this.#nowMillis, this.#retryMillis),
      this.slowdownMillis,
    );
  }

  lookUpAgain(): void {
    this.#finder.lookUpAgain(false);
  }

  release(): void {
    this.#finder.release();
    this.#parts.target.authenticator?.close?.();
  }

  /** Calls `onEnd` with the wait until the next poll, unless the signal ends this one. */
  poll(signal: StopSignal, onEnd: (waitMillis: number) => void): void {
    const { registry, schedule, context } = this.#parts;
    const reportedCodes = new Set<unknown>();
    // A flood of bad replies gives one report of each kind.
    const reportOnce = (error: Error & { code?: string }): void => {
      if (!reportedCodes.has(error?.code)) context.reportError(error);
      reportedCodes.add(error?.code);
    };
    schedule.notePoll(this.#nowMillis);
    const hasKiss = this.#finder.choice.endpoints.some((endpoint) => registry.kissFrom(endpoint));
    const plan: AskPlan = {
      findEndpoints: () => this.#findEndpoints(signal),
      timeout: POLL_TIMEOUT,
      rounds: schedule.isFailing || hasKiss ? 1 : 3,
      retryMillis: this.#retryMillis,
      keepAlive: false,
      signal,
      // An outage of all sources has its own back-off, and must not use up what the recovery needs.
      onRequest: () =>
        (context.state !== 'unreachable' || !context.isNeeded) && schedule.noteRequest(this.#nowMillis),
      lastReplyFrom: (endpoint) => this.#replyToFollow(endpoint),
      onRefusal: (error, { code, poll = 0 }, endpoint) => {
        if (code === 'DENIED' || code === 'RATE_LIMITED')
          registry.noteKiss(endpoint, error, poll, this.#nowMillis);
        reportOnce(error);
      },
    };
    const onReply = (reply: NtpReply): void => {
      if (!signal.aborted) onEnd(this.#report(reply));
    };
    const onFailure = (error: Error): void => {
      if (signal.aborted) return;
      if (error instanceof DuplicateServer) context.reportDuplicate(error.message);
      else reportOnce(error);
      if (reportedCodes.has('TIMEOUT')) this.#switchKeyedPeerMode();
      onEnd(this.#afterFailure());
    };
    startAsking(this.#target, plan, (reply) => void reply.then(onReply, onFailure));
  }

  get #nowMillis(): number {
    return this.#parts.context.ticker.oscillator.readMillis();
  }

  /** ntpd ignores a signed symmetric request that is not from port 123, and answers a signed client request. */
  #switchKeyedPeerMode(): void {
    const { target } = this.#parts;
    if (!target.association?.isSymmetric || !target.authenticator) return;
    const asClient = { ...target, association: { ...target.association, isSymmetric: false } };
    this.#target = this.#target === target ? asClient : target;
  }

  #replyToFollow(endpoint: Endpoint): NtpReply | undefined {
    const last = this.#last;
    const { context, interleaved } = this.#parts;
    if (last?.receivedAt.run !== context.ticker.ticks().run || keyOf(last.endpoint) !== keyOf(endpoint))
      return undefined;
    return (interleaved ?? this.#leastDelayMillis < NEARBY_MILLIS) ? last : undefined;
  }

  async #findEndpoints(signal: StopSignal): Promise<Endpoint[]> {
    const { registry } = this.#parts;
    const endpoints = await this.#finder.endpointsFor(signal);
    const nowMillis = this.#nowMillis;
    const allowed = endpoints.filter((endpoint) => registry.waitMillis(endpoint, nowMillis) === 0);
    for (const endpoint of allowed) registry.noteAsked(endpoint, nowMillis);
    if (allowed.length === 0 && endpoints[0]) throw registry.kissFrom(endpoints[0]);
    return allowed;
  }

  #report(reply: NtpReply): number {
    const { schedule, context, registry } = this.#parts;
    const { receivedAt, endpoint, remoteError } = reply;
    const isNewAddress = this.#finder.choice.noteAnswer(endpoint);
    registry.noteAnswer(endpoint, this.#nowMillis);
    schedule.scope = addressScope(endpoint.host);
    const outcome = context.report(sampleOf(reply));
    if (outcome === 'impossible' || outcome === 'stale') return this.#afterFailure();
    if (outcome === 'contradicted' || isNewAddress || receivedAt.run !== this.#last?.receivedAt.run)
      schedule.restart(outcome === 'contradicted');
    this.#last = reply;
    const delayMillis = reply.delay.total('milliseconds');
    this.#leastDelayMillis = isNewAddress ? delayMillis : Math.min(this.#leastDelayMillis, delayMillis);
    this.#retryMillis = Math.max(GUARD_MILLIS, 2 * delayMillis);
    const waitMillis = schedule.afterSample(this.#nowMillis, {
      own: trendOf(context.clock, context) ?? { errorMillis: 0, growthPerMilli: 0 },
      agreed: context.agreedClock ? trendOf(context.agreedClock, context) : null,
      leastErrorMillis: this.#leastDelayMillis / 2 + remoteError.total('milliseconds'),
    });
    return Math.max(Math.min(waitMillis, this.#reviewPoolMember(isNewAddress)), this.slowdownMillis);
  }

  /** Replaces a member that is still wrong at a second sample. Returns how soon that sample is wanted. */
  #reviewPoolMember(isNewAddress: boolean): number {
    const { state } = this.#parts.context;
    const wasWrong = this.#wasWrong && !isNewAddress;
    this.#wasWrong = (state === 'suspect' || state === 'falseticker') && this.#finder.choice.isPool;
    this.#finder.keepServer();
    if (!this.#wasWrong) return Number.POSITIVE_INFINITY;
    const { atMillis, gapMillis } = this.#replacement;
    const sinceMillis = Math.abs(this.#nowMillis - atMillis);
    if (!wasWrong) return Math.max(FIRST_REPLACEMENT_GAP_MILLIS, gapMillis);
    if (sinceMillis >= gapMillis) {
      const doubledMillis = sinceMillis > 4 * LONGEST_REPLACEMENT_GAP_MILLIS ? 0 : 2 * gapMillis;
      this.#replacement = {
        atMillis: this.#nowMillis,
        gapMillis: Math.min(doubledMillis || FIRST_REPLACEMENT_GAP_MILLIS, LONGEST_REPLACEMENT_GAP_MILLIS),
      };
      this.#finder.lookUpAgain(true);
    }
    return Number.POSITIVE_INFINITY;
  }

  #afterFailure(): number {
    const { schedule, context } = this.#parts;
    const { state = 'unreachable', isNeeded = true } = context;
    // One lost poll is no reason to give up a server whose rate has been learned.
    this.#finder.lookUpAgain(state === 'unreachable' || state === 'echo' || !this.#finder.choice.hasAnswered);
    return Math.max(schedule.afterFailure(this.#nowMillis, isNeeded), this.slowdownMillis);
  }
}

function trendOf(clock: ReadonlyClock, { ticker }: FinderParts['context']): BoundTrend | null {
  const now = ticker.ticks();
  const later = ticker.ticksAt(now.nanoseconds + BigInt(TREND_SPAN_MILLIS * 1e6));
  const [errorMillis, laterMillis = 0] = [now, later].map((ticks) =>
    clock.precision(ticks)?.total('milliseconds'),
  );
  return errorMillis === undefined
    ? null
    : { errorMillis, growthPerMilli: (laterMillis - errorMillis) / TREND_SPAN_MILLIS };
}
