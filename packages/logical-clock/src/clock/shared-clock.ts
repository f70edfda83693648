import type { Ticker, Timer } from '@suretick/ticks';
import { CLOCK_FORMAT, restoreModel } from './clock-bytes.js';
import { ClockModel, type Validity } from './clock-model.js';
import { open } from './envelope.js';
import { LogicalClock, type ReadonlyClock } from './logical-clock.js';

// The buffer is 32-bit words: these, then the details as JSON, then the clock's bytes.
/** Odd while the writer is at work. */
const GENERATION = 0;
/** Changes when earlier snapshots are revoked. */
const VALIDITY = 1;
const DETAILS_BYTES = 2;
const CLOCK_BYTES = 3;
const FIRST_WORD = 4;
const MAX_DETAILS_BYTES = 4096;
const BUFFER_BYTES = 32_768;
// Readers find a sleep by themselves, but only the writer can get the time back, so it must look too.
const WATCH_INTERVAL = '1s';

interface Envelope<Details> {
  readonly counter: string;
  readonly details: Details;
}

/** The single writer: copies a clock, and a little JSON that belongs with it, to memory that threads share. */
export class SharedClockWriter<Details = unknown> {
  /** The shared memory. Post it to each thread, for its `SharedClockReader`. */
  readonly buffer: SharedArrayBuffer = new SharedArrayBuffer(BUFFER_BYTES);
  readonly #words = new Int32Array(this.buffer);
  readonly #clock: ReadonlyClock;
  #validity: Validity | undefined;
  #watch: Timer | undefined;

  constructor(clock: ReadonlyClock, details: Details) {
    this.#clock = clock;
    this.publish(details);
    const watch = (): void => {
      clock.ticker.ticks();
      this.#watch = clock.ticker.schedule(WATCH_INTERVAL, watch, { keepAlive: false });
    };
    watch();
  }

  /** Call it whenever the clock is set or withdrawn. */
  publish(details: Details): void {
    const words = this.#words;
    const envelope: Envelope<Details> = { counter: this.#clock.ticker.oscillator.name, details };
    const text = new TextEncoder().encode(JSON.stringify(envelope));
    if (text.length > MAX_DETAILS_BYTES)
      throw new RangeError(`details must fit ${MAX_DETAILS_BYTES} bytes of JSON`);
    const clockBytes = this.#clock.toBytes();
    const payload = new Int32Array(Math.ceil((text.length + clockBytes.length) / 4));
    new Uint8Array(payload.buffer).set(text);
    new Uint8Array(payload.buffer).set(clockBytes, text.length);
    const { snapshot } = this.#clock;
    const validity = snapshot instanceof ClockModel ? snapshot.validity : undefined;

    Atomics.add(words, GENERATION, 1);
    if (this.#validity && (!validity || this.#validity.isRevoked)) Atomics.add(words, VALIDITY, 1);
    Atomics.store(words, DETAILS_BYTES, text.length);
    Atomics.store(words, CLOCK_BYTES, clockBytes.length);
    for (const [index, word] of payload.entries()) Atomics.store(words, FIRST_WORD + index, word);
    Atomics.add(words, GENERATION, 1);
    this.#validity = validity;
  }

  /** Readers go on from the last setting, with a growing bound. */
  close(): void {
    this.#watch?.cancel();
  }
}

interface Copy<Details> extends Envelope<Details> {
  readonly validityId: number;
  readonly clockBytes: Uint8Array;
}

/**
 * One of many readers. It takes no lock and never waits: a copy counts only if the generation was even and
 * the same before and after, and until one does, the last setting goes on.
 */
export class SharedClockReader<Details = unknown> {
  /** This thread's copy of the clock. Each read first takes in whatever was published. */
  readonly clock: ReadonlyClock;
  readonly #words: Int32Array;
  readonly #own: LogicalClock;
  #generation = 0;
  #details: Details;
  #validity: (Validity & { readonly id: number }) | null = null;

  /** @param tickers This thread's tickers. The one on the writer's counter is used. */
  constructor(buffer: SharedArrayBuffer, tickers: readonly Ticker[]) {
    if (
      !(buffer instanceof SharedArrayBuffer) ||
      buffer.byteLength !== BUFFER_BYTES ||
      !new Int32Array(buffer)[GENERATION]
    ) {
      throw new TypeError('buffer must be the SharedArrayBuffer of a shared clock');
    }
    this.#words = new Int32Array(buffer);
    let copy = this.#copy();
    // Only the first copy has nothing to fall back on. A write takes microseconds.
    while (!copy) copy = this.#copy();
    const { counter } = copy;
    const ticker = tickers.find(({ oscillator }) => oscillator.name === counter);
    if (!ticker)
      throw new TypeError(
        `The shared clock runs on the counter "${counter}", which this thread does not have`,
      );
    this.#own = new LogicalClock({ ticker });
    this.#own.beforeRead = () => void this.generation;
    this.clock = this.#own;
    this.#details = copy.details;
    this.#adopt(copy);
  }

  /** Changes with each setting. Reading it, or anything else here, takes up the newest. */
  get generation(): number {
    if (Atomics.load(this.#words, GENERATION) !== this.#generation) this.#adopt(this.#copy());
    return this.#generation;
  }

  /** What was published with the current setting. It stays the same object until the next. */
  get details(): Details {
    void this.generation;
    return this.#details;
  }

  #copy(): Copy<Details> | null {
    const words = this.#words;
    const generation = Atomics.load(words, GENERATION);
    if (generation % 2 !== 0) return null;
    const [validityId = 0, textLength = 0, clockLength = 0] = [VALIDITY, DETAILS_BYTES, CLOCK_BYTES].map(
      (at) => Atomics.load(words, at),
    );
    const payload = new Int32Array(Math.ceil((textLength + clockLength) / 4)).map((_, index) =>
      Atomics.load(words, FIRST_WORD + index),
    );
    if (Atomics.load(words, GENERATION) !== generation) return null;
    this.#generation = generation;
    const envelope: Envelope<Details> = JSON.parse(
      new TextDecoder().decode(new Uint8Array(payload.buffer, 0, textLength)),
    );
    return { ...envelope, validityId, clockBytes: new Uint8Array(payload.buffer, textLength, clockLength) };
  }

  #adopt(copy: Copy<Details> | null): void {
    if (!copy) return;
    this.#details = copy.details;
    const stored = open(CLOCK_FORMAT, copy.clockBytes);
    const model = restoreModel(stored.model, this.#own.ticker, true);
    if (!model) {
      this.#own.invalidate();
      return;
    }
    const [words, id] = [this.#words, copy.validityId];
    if (this.#validity?.id !== id) {
      this.#validity = {
        id,
        leaps: model.validity.leaps,
        // A snapshot that this thread kept is revoked the moment that the writer's are.
        get isRevoked(): boolean {
          return Atomics.load(words, VALIDITY) !== id;
        },
      };
    }
    this.#validity.leaps = model.validity.leaps;
    this.#validity.notBeforeNanos = model.validity.notBeforeNanos;
    this.#own.adopt(new ClockModel(model.anchor, model.state, this.#validity), stored.isCommitted);
  }
}
