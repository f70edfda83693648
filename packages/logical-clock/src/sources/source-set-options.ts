import { type DurationLike, LeapSecondTable, type Ticker } from '@suretick/ticks';
import type { OscillatorLimits } from '../oscillator-limits.js';
import type { TimeScale } from '../sample.js';
import { requireVotingRules, type VotingRules } from './candidates.js';
import type { ClockEvent } from './source-status.js';
import type { TimeSource } from './time-source.js';

/** What a SourceSet assumes, and whom it tells. */
export interface SourceSetOptions extends OscillatorLimits, VotingRules {
  /** Default: `systemTicker()`. */
  readonly ticker?: Ticker;
  /** Default: the built-in table. Leaps that the sources announce for after its expiry are added to it. */
  readonly leapSeconds?: LeapSecondTable;
  /** How sources pass a leap second, by their names. */
  readonly timeScales?: Readonly<Record<string, TimeScale>>;
  /** The widest bound that is of use. The samples of unreachable sources do not keep the bound wider than this. */
  readonly maxError?: DurationLike;
  /** Hears of each sample and error, and of each change of the agreed time. */
  readonly onEvent?: (event: ClockEvent) => void;
}

const MAX_VOTERS = 64;

export function requireOptions(options: SourceSetOptions): void {
  const { timeScales = {}, leapSeconds = LeapSecondTable.builtIn } = options;
  if (!(leapSeconds instanceof LeapSecondTable)) throw new TypeError('leapSeconds must be a LeapSecondTable');
  for (const [name, scale] of Object.entries(timeScales)) {
    if (scale !== 'utc' && scale !== 'smeared')
      throw new RangeError(`timeScales["${name}"] must be 'utc' or 'smeared', got ${scale}`);
  }
  requireVotingRules(options);
}

export function requireSources(added: readonly TimeSource[], presentCount: number): void {
  for (const source of added) {
    if (typeof source?.start !== 'function' || typeof source.name !== 'string')
      throw new TypeError('A source must have a name and a start() method');
  }
  const count = presentCount + added.length;
  if (count > MAX_VOTERS) throw new RangeError(`At most ${MAX_VOTERS} sources can vote, got ${count}`);
}
