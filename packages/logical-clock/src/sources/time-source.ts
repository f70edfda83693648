import type { Ticker } from '@suretick/ticks';
import type { ReadonlyClock } from '../clock/logical-clock.js';
import type { SampleOutcome } from '../filter/clock-filter.js';
import type { ReadingSample, Sample, TimeScale } from '../sample.js';
import type { SourceState } from './source-state.js';

/** Anything that yields samples of the true time. */
export interface TimeSource {
  /** Names it in status and errors. */
  readonly name: string;
  /** If it is not known, the source's bound is a second wider within a day of a leap second. */
  readonly timeScale?: TimeScale;
  /** Whether nobody on the path can forge its samples. While there is such a source, the others have no vote. */
  readonly isAuthenticated?: boolean;
  /** Begins to report samples and errors to `context`. It is called once. */
  start(context: SourceContext): void;
  /** Sends a new request as soon as is polite, and resolves once it has reported a sample or an error. */
  refresh?(): Promise<void>;
  /** Frees its timers and sockets. */
  stop?(): void;
}

/** What a running source reports to, and what it may want to know. */
export interface SourceContext {
  /** The ticker that samples must be stamped on. */
  readonly ticker: Ticker;
  /** What this source's samples add up to so far. */
  readonly clock: ReadonlyClock;
  /** The time that all the sources agree on. */
  readonly agreedClock?: ReadonlyClock;
  /** Where this source stands now. */
  readonly state?: SourceState;
  /** Whether an answer is badly needed. If so, a source that is failing should try again every minute or so. */
  readonly isNeeded?: boolean;
  /** Hands in a sample, and says what became of it. */
  report(sample: Sample): SampleOutcome;
  /**
   * Says where the time probably is, as a packet of unknown delay does. That moves the estimate within the
   * interval that `report` has proved, and never the interval. Without such an interval it is ignored.
   */
  reportGuess(guess: ReadingSample): void;
  /** Says that an attempt gave no sample, and why. Four errors, or a minute with no sample after one, make it unreachable. */
  reportError(error: Error): void;
  /** Adds a source that shares this one's vote, such as another server behind the same name. */
  addSibling(source: TimeSource): void;
  /** Takes this source out of the vote, because it is the named one again, until it next reports. */
  reportDuplicate(ofName: string): void;
}

/**
 * How a server tells the sources that repeat its own time from those that add to it. Each argument is the
 * `details` of a source's last sample. `@suretick/ntp-server` has one for NTP.
 */
export interface EchoCheck {
  /** Whether the source is this server, or follows it. `others` are the sources that are no echo. */
  isEcho(source: unknown, others: readonly unknown[]): boolean;
  /** Whether the source takes its time from `upstream`. No chain of these may lead back to its start. */
  follows(source: unknown, upstream: unknown): boolean;
  /** Called after each vote with the selected sources, best first. Returns the index of the one that replies name. */
  chooseReference(selected: readonly unknown[], toleratedLiars: number): number;
}
