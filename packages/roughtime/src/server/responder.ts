import type { ReadonlyClock } from '@suretick/logical-clock';
import type { Timer } from '@suretick/ticks';
import { areEqual } from '../common/bytes.js';
import { leafHash } from '../wire/merkle.js';
import { decodeRequest, keyHashOf, PADDED_BYTES, type Request } from '../wire/request.js';
import { VERSIONS } from '../wire/versions.js';
import { BatchSigner, type Leaf } from './batch-signer.js';
import type { SigningKey } from './signing-key.js';

/** What became of the requests so far. */
export interface RoughtimeCounters {
  /** Responses that were sent. */
  readonly replies: number;
  /** Batches that were signed. */
  readonly signatures: number;
  /** Requests that were malformed, too short, for another key, or only for other versions. */
  readonly invalid: number;
  /** Requests that `admit` turned away. */
  readonly refused: number;
  /** Requests that got no response, because the clock had no time. */
  readonly unsynchronised: number;
}

/** Gets the response to a request, or `null` if there will be none. */
export type Reply = (response: Uint8Array | null) => void;

interface Batch {
  readonly signer: BatchSigner;
  waiting: (Leaf & { readonly reply: Reply })[];
}

// The longest response is then Google's, of 744 bytes, which is shorter than any request that is answered.
const MAX_BATCH = 64;
const GATHER_MILLIS = 1;

/** Gathers requests for a millisecond, and answers those of each version under one signature. */
export class Responder {
  readonly counters: { -readonly [Name in keyof RoughtimeCounters]: number } = {
    replies: 0,
    signatures: 0,
    invalid: 0,
    refused: 0,
    unsynchronised: 0,
  };
  readonly #clock: Pick<ReadonlyClock, 'now' | 'ticker'>;
  /** The preferred version comes first. */
  readonly #batches: readonly Batch[];
  readonly #keyHash: Uint8Array;
  #timer: Timer | undefined;

  constructor(clock: Pick<ReadonlyClock, 'now' | 'ticker'>, key: SigningKey) {
    this.#clock = clock;
    this.#batches = Object.values(VERSIONS).map((rules) => ({
      signer: new BatchSigner(rules, key),
      waiting: [],
    }));
    this.#keyHash = keyHashOf(new BatchSigner(VERSIONS[1], key).hash, key.publicKey);
  }

  /** Keeps nothing of `packet`. It calls `getReply` only for a valid request, and returns whether it was one. */
  accept(packet: Uint8Array, getReply: () => Reply): boolean {
    const request = packet.length >= PADDED_BYTES ? decodeRequest(packet) : 'it is too short';
    const batch = typeof request === 'string' ? undefined : this.#batchFor(request);
    if (typeof request === 'string' || !batch) {
      this.counters.invalid++;
      return false;
    }
    const { hash, rules } = batch.signer;
    batch.waiting.push({
      hash: leafHash(hash, rules.leaf === 'packet' ? packet : request.nonce),
      nonce: new Uint8Array(request.nonce),
      reply: getReply(),
    });
    if (batch.waiting.length === MAX_BATCH) this.#answer(batch);
    else this.#timer ??= this.#clock.ticker.schedule(GATHER_MILLIS, () => this.flush());
    return true;
  }

  /** Answers all the requests that wait. */
  flush(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    for (const batch of this.#batches) if (batch.waiting.length > 0) this.#answer(batch);
  }

  #batchFor({ offered, keyHash }: Request): Batch | undefined {
    if (keyHash && !areEqual(keyHash, this.#keyHash)) return undefined;
    return this.#batches.find(({ signer: { rules } }) =>
      rules.number === null ? offered === null : offered?.includes(rules.number),
    );
  }

  #answer(batch: Batch): void {
    const { waiting, signer } = batch;
    batch.waiting = [];
    // Read after the last request came and before the first response leaves, so it is true for them all.
    const now = this.#clock.now();
    const responses = now && signer.sign(waiting, now);
    if (responses) this.counters.signatures++;
    this.counters[responses ? 'replies' : 'unsynchronised'] += waiting.length;
    for (const [index, { reply }] of waiting.entries()) reply(responses?.[index] ?? null);
  }
}
