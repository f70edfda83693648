import type { OscillatorLimits, ReadingSample } from '@suretick/logical-clock';
import { Duration, type Instant, type Ticks } from '@suretick/ticks';
import type { Answer } from './ask.js';
import { ChronyError } from './chrony-error.js';
import { FLOAT_PRECISION } from './tracking-report.js';

/** chronyd's own estimate of the time at some Ticks. */
interface Estimate {
  readonly ticks: Ticks;
  readonly instant: Instant;
  /** How well it was read, which says nothing of how right it is. */
  readonly readErrorSeconds: number;
  readonly referenceTime: Instant;
}

// chronyd slews by at most 10%. This also covers a ticker that is slewed with the system clock.
const MAX_SLEW_RATE = 0.125;
const SECONDS_PER_DAY = 86_400;

/** Turns the answers of one chronyd into intervals that hold the true time. */
export class ChronyBound {
  readonly #name: string;
  readonly #limits: Required<OscillatorLimits>;
  #last: Estimate | null = null;
  #hasJumpedSinceUpdate = false;

  constructor(name: string, limits: OscillatorLimits) {
    const { maxDriftPpm = 500, maxWanderPpm = 15, maxAgingPpmPerDay = 15 } = limits;
    this.#name = name;
    this.#limits = { maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay };
  }

  /** It throws a ChronyError if the report cannot be about the system clock as it is now. */
  intervalOf(answer: Answer): Pick<ReadingSample, 'ticks' | 'earliest' | 'latest'> {
    const estimate = estimateOf(answer);
    if (!estimate)
      throw new ChronyError('CLOCK_JUMPED', this.#name, 'was asked just as the system clock was set');
    const { ticks, instant, readErrorSeconds, referenceTime } = estimate;
    const { rootDelaySeconds, rootDispersionSeconds } = answer.report;
    const ageSeconds = instant.since(referenceTime).total('seconds');
    const errorSeconds =
      readErrorSeconds +
      (rootDispersionSeconds + rootDelaySeconds / 2) * (1 + FLOAT_PRECISION) +
      this.#wanderSeconds(Math.abs(ageSeconds));
    this.#noteJump(estimate);
    if (this.#hasJumpedSinceUpdate || ageSeconds < -errorSeconds) {
      const problem = 'has not measured the system clock since that was set, or since the machine slept';
      throw new ChronyError('CLOCK_JUMPED', this.#name, problem);
    }
    const error = Duration.fromSeconds(errorSeconds);
    return { ticks, earliest: instant.subtract(error), latest: instant.add(error) };
  }

  /** By default chronyd allows for only 1 ppm between its updates, and a machine that warms up drifts by more. */
  #wanderSeconds(ageSeconds: number): number {
    const { maxWanderPpm, maxAgingPpmPerDay } = this.#limits;
    return (maxWanderPpm + (maxAgingPpmPerDay * ageSeconds) / SECONDS_PER_DAY / 2) * 1e-6 * ageSeconds;
  }

  /** Between two updates its estimate runs steadily. If it does not, the clock moved without chronyd's knowledge. */
  #noteJump(estimate: Estimate): void {
    const last = this.#last;
    this.#last = estimate;
    if (!last?.referenceTime.equals(estimate.referenceTime)) {
      this.#hasJumpedSinceUpdate = false;
      return;
    }
    const elapsedSeconds = secondsBetween(last.ticks, estimate.ticks);
    const jumpSeconds = Math.abs(estimate.instant.since(last.instant).total('seconds') - elapsedSeconds);
    const allowedSeconds =
      last.readErrorSeconds + estimate.readErrorSeconds + elapsedSeconds * this.#limits.maxDriftPpm * 1e-6;
    this.#hasJumpedSinceUpdate ||= last.ticks.run !== estimate.ticks.run || jumpSeconds > allowedSeconds;
  }
}

/** It is `null` if the system clock was stepped while chronyd was asked. */
function estimateOf({ report, before, receivedAt, after }: Answer): Estimate | null {
  const { correctionSeconds, referenceTime } = report;
  const clockErrorSeconds = before.error.add(after.error).total('seconds');
  const elapsedSeconds = secondsBetween(before.ticks, after.ticks);
  const movedSeconds = Math.abs(after.instant.since(before.instant).total('seconds') - elapsedSeconds);
  if (movedSeconds > clockErrorSeconds + elapsedSeconds * MAX_SLEW_RATE) return null;
  // The correction is that of some moment in the round trip, and changes as the system clock is slewed.
  const slewSeconds = Math.max(0, secondsBetween(before.ticks, receivedAt)) * MAX_SLEW_RATE;
  return {
    ticks: before.ticks,
    instant: before.instant.add(Duration.fromSeconds(correctionSeconds)),
    readErrorSeconds:
      clockErrorSeconds + movedSeconds + slewSeconds + Math.abs(correctionSeconds) * FLOAT_PRECISION,
    referenceTime,
  };
}

function secondsBetween(start: Ticks, end: Ticks): number {
  return start.durationUntil(end).total('seconds');
}
