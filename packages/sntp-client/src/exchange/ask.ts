import { type Duration, formatDurationCompact, type Timer } from '@suretick/ticks';
import type { Endpoint } from '@suretick/transport';
import { SntpError } from '../sntp-error.js';
import { startAttempt } from './attempt.js';
import type { ReplyFault } from './check-reply.js';
import { NtpReply } from './ntp-reply.js';
import type { StopSignal } from './stop-signal.js';
import type { Target } from './target.js';

export interface AskPlan {
  /** The addresses to try, best first. The timeout covers finding them. */
  findEndpoints(): Promise<readonly Endpoint[]>;
  readonly timeout: Duration;
  /** How often each address is asked at most. */
  readonly rounds: number;
  /** The wait after the first round. It doubles with each. */
  readonly retryMillis: number;
  readonly keepAlive: boolean;
  readonly signal: StopSignal | undefined;
  /** Hears of each request, retries included. */
  onRequest?(): void;
  /** The reply that an interleaved request to this address would follow. */
  lastReplyFrom?(endpoint: Endpoint): NtpReply | undefined;
  /** Hears of every reply that was not believed. */
  onRefusal?(error: SntpError, fault: ReplyFault, endpoint: Endpoint): void;
}

// A dead IPv6 route should not cost IPv4 a whole retry.
const NEXT_ADDRESS_MILLIS = 500;
const MAX_ENDPOINTS = 4;
/** ntpd answers requests that are closer than this with a RATE kiss. */
export const GUARD_MILLIS = 2000;

/** Asks until a reply passes every check. Settles once, and leaves no timer, listener or socket behind. */
export function ask(target: Target, plan: AskPlan): Promise<NtpReply> {
  return new Promise((resolve) => {
    // React Native has no `throwIfAborted`.
    if (plan.signal?.aborted) throw plan.signal.reason;
    startAsking(target, plan, resolve);
  });
}

/**
 * Like `ask`, but the promise is made only when the query ends. On Cloudflare Workers that may be in a later
 * request, and a promise from a request that has ended never settles.
 */
export function startAsking(target: Target, plan: AskPlan, onEnd: (reply: Promise<NtpReply>) => void): void {
  void new PendingQuery(target, plan, onEnd).begin();
}

class PendingQuery {
  readonly #target: Target;
  readonly #plan: AskPlan;
  readonly #onEnd: (reply: Promise<NtpReply>) => void;
  /** Earlier attempts stay open, since a slow reply is still a good one. */
  readonly #openAttempts = new Set<() => void>();
  readonly #deadline: Timer;
  #queue: { readonly endpoint: Endpoint; readonly waitMillis: number }[] | null = null;
  #retry: Timer | undefined;
  #refusal: SntpError | null = null;
  #isSettled = false;

  constructor(target: Target, plan: AskPlan, onEnd: (reply: Promise<NtpReply>) => void) {
    this.#target = target;
    this.#plan = plan;
    this.#onEnd = onEnd;
    const onDeadline = (): void => this.#fail(this.#timeoutError());
    this.#deadline = target.transport.ticker.schedule(plan.timeout, onDeadline, {
      keepAlive: plan.keepAlive,
      afterStall: '1s',
    });
    plan.signal?.addEventListener('abort', this.#onAbort);
  }

  async begin(): Promise<void> {
    try {
      const { rounds, retryMillis } = this.#plan;
      const endpoints = (await this.#plan.findEndpoints()).slice(0, MAX_ENDPOINTS);
      this.#queue = Array.from({ length: rounds }, (_, round) =>
        endpoints.map((endpoint, index) => {
          const isLast = index === endpoints.length - 1;
          return { endpoint, waitMillis: isLast ? retryMillis * 2 ** round : NEXT_ADDRESS_MILLIS };
        }),
      ).flat();
      this.#attemptNext();
    } catch (error) {
      this.#fail(error);
    }
  }

  readonly #onAbort = (): void => this.#fail(this.#plan.signal?.reason);

  #attemptNext(): void {
    const next = this.#queue?.shift();
    if (!next || this.#isSettled) return;
    const { endpoint, waitMillis } = next;
    this.#plan.onRequest?.();
    const cancel = startAttempt(this.#target, endpoint, this.#plan.lastReplyFrom?.(endpoint), {
      onChecked: (result) => this.#onChecked(result, endpoint),
      onFailure: (error) => {
        this.#openAttempts.delete(cancel);
        this.#onUnreachable(endpoint, error);
      },
    });
    this.#openAttempts.add(cancel);
    this.#retry?.cancel();
    this.#retry = this.#target.transport.ticker.schedule(waitMillis, () => this.#attemptNext(), this.#plan);
  }

  #onChecked(result: NtpReply | ReplyFault, endpoint: Endpoint): void {
    if (result instanceof NtpReply) {
      this.#settle();
      this.#onEnd(Promise.resolve(result));
      return;
    }
    const error = new SntpError(this.#target.name, result);
    // What the server itself said explains more than a stray packet does.
    const isStray = ['WRONG_ORIGIN', 'MALFORMED_REPLY', 'NOT_AUTHENTIC'].includes(result.code);
    if (!this.#refusal || !isStray) this.#refusal = error;
    this.#plan.onRefusal?.(error, result, endpoint);
    if (['DENIED', 'RATE_LIMITED', 'NOT_TRUSTED'].includes(result.code)) this.#fail(error);
  }

  #onUnreachable(endpoint: Endpoint, error: unknown): void {
    this.#queue = this.#queue?.filter((entry) => entry.endpoint !== endpoint) ?? [];
    if (this.#openAttempts.size > 0) return;
    if (this.#queue.length > 0) this.#attemptNext();
    else this.#fail(this.#refusal ?? error);
  }

  #timeoutError(): SntpError {
    const within = formatDurationCompact(this.#plan.timeout);
    const { authenticator } = this.#target;
    const unprepared = authenticator?.isReady === false ? 'gave no keys' : 'could not be looked up';
    // A server answers a key that it does not hold with silence.
    const hint = authenticator && !authenticator.prepare ? '. It may not have this key' : '';
    const problem = this.#queue ? `did not answer within ${within}${hint}` : `${unprepared} within ${within}`;
    return this.#refusal ?? new SntpError(this.#target.name, { code: 'TIMEOUT', problem });
  }

  #fail(error: unknown): void {
    if (this.#isSettled) return;
    this.#settle();
    this.#onEnd(Promise.reject(error));
  }

  #settle(): void {
    this.#isSettled = true;
    this.#deadline.cancel();
    this.#retry?.cancel();
    this.#plan.signal?.removeEventListener('abort', this.#onAbort);
    for (const cancel of this.#openAttempts) cancel();
    this.#openAttempts.clear();
  }
}
