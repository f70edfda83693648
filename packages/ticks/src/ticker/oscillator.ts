/** A callback that has been scheduled. */
export interface Timer {
  /** Safe to call at any time, and more than once. */
  cancel(): void;
}

const BEFORE_ANY_READING = -(2n ** 63n);

/**
 * The counter under a Ticker. It counts in runs: a sleep, a step backwards or a reported disruption
 * ends the run, and with it every error bound that was anchored there.
 */
export abstract class Oscillator {
  /** The counter's step, by which the difference of two readings can be off. */
  abstract readonly resolutionNanos: number;
  /** The reading at which the machine booted, or `null` if that is not known. */
  abstract readonly bootNanos: bigint | null;

  /** Oscillators of one name in different threads read the same counter. */
  readonly name: string = 'custom';

  #run = 0;
  #runStartNanos: bigint = BEFORE_ANY_READING;
  #distrustedBeforeNanos: bigint = BEFORE_ANY_READING;
  #sleptNanos = 0n;
  #sleptMillis = 0;
  #lastCounterNanos: bigint = BEFORE_ANY_READING;
  #identity: string | undefined;
  readonly #breakListeners = new Set<(reason: BreakReason) => void>();

  /** The number of the present run. It goes up by one at each break. */
  get run(): number {
    return this.#run;
  }

  /** The reading at which the present run began. */
  get runStartNanos(): bigint {
    return this.#runStartNanos;
  }

  /** How much of each reading is sleep, which the counter itself did not count. */
  get sleptMillis(): number {
    return this.#sleptMillis;
  }

  /** Reads the counter, sleep included, and ends the run if it broke since the last reading. */
  readNanos(): bigint {
    const counterNanos = this.readCounterNanos();
    const wentBackwards = counterNanos < this.#lastCounterNanos;
    this.#lastCounterNanos = counterNanos;
    const sleptNanos = this.detectSleepNanos(counterNanos);
    if (wentBackwards || sleptNanos !== null)
      this.endRun(wentBackwards ? 'went-backwards' : 'slept', sleptNanos ?? 0n);
    return this.#lastCounterNanos + this.#sleptNanos;
  }

  /** `readNanos` as fractional milliseconds, for hot paths. */
  readMillis(): number {
    return Number(this.readNanos()) / 1e6;
  }

  /** The cheapest count there is, from a start of its own. It looks for no break, so it can time only an instant. */
  glanceMillis(): number {
    return this.readMillis();
  }

  /** Ends the run. Call it when the host says that it paused or moved this machine. */
  reportDisruption(): void {
    this.readNanos();
    this.endRun('disrupted', 0n);
  }

  /** The listener is called soon after a run ends, never inside a reading. Returns how to stop. */
  onBreak(listener: (reason: BreakReason) => void): () => void {
    this.#breakListeners.add(listener);
    return () => void this.#breakListeners.delete(listener);
  }

  /** Calls back once the counter has advanced by `delayNanos`. With `keepAlive`, the process waits for that. */
  abstract schedule(delayNanos: bigint, callback: () => void, keepAlive: boolean): Timer;

  /** @internal */
  save(nanoseconds: bigint): string {
    return `${nanoseconds - this.#sleptNanos} ${this.describeRun()}`;
  }

  /** @internal */
  restore(saved: string, isSameBoot: boolean): bigint | null {
    const [, counter, run] = /^(-?\d{1,18}) (.+)$/.exec(saved) ?? [];
    if (counter === undefined || run === undefined || !this.isCurrentRun(run, isSameBoot)) return null;
    const nanoseconds = BigInt(counter) + this.#sleptNanos;
    // Whoever saved it may not have been told of a disruption.
    return nanoseconds >= this.#distrustedBeforeNanos ? nanoseconds : null;
  }

  /** Reads the bare counter, to which no sleep has been added. */
  protected abstract readCounterNanos(): bigint;

  /** How long the counter stood still since the last call, or `null` if it did not. */
  protected detectSleepNanos(_counterNanos: bigint): bigint | null {
    return null;
  }

  /** By default only this very object recognises its runs. */
  protected describeRun(): string {
    this.#identity ??= crypto.getRandomValues(new Uint32Array(4)).join('-');
    return `${this.#identity}/${this.#run}`;
  }

  /** Whether text from `describeRun`, perhaps of another thread or process, names the present run. */
  protected isCurrentRun(description: string, _isSameBoot: boolean): boolean {
    return description === this.describeRun();
  }

  /** Starts a new run, and adds `sleptNanos` to every later reading. */
  protected endRun(reason: BreakReason, sleptNanos: bigint): void {
    this.#lastCounterNanos = this.readCounterNanos();
    this.#sleptNanos += sleptNanos;
    this.#sleptMillis = Number(this.#sleptNanos) / 1e6;
    this.#run++;
    this.#runStartNanos = this.#lastCounterNanos + this.#sleptNanos;
    // A sleep that stopped the counter shows to every reader of it, each in its own time. Other breaks do not.
    if (reason !== 'slept' || sleptNanos === 0n) this.#distrustedBeforeNanos = this.#runStartNanos;
    // Not `queueMicrotask`, which Jest's fake timers hold back.
    void Promise.resolve().then(() => {
      for (const listener of [...this.#breakListeners]) listener(reason);
    });
  }
}

/** Why a run ended. */
export type BreakReason = 'slept' | 'went-backwards' | 'disrupted';
