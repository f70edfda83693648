import { Duration, type Ticker, type Timer } from '@suretick/ticks';
import { callListener } from '../errors.js';
import type { Timeline } from './timeline.js';

interface PendingTimer {
  readonly dueMicros: number;
  readonly callback: (lateMicros: number) => void;
  readonly onAbandoned: (() => void) | undefined;
  timer?: Timer;
}

// The runtime's timers are a millisecond or so late, so the last stretch is waited out on the CPU.
const SPIN_MICROS = 2000;
// A ticker that stands still this long is simulated or coarse.
const MAX_STILL_READINGS = 100;

/** Callbacks that wait for a common time, and follow its corrections meanwhile. */
export class CommonTimers {
  readonly #ticker: Ticker;
  readonly #timeline: Timeline;
  readonly #pending = new Set<PendingTimer>();

  constructor(ticker: Ticker, timeline: Timeline) {
    this.#ticker = ticker;
    this.#timeline = timeline;
  }

  add(pending: PendingTimer, nowMicros: number): Timer {
    this.#pending.add(pending);
    this.#wait(pending, pending.dueMicros - nowMicros);
    return {
      cancel: () => {
        pending.timer?.cancel();
        this.#pending.delete(pending);
      },
    };
  }

  abandonAll(): void {
    for (const pending of [...this.#pending]) {
      pending.timer?.cancel();
      if (this.#pending.delete(pending)) callListener(() => pending.onAbandoned?.());
    }
  }

  #wait(pending: PendingTimer, leftMicros: number): void {
    // Half the way at a time, since a correction may yet speed the clock up.
    const waitMicros = leftMicros > SPIN_MICROS ? Math.max(1, (leftMicros - SPIN_MICROS) / 2) : leftMicros;
    const wait = Duration.fromNanoseconds(BigInt(Math.ceil(Math.max(0, waitMicros))) * 1000n);
    pending.timer = this.#ticker.schedule(wait, () => this.#wake(pending));
  }

  #wake(pending: PendingTimer): void {
    let lastMicros = Number.NaN;
    for (let stillReadings = 0; ; ) {
      const nowMicros = this.#timeline.currentMicros(this.#ticker.ticks());
      // The ticker broke, and the timer is about to be abandoned.
      if (nowMicros === null) return;
      const leftMicros = pending.dueMicros - nowMicros;
      if (leftMicros <= 0) {
        this.#pending.delete(pending);
        callListener(() => pending.callback(nowMicros - pending.dueMicros));
        return;
      }
      stillReadings = nowMicros === lastMicros ? stillReadings + 1 : 0;
      lastMicros = nowMicros;
      if (leftMicros > SPIN_MICROS || stillReadings > MAX_STILL_READINGS) {
        this.#wait(pending, leftMicros);
        return;
      }
    }
  }
}
