import type { Range } from '@suretick/logical-clock/selection';
import type { LiteSource, SourceError } from './source.js';
import { createTicker, measureResolutionMillis } from './ticker.js';
import { startVote, type Voter } from './vote.js';

/** A source, and what has come of asking it. */
export interface Peer extends LiteSource, Voter {
  problem?: string | null;
  /** The request that is under way. */
  request?: AbortController | null;
  askedAtMillis?: number;
  /** The least gap between polls that its kisses demand. */
  kissMillis?: number;
}

export interface Poller {
  read(): Range<number> | null;
  /** Polls as soon as is polite, unless a poll is under way. */
  refresh(): void;
  stop(): void;
  isDegraded(): boolean | undefined;
}

const LEAST_GAP_MILLIS = 2000;
const MAX_BACKOFF_MILLIS = 64_000;
// How long the other sources get after the first answer.
const GRACE_MILLIS = 3000;
const TIMEOUT_MILLIS = 8000;
const FIRST_KISS_MILLIS = 32_000;
// The poll field of a kiss is a stranger's number, so it is capped.
const MAX_KISS_MILLIS = 4_096_000;
// Each good answer shortens the gap that a kiss demanded, so that the penalty wears off.
const KISS_DECAY = 0.75;

/** An idle client keeps no process alive. A browser's timer is a number. */
function setIdleTimer(callback: () => void, delayMillis: number): NodeJS.Timeout {
  const timer = setTimeout(callback, delayMillis);
  timer.unref?.();
  return timer;
}

/**
 * Asks all the sources together, so that a conflict among them is settled within the poll that shows it.
 * At the end of a poll, `onChange` is told whether it gave time.
 */
export function startPoller(
  peers: readonly Peer[],
  pollMillis: number,
  allowDegraded: boolean,
  onChange: (wasGood?: boolean) => void,
): Poller {
  const resolutionMillis = measureResolutionMillis();
  let vote = startVote(peers, allowDegraded);
  let isStopped = false;
  let isPolling = false;
  let wasGood = false;
  let backoffMillis = LEAST_GAP_MILLIS;
  let polledAtMillis = 0;
  let dueAtMillis = 0;
  let timer: NodeJS.Timeout | undefined;

  const readMillis = createTicker(resolutionMillis, () => {
    abandonPoll();
    vote = startVote(peers, allowDegraded);
    refresh();
    onChange();
  });
  const isAnswered = (): boolean => peers.some((peer) => peer.isAnswering);

  const schedule = (step: () => void, delayMillis: number): void => {
    dueAtMillis = readMillis() + delayMillis;
    clearTimeout(timer);
    if (!isStopped) timer = setIdleTimer(step, delayMillis);
  };

  const abandonPoll = (): void => {
    clearTimeout(timer);
    isPolling = wasGood = false;
    for (const peer of peers) {
      try {
        peer.request?.abort();
      } catch {
        // A Cloudflare Worker may not abort what another request began.
      }
      peer.request = null;
      peer.isAnswering = false;
    }
  };

  const refresh = (): void => {
    const sinceMillis = Math.max(0, readMillis() - polledAtMillis);
    backoffMillis = LEAST_GAP_MILLIS;
    if (!isPolling) schedule(poll, Math.max(0, LEAST_GAP_MILLIS - sinceMillis));
  };

  const poll = (): void => {
    polledAtMillis = readMillis();
    schedule(endPoll, TIMEOUT_MILLIS);
    isPolling = true;
    for (const peer of peers) void ask(peer);
    endPollIfDone();
  };

  const ask = async (peer: Peer): Promise<void> => {
    const { askedAtMillis = 0, kissMillis = 0 } = peer;
    const gapMillis = kissMillis || (peer.request && TIMEOUT_MILLIS);
    peer.isAnswering = false;
    if (gapMillis && polledAtMillis - askedAtMillis < gapMillis) return;
    const request = new AbortController();
    const timeout = setIdleTimer(() => request.abort(), TIMEOUT_MILLIS);
    peer.request = request;
    peer.askedAtMillis = polledAtMillis;
    const sample = await peer
      .ask(readMillis, request.signal, resolutionMillis)
      .catch((error: SourceError) => {
        peer.problem = request.signal.aborted ? null : error.message;
        if (error.kissMillis) {
          const slowerMillis = Math.max(FIRST_KISS_MILLIS, 2 * kissMillis, error.kissMillis);
          peer.kissMillis = slowerMillis < Infinity ? Math.min(slowerMillis, MAX_KISS_MILLIS) : slowerMillis;
        }
      });
    clearTimeout(timeout);
    // Frees the connection of a response that was not read to its end.
    request.abort();
    // A sleep or `stop` may have overtaken the request, and reading the ticker may itself find a sleep.
    const atMillis = readMillis();
    if (peer.request !== request) return;
    peer.request = null;
    if (sample) {
      const isFirst = isPolling && !isAnswered();
      peer.problem = 'has no majority';
      peer.kissMillis = kissMillis > FIRST_KISS_MILLIS / 2 ? kissMillis * KISS_DECAY : 0;
      vote.add(peer, sample, atMillis);
      vote.count(atMillis, !isPolling);
      if (isFirst) schedule(endPoll, GRACE_MILLIS);
      onChange();
    }
    endPollIfDone();
  };

  const endPollIfDone = (): void => {
    if (isPolling && peers.every((peer) => (isAnswered() ? peer.isAnswering : !peer.request))) endPoll();
  };

  const endPoll = (): void => {
    const atMillis = readMillis();
    isPolling = false;
    vote.count(atMillis, true);
    const isGood = isAnswered() && !!vote.read(atMillis);
    // The first sample often comes while the page is busy loading, so a second one follows soon.
    schedule(poll, (isGood && wasGood ? pollMillis : backoffMillis) * (1 + Math.random() / 10));
    backoffMillis = isGood ? LEAST_GAP_MILLIS : Math.min(2 * backoffMillis, MAX_BACKOFF_MILLIS);
    wasGood = isGood;
    onChange(isGood);
  };

  poll();
  return {
    read: () => {
      const atMillis = readMillis();
      // A hidden tab holds timers back, and a Cloudflare Worker drops them when a request ends.
      if (atMillis > dueAtMillis + LEAST_GAP_MILLIS) {
        if (isPolling) endPoll();
        poll();
      }
      return vote.read(atMillis);
    },
    refresh,
    stop: () => {
      isStopped = true;
      abandonPoll();
    },
    isDegraded: () => vote.isDegraded,
  };
}
