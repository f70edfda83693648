import { uptime } from 'node:os';
import { PlatformOscillator } from '../ticker/platform-oscillator.js';
import { unfaked } from '../ticker/real-clocks.js';
import type { ContinuousClock } from '../ticker/sleep-detector.js';
import { SYSTEM_MAX_DRIFT_PPM } from '../ticker/system-ticker.js';
import { Ticker } from '../ticker/ticker.js';
import { startRuntimeTimeout } from '../ticker/timeouts.js';
import { GapDetector, HEARTBEAT_MILLIS } from './gap-detector.js';
import { procUptimeReader, readBootId } from './proc.js';

/** A monotonic counter that every process of one boot shares, and that sleeps when `process.hrtime` does. */
export interface MachineCounter {
  /** One word. Saved Ticks are restored only on a counter of the same name. */
  readonly name: string;
  /** Reads the counter. */
  readNanos(): bigint;
  /** The same reading, without allocating. */
  readMillis(): number;
  /** The time since boot, sleep included, if there is a finer or cheaper way to it than `os.uptime()`. */
  readUptimeMillis?(): number;
}

// In Bun and Deno, `process.hrtime` starts anew in each process, and `os.uptime()` has whole seconds.
const IS_NODE = !('Bun' in globalThis || 'Deno' in globalThis);

export function readHrtimeMillis(): number {
  const time = unfaked(process.hrtime, '_hrtime')();
  return time[0] * 1e3 + time[1] / 1e6;
}

const isDesktop = (): boolean => process.platform === 'darwin' || process.platform === 'win32';

/** Node's `process.hrtime` counts sleep on macOS and Windows. Elsewhere only the uptime is known to. */
function uptimeClock({ readUptimeMillis }: MachineCounter): ContinuousClock | null {
  if (isDesktop() && IS_NODE) return null;
  if (readUptimeMillis) return { readMillis: readUptimeMillis, resolutionMillis: 0.1, driftPpm: 0 };
  // Without /proc the uptime comes in whole seconds.
  const readProcSeconds = procUptimeReader();
  return {
    readMillis: () => (readProcSeconds?.() ?? uptime()) * 1000,
    resolutionMillis: readProcSeconds ? 10 : 1000,
    driftPpm: isDesktop() ? SYSTEM_MAX_DRIFT_PPM : 0,
  };
}

class MachineOscillator extends PlatformOscillator {
  override readonly bootNanos: bigint;
  override readonly name: string;
  #bootId: string | null | undefined;

  constructor(counter: MachineCounter) {
    const gaps = isDesktop() ? new GapDetector(counter.readMillis) : undefined;
    super({
      readCounterNanos: counter.readNanos,
      readCounterMillis: counter.readMillis,
      glanceMillis: readHrtimeMillis,
      // Windows counts in steps of 100 ns, and Apple's processors in steps of 42 ns.
      resolutionNanos: 100,
      continuousClock: uptimeClock(counter),
      mayHaveSlept: gaps && (() => gaps.check()),
      startTimeout: startRuntimeTimeout,
    });
    if (gaps) this.#beat();
    this.name = counter.name;
    this.bootNanos = counter.readNanos() - BigInt(Math.round(uptime() * 1e9));
  }

  #beat(): void {
    this.readMillis();
    startRuntimeTimeout(() => this.#beat(), HEARTBEAT_MILLIS, false);
  }

  /** The counter, the boot and the sleep so far. Without a boot ID, a run is private to this object. */
  protected override describeRun(): string {
    if (IS_NODE && this.#bootId === undefined) this.#bootId = readBootId();
    const { low, high } = this.sleepDetector?.gapMillis ?? { low: 0, high: 0 };
    return `${this.name} ${this.#bootId || super.describeRun()} ${low} ${high}`;
  }

  protected override isCurrentRun(description: string, isSameBoot: boolean): boolean {
    const [name, boot, low, high] = description.split(' ');
    const [, ownBoot, ownLow, ownHigh] = this.describeRun().split(' ');
    const sleptAlike = Number(low) <= Number(ownHigh) && Number(high) >= Number(ownLow);
    return name === this.name && ((isSameBoot && IS_NODE) || boot === ownBoot) && sleptAlike;
  }
}

/** A ticker on one of this machine's counters. It notices sleep, and its Ticks can be saved for another process. */
export function machineTicker(counter: MachineCounter): Ticker {
  return new Ticker(new MachineOscillator(counter), { maxDriftPpm: SYSTEM_MAX_DRIFT_PPM });
}
