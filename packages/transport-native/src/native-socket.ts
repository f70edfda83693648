import { getSystemErrorName } from 'node:util';
import type { Oscillator } from '@suretick/ticks';
import {
  type Announcement,
  type DepartureObserver,
  type DropObserver,
  type Endpoint,
  parseIpAddress,
} from '@suretick/transport';
import { type Addon, type Role, requireAddon, type SocketHandle } from './addon.js';
import { Arena, SLOT_BYTES, type Slot } from './arena.js';
import { Departures } from './departures.js';
import { type ClockPair, StampWindow } from './kernel-stamps.js';

export interface SocketOptions {
  readonly oscillator: Oscillator;
  readonly endpoint: Endpoint;
  readonly role: Role;
  readonly slotCount: number;
  readonly drops?: DropObserver | undefined;
  onReadable(): void;
}

export function systemError(errno: number): NodeJS.ErrnoException {
  const code = getSystemErrorName(errno);
  return Object.assign(new Error(code), { code, errno });
}

/** One of the addon's sockets: batches in and out, with the kernel's stamps in the ticker's time. */
export class NativeSocket {
  readonly slots: readonly Slot[];
  /** Converts the stamps of the batch that `receive` last gave. Add the oscillator's `sleptMillis`. */
  readonly arrivals: StampWindow = new StampWindow();
  /** The ticker's reading just after that batch was taken. */
  readAtMillis: number = Number.NaN;
  readonly #addon: Addon = requireAddon();
  readonly #oscillator: Oscillator;
  readonly #drops: DropObserver | undefined;
  readonly #arena: Arena;
  readonly #departures: Departures;
  readonly #handle: SocketHandle;
  /** The last moment before which everything that had arrived was read. */
  readonly #emptyAt: ClockPair;
  #queued = 0;
  #isOpen = true;

  /** Throws the system's error. */
  constructor({ oscillator, endpoint: { host, port }, role, slotCount, drops, onReadable }: SocketOptions) {
    if (!parseIpAddress(host)) throw new RangeError(`host must be an IP address, got "${host}"`);
    this.#oscillator = oscillator;
    this.#drops = drops;
    this.#arena = new Arena(slotCount);
    this.#departures = new Departures(this.#arena);
    this.slots = this.#arena.slots;
    const handle = this.#addon.open(host, port, role, this.#arena.buffer, (hasDepartures) => {
      if (hasDepartures) this.#takeDepartures();
      if (this.#isOpen) onReadable();
    });
    if (typeof handle === 'number') throw systemError(handle);
    this.#handle = handle;
    this.#emptyAt = this.#arena.beforeReceive.slice();
  }

  get port(): number {
    return this.#handle.port;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** How many slots it filled, or a negative errno. */
  receive(): number {
    const count = this.#addon.receive(this.#handle);
    if (count > 0) {
      this.arrivals.set(this.#emptyAt, this.#arena.afterReceive);
      // Lets the ticker notice a sleep before any stamp is put in its terms.
      this.readAtMillis = this.#oscillator.readMillis();
    }
    if (count >= 0 && count < this.slots.length) this.#emptyAt.set(this.#arena.beforeReceive);
    return count;
  }

  queue(bytes: Uint8Array, answersSlot: number, observer: DepartureObserver | undefined, tag: number): void {
    if (bytes.length > SLOT_BYTES)
      throw new RangeError(`A datagram can have ${SLOT_BYTES} bytes, got ${bytes.length}`);
    if (this.#queued === this.slots.length) this.flush();
    const slot = this.slots[this.#queued++] as Slot;
    slot.tag = tag;
    slot.fill(bytes, answersSlot, observer ? this.#departures.expect(bytes, observer, tag) : 0);
  }

  /** A way to answer the slot's sender after the batch. */
  defer(slot: number): (bytes: Uint8Array) => void {
    const route = this.#addon.route(this.#handle, slot);
    return (bytes) => {
      if (typeof route !== 'number') this.#addon.sendAlong(this.#handle, route, new Uint8Array(bytes).buffer);
    };
  }

  /** Returns 0, or a negative errno. */
  announce({ bytes, to, interface: name = '', hopLimit = 1 }: Announcement): number {
    return this.#addon.announce(this.#handle, to.host, to.port, name, hopLimit, new Uint8Array(bytes).buffer);
  }

  /** Returns how many of a listener's datagrams were refused, or a negative errno. */
  flush(): number {
    const count = this.#queued;
    this.#queued = 0;
    const outcome = count > 0 ? this.#addon.send(this.#handle, count) : 0;
    for (let index = 0; outcome > 0 && index < count; index++) {
      const slot = this.slots[index] as Slot;
      if (slot.wasRefused) this.#drops?.onUnsent(slot.tag);
    }
    if (this.#departures.noteSent()) this.#takeDepartures();
    return outcome;
  }

  close(): void {
    this.flush();
    this.#isOpen = false;
    this.#addon.close(this.#handle);
  }

  #takeDepartures(): void {
    const addon = this.#addon;
    for (
      let length = addon.takeDeparture(this.#handle);
      length >= 0;
      length = addon.takeDeparture(this.#handle)
    ) {
      this.#departures.report(length, this.#oscillator.sleptMillis);
    }
  }
}
