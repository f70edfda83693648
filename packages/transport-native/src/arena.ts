import { CLOCK_PAIR_LENGTH, type ClockPair } from './kernel-stamps.js';

// These mirror Header and Slot in native/socket.h. The addon refuses an arena of any other size.
export const SLOT_BYTES = 2048;
const PAIR_BYTES = CLOCK_PAIR_LENGTH * 8;
const DEPARTURE_OFFSET = 4 * PAIR_BYTES + 16;
const DEPARTURE_BYTES = SLOT_BYTES + 256;
const HEADER_BYTES = DEPARTURE_OFFSET + DEPARTURE_BYTES;
const SLOT_HEAD_BYTES = 64;
const WHOLE_SLOT_BYTES = SLOT_HEAD_BYTES + 2 * SLOT_BYTES;

/** Places in `Slot.fields`. */
const Field = { receivedLength: 0, sendLength: 1, answersSlot: 2, stampId: 3, wasRefused: 4 } as const;
const OVERSIZED = -1;

/** Room for one datagram in and one out. */
export class Slot {
  readonly arrivalStamp: Float64Array;
  readonly fields: Int32Array;
  readonly sender: Uint8Array;
  readonly toSend: Uint8Array;
  /** What the handler gave with the datagram in `toSend`. */
  tag = 0;
  readonly #room: Uint8Array;
  #received: Uint8Array;

  constructor(buffer: ArrayBuffer, offset: number) {
    this.arrivalStamp = new Float64Array(buffer, offset, 1);
    this.fields = new Int32Array(buffer, offset + 8, 5);
    this.sender = new Uint8Array(buffer, offset + 28, 16);
    this.#room = new Uint8Array(buffer, offset + SLOT_HEAD_BYTES, SLOT_BYTES);
    this.#received = this.#room;
    this.toSend = new Uint8Array(buffer, offset + SLOT_HEAD_BYTES + SLOT_BYTES, SLOT_BYTES);
  }

  get isOversized(): boolean {
    return this.fields[Field.receivedLength] === OVERSIZED;
  }

  get wasRefused(): boolean {
    return this.fields[Field.wasRefused] !== 0;
  }

  /** `null` for a datagram that did not fit, or is to be ignored. The view is kept, since most datagrams have one length. */
  received(): Uint8Array | null {
    const length = this.fields[Field.receivedLength] as number;
    if (length < 0) return null;
    if (length !== this.#received.length) this.#received = this.#room.subarray(0, length);
    return this.#received;
  }

  /** A `stampId` of 0 asks for no stamp. */
  fill(bytes: Uint8Array, answersSlot: number, stampId: number): void {
    this.toSend.set(bytes);
    this.fields[Field.sendLength] = bytes.length;
    this.fields[Field.answersSlot] = answersSlot;
    this.fields[Field.stampId] = stampId;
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
    this.slots = Array.from(
      { length: slotCount },
      (_, index) => new Slot(buffer, HEADER_BYTES + index * WHOLE_SLOT_BYTES),
    );
  }
}
