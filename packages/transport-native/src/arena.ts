import { CLOCK_PAIR_LENGTH, type ClockPair } from './kernel-stamps.js';

// These mirror Header and Slot in native/socket.h. The addon refuses an arena of any other size.
export const SLOT_BYTES = 2048;
const PAIR_BYTES = CLOCK_PAIR_LENGTH * 8;
const DEPARTURE_OFFSET = 4 * PAIR_BYTES + 16;
const DEPARTURE_BYTES = SLOT_BYTES + 256;
const HEADER_BYTES = DEPARTURE_OFFSET + DEPARTURE_BYTES;
const SLOT_HEAD_BYTES = 64;
const WHOLE_SLOT_BYTES = SLOT_HEAD_BYTES + 2 * SLOT_BYTES;

/** The 32-bit words of a slot's head, after its arrival stamp. */
const Word = {
  receivedLength: 2,
  sendLength: 3,
  answersSlot: 4,
  stampId: 5,
  wasRefused: 6,
  sender: 7,
} as const;
const OVERSIZED = -1;
// V8 would look this method up afresh for each datagram.
const { set: copyBytes } = Uint8Array.prototype;

/** Room for one datagram in and one out. */
export class Slot {
  readonly sender: Uint8Array;
  /** What the handler gave with the datagram to send. */
  tag = 0;
  // All slots share these two views, since one of each for every slot would not stay in the cache.
  readonly #doubles: Float64Array;
  readonly #words: Int32Array;
  readonly #firstWord: number;
  readonly #toSend: Uint8Array;
  readonly #room: Uint8Array;
  #received: Uint8Array;

  constructor(doubles: Float64Array, words: Int32Array, offset: number) {
    const { buffer } = words;
    this.#doubles = doubles;
    this.#words = words;
    this.#firstWord = offset >> 2;
    this.sender = new Uint8Array(buffer, offset + Word.sender * 4, 16);
    this.#room = new Uint8Array(buffer, offset + SLOT_HEAD_BYTES, SLOT_BYTES);
    this.#received = this.#room;
    this.#toSend = new Uint8Array(buffer, offset + SLOT_HEAD_BYTES + SLOT_BYTES, SLOT_BYTES);
  }

  get arrivalStamp(): number {
    return this.#doubles[this.#firstWord >> 1] as number;
  }

  get isOversized(): boolean {
    return this.#words[this.#firstWord + Word.receivedLength] === OVERSIZED;
  }

  get wasRefused(): boolean {
    return this.#words[this.#firstWord + Word.wasRefused] !== 0;
  }

  /** `null` for a datagram that did not fit, or is to be ignored. The view is kept, since most have one length. */
  received(): Uint8Array | null {
    const length = this.#words[this.#firstWord + Word.receivedLength] as number;
    if (length < 0) return null;
    if (length !== this.#received.length) this.#received = this.#room.subarray(0, length);
    return this.#received;
  }

  /** A `stampId` of 0 asks for no stamp. */
  fill(bytes: Uint8Array, answersSlot: number, stampId: number): void {
    const words = this.#words;
    const first = this.#firstWord;
    copyBytes.call(this.#toSend, bytes);
    words[first + Word.sendLength] = bytes.length;
    words[first + Word.answersSlot] = answersSlot;
    words[first + Word.stampId] = stampId;
  }
}

/** The memory that one socket shares with the addon. */
export class Arena {
  readonly buffer: ArrayBuffer;
  readonly beforeReceive: ClockPair;
  readonly afterReceive: ClockPair;
  readonly beforeSend: ClockPair;
  readonly afterDeparture: ClockPair;
  readonly departureStamp: Float64Array;
  readonly departureId: Float64Array;
  readonly departure: Uint8Array;
  readonly slots: readonly Slot[];

  constructor(slotCount: number) {
    const buffer = new ArrayBuffer(HEADER_BYTES + slotCount * WHOLE_SLOT_BYTES);
    const pair = (index: number): ClockPair =>
      new Float64Array(buffer, index * PAIR_BYTES, CLOCK_PAIR_LENGTH);
    this.buffer = buffer;
    this.beforeReceive = pair(0);
    this.afterReceive = pair(1);
    this.beforeSend = pair(2);
    this.afterDeparture = pair(3);
    this.departureStamp = new Float64Array(buffer, 4 * PAIR_BYTES, 1);
    this.departureId = new Float64Array(buffer, 4 * PAIR_BYTES + 8, 1);
    this.departure = new Uint8Array(buffer, DEPARTURE_OFFSET, DEPARTURE_BYTES);
    const [doubles, words] = [new Float64Array(buffer), new Int32Array(buffer)];
    this.slots = Array.from(
      { length: slotCount },
      (_, index) => new Slot(doubles, words, HEADER_BYTES + index * WHOLE_SLOT_BYTES),
    );
  }
}
