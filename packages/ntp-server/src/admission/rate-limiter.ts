import { Duration, type DurationLike } from '@suretick/ticks';
import type { IncomingRequest } from '@suretick/transport';
import { isIpv4, mix, wordOf } from './address-words.js';

/** How often one client may ask. A client is an IPv4 address or an IPv6 /64. */
export interface RateLimit {
  /** How many requests it may send at once. Default: 512. */
  readonly burst?: number;
  /** How long it takes to earn another. Default: 1 s. */
  readonly interval?: DurationLike;
}

/** A client that the rate limit remembers. */
export interface RecentClient {
  /** Sixteen bytes. Of an IPv6 client only the /64 is known. */
  readonly address: Uint8Array;
  /** Since its last request. For a client that is using up its burst, this is too low by as much as it has used. */
  readonly idleMillis: number;
}

export type RateVerdict = 'answer' | 'kiss' | 'drop';

/** How many random 32-bit words a limiter needs. */
export const SEED_WORDS = 3;

const BUCKET_BITS = 15;
const SLOTS_PER_BUCKET = 4;
const SLOTS = SLOTS_PER_BUCKET << BUCKET_BITS;
// No IPv6 client has this first word, since all of ::/8 is reserved.
const IPV4_HIGH_WORD = 0xffff;
// Whoever floods in a client's name also draws nearly all of these kisses, and the client hardly any.
const KISS_INTERVAL_MILLIS = 8000;

const restoredAt = (slot: number): number => slot * 2 + 1;

/** A token bucket for each of 131,072 clients, in 3 MiB. */
export class RateLimiter {
  readonly #intervalMillis: number;
  readonly #maxDebtMillis: number;
  readonly #highSeed: number;
  readonly #lowSeed: number;
  readonly #leakCounter: Int32Array;
  readonly #isForgeable: boolean;
  // Two views of one table, so that a bucket lies together in memory. A slot has 16 bytes: the address's two
  // words, then the time when the client will have its whole burst back.
  readonly #millis = new Float64Array(SLOTS * 2).fill(Number.NEGATIVE_INFINITY);
  readonly #words = new Int32Array(this.#millis.buffer);
  readonly #kissedAtMillis = new Float64Array(SLOTS).fill(Number.NEGATIVE_INFINITY);

  /** @param seed Secret, so that nobody can choose addresses that share a bucket, or foresee a leak. */
  constructor(limit: RateLimit, seed: Int32Array, { isForgeable = true }: { isForgeable?: boolean } = {}) {
    if (typeof limit !== 'object' || limit === null) {
      throw new TypeError('rateLimit must be false, or an object such as { burst: 32, interval: "1s" }');
    }
    // An office behind one address starts together, and each client then sends a burst of its own.
    const { burst = 512, interval = '1s' } = limit;
    if (!Number.isSafeInteger(burst) || burst < 1) {
      throw new RangeError(`rateLimit.burst must be a positive integer, got ${burst}`);
    }
    this.#intervalMillis = Duration.from(interval, 'rateLimit.interval').total('milliseconds');
    if (this.#intervalMillis <= 0)
      throw new RangeError(`rateLimit.interval must be positive, got ${interval}`);
    this.#maxDebtMillis = burst * this.#intervalMillis;
    this.#highSeed = seed[0] ?? 0;
    this.#lowSeed = seed[1] ?? 0;
    this.#leakCounter = seed.slice(2);
    this.#isForgeable = isForgeable;
  }

  judge(request: Pick<IncomingRequest, 'senderAddress' | 'receivedAtMillis'>): RateVerdict {
    const { senderAddress: address, receivedAtMillis: nowMillis } = request;
    const slot = isIpv4(address)
      ? this.#slotOf(IPV4_HIGH_WORD, wordOf(address, 3))
      : this.#slotOf(wordOf(address, 0), wordOf(address, 1));
    const debtMillis =
      Math.max(0, (this.#millis[restoredAt(slot)] as number) - nowMillis) + this.#intervalMillis;
    // The microsecond keeps rounding from costing a burst its last request.
    if (debtMillis <= this.#maxDebtMillis + 1e-3) {
      this.#millis[restoredAt(slot)] = nowMillis + debtMillis;
      return 'answer';
    }
    // A ticker that went backwards must not leave a debt that nobody ran up.
    if (debtMillis > this.#maxDebtMillis + this.#intervalMillis) {
      this.#millis[restoredAt(slot)] = nowMillis + this.#maxDebtMillis;
    }
    if (this.#isForgeable && this.#leaks()) return 'answer';
    if (Math.abs(nowMillis - (this.#kissedAtMillis[slot] as number)) < KISS_INTERVAL_MILLIS) return 'drop';
    this.#kissedAtMillis[slot] = nowMillis;
    return 'kiss';
  }

  /** The most recent first. It reads the whole table, so that a request need keep no list. */
  recentClients(nowMillis: number, most: number): RecentClient[] {
    const restored = (slot: number): number => this.#millis[restoredAt(slot)] as number;
    const newest = (slots: number[]): number[] =>
      slots.sort((a, b) => restored(b) - restored(a)).slice(0, most);
    let slots: number[] = [];
    let leastMillis = Number.NEGATIVE_INFINITY;
    for (let slot = 0; slot < SLOTS; slot++) {
      if (restored(slot) <= leastMillis || slots.push(slot) < 2 * most) continue;
      slots = newest(slots);
      leastMillis = restored(slots.at(-1) ?? slot);
    }
    return newest(slots).map((slot) => {
      const [low = 0, high = 0] = this.#words.subarray(slot * 4);
      const view = new DataView(new ArrayBuffer(16));
      const at = high === IPV4_HIGH_WORD ? 8 : 0;
      view.setInt32(at, high);
      view.setInt32(at + 4, low);
      const idleMillis = Math.max(0, nowMillis - restored(slot) + this.#intervalMillis);
      return { address: new Uint8Array(view.buffer), idleMillis };
    });
  }

  /** A newcomer replaces whoever owes least, so a crowd of addresses does not free a heavy user. */
  #slotOf(highWord: number, lowWord: number): number {
    const hash = mix((mix(highWord ^ this.#highSeed) + lowWord) ^ this.#lowSeed);
    const first = (hash >>> (32 - BUCKET_BITS)) * SLOTS_PER_BUCKET;
    const millis = this.#millis;
    const words = this.#words;
    let lightest = first;
    for (let slot = first; slot < first + SLOTS_PER_BUCKET; slot++) {
      if (words[slot * 4] === lowWord && words[slot * 4 + 1] === highWord) return slot;
      if ((millis[restoredAt(slot)] as number) < (millis[restoredAt(lightest)] as number)) lightest = slot;
    }
    words[lightest * 4] = lowWord;
    words[lightest * 4 + 1] = highWord;
    millis[restoredAt(lightest)] = Number.NEGATIVE_INFINITY;
    return lightest;
  }

  /** A random quarter of the excess is answered, so that forging a client's address cannot starve it. */
  #leaks(): boolean {
    const count = ((this.#leakCounter[0] ?? 0) + 1) | 0;
    this.#leakCounter[0] = count;
    return mix(count) >>> 30 === 0;
  }
}
