// A heartbeat looks at the counter this often, so a much longer gap means that this thread did not run.
export const HEARTBEAT_MILLIS = 1000;
const MAX_UNEXPLAINED_MILLIS = 3000;
// Reading the CPU time is a system call, which not every reading of the ticker should pay for.
const SAMPLE_INTERVAL_MILLIS = 100;

/**
 * Finds sleep where the counter runs on through it. libuv reads `mach_continuous_time` on macOS and
 * `QueryPerformanceCounter` on Windows. Both include sleep, which the system may have filled in from its
 * real-time clock, and Node offers no clock there that leaves sleep out. So any long gap between two readings
 * counts as sleep, unless the thread spent it computing.
 */
export class GapDetector {
  readonly #readCounterMillis: () => number;
  readonly #readCpuMillis: () => number;
  #counterMillis: number;
  #cpuMillis: number;

  constructor(readCounterMillis: () => number, readCpuMillis: () => number = readThreadCpuMillis) {
    this.#readCounterMillis = readCounterMillis;
    this.#readCpuMillis = readCpuMillis;
    this.#counterMillis = readCounterMillis();
    this.#cpuMillis = readCpuMillis();
  }

  /** Whether the machine may have slept since the last call. */
  check(): boolean {
    const gapMillis = this.#readCounterMillis() - this.#counterMillis;
    if (gapMillis < SAMPLE_INTERVAL_MILLIS) return false;
    const busyMillis = this.#readCpuMillis() - this.#cpuMillis;
    this.#counterMillis += gapMillis;
    this.#cpuMillis += busyMillis;
    return gapMillis - busyMillis > MAX_UNEXPLAINED_MILLIS;
  }
}

/** Before Node 22.19 there is only the sum over all threads. */
function readThreadCpuMillis(): number {
  const { user, system } =
    (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.() ?? process.cpuUsage();
  return (user + system) / 1000;
}
