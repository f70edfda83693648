import type { Ticks } from '@suretick/ticks';

// A correction changes the speed by this much, or by more if it would otherwise take too long.
const GENTLE_SLEW = 0.002;
const LONGEST_SLEW_MICROS = 2e6;
const STEEPEST_SLEW = 0.5;

/** Common time as a function of Ticks: a straight line, and a correction that is spread over its start. */
export class ClockModel {
  readonly anchor: Ticks;
  /** How much faster than the ticker the line runs. */
  readonly rate: number;
  readonly #anchorMicros: number;
  readonly #correctionMicros: number;
  readonly #slewMicros: number;

  constructor(anchor: Ticks, anchorMicros: number, rate: number, correctionMicros = 0) {
    this.anchor = anchor;
    this.rate = rate;
    this.#anchorMicros = anchorMicros;
    this.#correctionMicros = correctionMicros;
    const size = Math.abs(correctionMicros);
    this.#slewMicros = Math.max(1, size / STEEPEST_SLEW, Math.min(size / GENTLE_SLEW, LONGEST_SLEW_MICROS));
  }

  microsAt(ticks: Ticks): number {
    const elapsedMicros = Number(ticks.nanoseconds - this.anchor.nanoseconds) / 1000;
    const done = Math.min(1, Math.max(0, elapsedMicros / this.#slewMicros));
    return this.#anchorMicros + (elapsedMicros * (1 + this.rate) + done * this.#correctionMicros);
  }

  /** The ticker's reading at which `microsAt` reaches `micros`. */
  nanosAt(micros: number): bigint {
    const aheadMicros = micros - this.#anchorMicros;
    const speed = 1 + this.rate;
    const slewSpeed = speed + this.#correctionMicros / this.#slewMicros;
    const elapsedMicros =
      aheadMicros > slewSpeed * this.#slewMicros
        ? (aheadMicros - this.#correctionMicros) / speed
        : aheadMicros / (aheadMicros > 0 ? slewSpeed : speed);
    return this.anchor.nanoseconds + BigInt(Math.floor(elapsedMicros * 1000) + 1);
  }
}
