import { Duration, type Ticker } from '@suretick/ticks';
import { areEqual, toBase64 } from '../common/bytes.js';
import { contradicts } from '../evidence/nonce-chain.js';
import { type MalfeasanceReport, toReport } from '../evidence/report.js';
import type { Answer } from './attempt.js';

/** Answers in their proven order: the nonce of each was made from the one before it. */
export type Chain = readonly Answer[];

/** A source that takes part in a chain. */
export interface ChainMember {
  readonly onMalfeasance: ((report: MalfeasanceReport) => void) | undefined;
  /** Asks its server soon, with a nonce that continues `chain`. */
  askAfter(chain: Chain): void;
}

const MAX_CHAIN_LENGTH = 32;
// A server that stays wrong must cause neither a stream of reports, nor a stream of requests to the others.
const REPEAT_AFTER_MILLIS = 3_600_000;
const MAX_CROSS_CHECKS_PER_HOUR = 2;

const byTicker = new WeakMap<Ticker, AnswerChain>();

/**
 * Chains the nonces of a client's Roughtime sources, and finds contradictions (RFC 10049, section 8.2).
 * The RFC asks all servers twice, in turn, so that one silent server would hold up the rest. Here each source
 * polls by itself, and the second round takes place only between two servers that disagree.
 */
export class AnswerChain {
  /** What the next request continues. */
  newest: Chain = [];
  readonly #members = new Map<ChainMember, { last?: Answer; crossChecksAtMillis: number[] }>();
  readonly #reportedAtMillis = new Map<string, number>();
  readonly #ticker: Ticker;

  /** Each client has a ticker of its own, so the sources that share a ticker are those of one client. */
  static of(ticker: Ticker): AnswerChain {
    const chain = byTicker.get(ticker) ?? new AnswerChain(ticker);
    byTicker.set(ticker, chain);
    return chain;
  }

  private constructor(ticker: Ticker) {
    this.#ticker = ticker;
  }

  join(member: ChainMember): void {
    this.#members.set(member, { crossChecksAtMillis: [] });
  }

  leave(member: ChainMember): void {
    this.#members.delete(member);
  }

  /** @param before The chain that the answer's nonce continued. */
  add(member: ChainMember, before: Chain, answer: Answer): void {
    const chain = [...before.slice(1 - MAX_CHAIN_LENGTH), answer];
    this.newest = chain;
    const own = this.#members.get(member);
    if (own) own.last = answer;
    this.#reportContradictions(member, chain, answer);

    for (const [other, state] of this.#members) {
      if (!state.last || !disagree(state.last, answer) || this.#isReported(state.last, answer)) continue;
      state.crossChecksAtMillis = state.crossChecksAtMillis.filter((millis) => this.#isRecent(millis));
      if (state.crossChecksAtMillis.length >= MAX_CROSS_CHECKS_PER_HOUR) continue;
      state.crossChecksAtMillis.push(this.#ticker.oscillator.readMillis());
      // If the other is behind, its answer is the proof. If it is ahead, its answer leads back here.
      other.askAfter(chain);
    }
  }

  #reportContradictions(member: ChainMember, chain: Chain, answer: Answer): void {
    const contradicted = chain.filter(
      (earlier) => contradicts(earlier.time, answer.time) && !this.#isReported(earlier, answer),
    );
    if (contradicted.length === 0) return;
    // The report starts at the newest answer of each server that is contradicted.
    const newest = new Map(contradicted.map((earlier) => [pairOf(earlier, answer), chain.indexOf(earlier)]));
    for (const pair of newest.keys()) this.#reportedAtMillis.set(pair, this.#ticker.oscillator.readMillis());
    const report = toReport(chain.slice(Math.min(...newest.values())));
    const listener = [member, ...this.#members.keys()].find(
      ({ onMalfeasance }) => onMalfeasance,
    )?.onMalfeasance;
    // Later, so that a listener that throws cannot cost the source its sample.
    if (listener) void Promise.resolve(report).then(listener);
  }

  #isReported(one: Answer, other: Answer): boolean {
    return this.#isRecent(this.#reportedAtMillis.get(pairOf(one, other)) ?? Number.NEGATIVE_INFINITY);
  }

  #isRecent(millis: number): boolean {
    return Math.abs(this.#ticker.oscillator.readMillis() - millis) < REPEAT_AFTER_MILLIS;
  }
}

function pairOf(one: Answer, other: Answer): string {
  return [one, other]
    .map(({ publicKey }) => toBase64(publicKey))
    .sort()
    .join();
}

/** Whether two servers are so far apart, by the local ticker, that asking them in turn is likely to prove it. */
function disagree(older: Answer, newer: Answer): boolean {
  if (areEqual(older.publicKey, newer.publicKey) || older.receivedAt.run !== newer.receivedAt.run)
    return false;
  const elapsed = older.receivedAt.durationUntil(newer.receivedAt);
  const apart = newer.time.midpoint.since(older.time.midpoint).subtract(elapsed).abs();
  return Duration.compare(apart, older.time.radius.add(newer.time.radius)) > 0;
}
