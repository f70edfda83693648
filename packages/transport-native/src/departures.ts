import type { DepartureObserver } from '@suretick/transport';
import { type Arena, SLOT_BYTES } from './arena.js';
import { CLOCK_PAIR_LENGTH, type ClockPair, StampWindow } from './kernel-stamps.js';

// Keeps an ID a small integer.
const MAX_ID = 2 ** 30 - 1;

class Awaited {
  observer: DepartureObserver | null = null;
  tag = 0;
  id = 0;
  length = 0;
  isSent = false;
  readonly bytes: Uint8Array = new Uint8Array(SLOT_BYTES);
  readonly beforeSend: ClockPair = new Float64Array(CLOCK_PAIR_LENGTH);
}

/**
 * Datagrams whose departure the kernel has yet to report. It names each by our ID, or before Linux 6.13
 * by its bytes. native/departure-stamps.h says why.
 */
export class Departures {
  readonly #arena: Arena;
  readonly #window = new StampWindow();
  /** Oldest first from `#next`, which gives way when all are taken. Each is made when first needed. */
  readonly #awaited: Awaited[] = [];
  #next = 0;
  #unsent = 0;
  #lastId = 0;

  constructor(arena: Arena) {
    this.#arena = arena;
  }

  /** Returns the ID to send it with, which is never 0. */
  expect(bytes: Uint8Array, observer: DepartureObserver, tag: number): number {
    this.#awaited[this.#next] ??= new Awaited();
    const awaited = this.#awaited[this.#next] as Awaited;
    this.#next = (this.#next + 1) % this.#arena.slots.length;
    awaited.observer = observer;
    awaited.tag = tag;
    awaited.length = bytes.length;
    awaited.isSent = false;
    awaited.bytes.set(bytes);
    this.#unsent++;
    this.#lastId = (this.#lastId % MAX_ID) + 1;
    awaited.id = this.#lastId;
    return awaited.id;
  }

  /** Call it after each send. Returns whether that had any datagram to be reported. */
  noteSent(): boolean {
    if (this.#unsent === 0) return false;
    this.#unsent = 0;
    for (let index = 0; index < this.#awaited.length; index++) {
      const awaited = this.#awaited[index] as Awaited;
      if (!awaited.isSent) awaited.beforeSend.set(this.#arena.beforeSend);
      awaited.isSent = true;
    }
    return true;
  }

  /** The arena holds a departure's ID, or the datagram in the last of `length` bytes. `sleptMillis` is the ticker's. */
  report(length: number, sleptMillis: number): void {
    const { departure, departureStamp, afterDeparture } = this.#arena;
    const id = this.#arena.departureId[0] as number;
    // The newest first: of two equal datagrams, the older one's stamp is too early for the newer, which is safe.
    for (let age = 1; age <= this.#awaited.length; age++) {
      const awaited = this.#awaited[
        (this.#next - age + this.#awaited.length) % this.#awaited.length
      ] as Awaited;
      const { observer } = awaited;
      if (!observer || !awaited.isSent) continue;
      if (Number.isNaN(id) ? !endsWith(departure, length, awaited) : id !== awaited.id) continue;
      awaited.observer = null;
      this.#window.set(awaited.beforeSend, afterDeparture);
      observer.onDeparture(
        awaited.tag,
        this.#window.departureMillis(departureStamp[0] as number) + sleptMillis,
      );
      return;
    }
  }
}

function endsWith(frame: Uint8Array, frameLength: number, { bytes, length }: Awaited): boolean {
  const start = frameLength - length;
  if (start < 0) return false;
  for (let at = length - 1; at >= 0; at--) if (frame[start + at] !== bytes[at]) return false;
  return true;
}
