import { Duration, type DurationLike } from '@suretick/ticks';
import { ask, GUARD_MILLIS } from './ask.js';
import type { NtpReply } from './ntp-reply.js';
import { resolveTarget, type ServerOptions, type Target } from './target.js';

/** How one server is asked once. */
export interface QueryOptions extends ServerOptions {
  /** One deadline for the name's look-up and every retry. Default: 5 s. */
  readonly timeout?: DurationLike;
  /** Ends the query, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export function toTimeout({ timeout = '5s' }: QueryOptions): Duration {
  const duration = Duration.from(timeout, 'timeout');
  if (duration.sign <= 0) throw new RangeError(`timeout must be positive, got ${duration}`);
  return duration;
}

/** For a caller who waits for the answer, so the process stays alive until there is one. */
export function askOnce(
  target: Target,
  timeout: Duration,
  signal: AbortSignal | undefined,
): Promise<NtpReply> {
  const findEndpoints = (): ReturnType<typeof resolveTarget> => resolveTarget(target);
  return ask(target, {
    findEndpoints,
    timeout,
    signal,
    rounds: 5,
    retryMillis: GUARD_MILLIS,
    keepAlive: true,
  });
}
