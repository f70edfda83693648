import { Duration, Oscillator, type Ticker, type Timer } from '@suretick/ticks';
import type { Crystal } from './crystal.js';

export interface Hardware {
  readonly crystal: Crystal;
  readonly resolutionNanos: number;
  /** The first reading. */
  readonly uptimeNanos: bigint;
}

interface HostTimer {
  readonly dueNanos: number;
  readonly callback: () => void;
  armed?: Timer;
}

/** One boot of one host. It follows true time through its crystal, and its timers follow it. */
export class HostOscillator extends Oscillator {
  readonly resolutionNanos: number;
  readonly bootNanos: bigint = 0n;
  readonly #trueTicker: Ticker;
  readonly #crystal: Crystal;
  readonly #timers = new Set<HostTimer>();
  #originNanos: bigint;
  /** What the crystal would have counted before the boot and during sleeps. */
  #uncountedNanos: number;
  #frozenNanos: number | null = null;
  #unnoticedSleepNanos: bigint | null = null;

  constructor(trueTicker: Ticker, { crystal, resolutionNanos, uptimeNanos }: Hardware) {
    super();
    this.#trueTicker = trueTicker;
    this.#crystal = crystal;
    this.resolutionNanos = resolutionNanos;
    this.#originNanos = uptimeNanos;
    this.#uncountedNanos = this.#crystalAt(this.#trueNanos);
  }

  get isAsleep(): boolean {
    return this.#frozenNanos !== null;
  }

  sleep(): void {
    this.#frozenNanos = this.#countedAt(this.#trueNanos);
    for (const timer of this.#timers) timer.armed?.cancel();
  }

  /** @param witnessedNanos How long the host believes that it slept. `null` if it cannot tell that it did. */
  wake(witnessedNanos: bigint | null): void {
    if (this.#frozenNanos === null) throw new Error('The host is not asleep');
    this.#uncountedNanos = this.#crystalAt(this.#trueNanos) - this.#frozenNanos;
    this.#frozenNanos = null;
    if (witnessedNanos !== null)
      this.#unnoticedSleepNanos = (this.#unnoticedSleepNanos ?? 0n) + witnessedNanos;
    for (const timer of this.#timers) this.#arm(timer);
  }

  stepBack(nanos: bigint): void {
    this.#originNanos -= nanos;
  }

  schedule(delayNanos: bigint, callback: () => void): Timer {
    const timer: HostTimer = { dueNanos: this.#countedAt(this.#trueNanos) + Number(delayNanos), callback };
    this.#timers.add(timer);
    if (!this.isAsleep) this.#arm(timer);
    return {
      cancel: () => {
        if (this.#timers.delete(timer)) timer.armed?.cancel();
      },
    };
  }

  protected readCounterNanos(): bigint {
    const countedNanos = this.#countedAt(this.#trueNanos);
    return this.#originNanos + BigInt(countedNanos - (countedNanos % this.resolutionNanos));
  }

  protected override detectSleepNanos(): bigint | null {
    const sleptNanos = this.#unnoticedSleepNanos;
    this.#unnoticedSleepNanos = null;
    return sleptNanos;
  }

  get #trueNanos(): number {
    return Number(this.#trueTicker.oscillator.readNanos());
  }

  #crystalAt(trueNanos: number): number {
    return trueNanos + Math.floor(this.#crystal(trueNanos / 1e9) * 1000);
  }

  #countedAt(trueNanos: number): number {
    return this.#frozenNanos ?? this.#crystalAt(trueNanos) - this.#uncountedNanos;
  }

  #arm(timer: HostTimer): void {
    const nowNanos = this.#trueNanos;
    let atNanos = nowNanos;
    // The rate is near one, so each round shrinks what is missing by the rate's error.
    let missingNanos = timer.dueNanos - this.#countedAt(atNanos);
    while (missingNanos > 0 || (missingNanos < -1000 && atNanos > nowNanos)) {
      atNanos = Math.max(nowNanos, atNanos + missingNanos);
      missingNanos = timer.dueNanos - this.#countedAt(atNanos);
    }
    timer.armed = this.#trueTicker.schedule(Duration.fromNanoseconds(BigInt(atNanos - nowNanos)), () => {
      this.#timers.delete(timer);
      timer.callback();
    });
  }
}
