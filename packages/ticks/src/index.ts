export { type LeapSecondEntry, LeapSecondTable } from './leap-seconds/leap-second-table.js';
export { LeapSecondsListError, parseLeapSecondsList } from './leap-seconds/leap-seconds-list.js';
export { ManualTicker, type ManualTickerOptions } from './ticker/manual-ticker.js';
export { type BreakReason, Oscillator, type Timer } from './ticker/oscillator.js';
export { readSystemClock, type SystemClockReading } from './ticker/system-clock.js';
export { systemTicker } from './ticker/system-ticker.js';
export type { Ticks } from './ticker/ticker.js';
export { Ticker, type TickerOptions, type TimerOptions } from './ticker/ticker.js';
export { Duration, type DurationLike } from './values/duration.js';
export type { CalendarUnit, DurationFields, DurationUnit } from './values/duration-fields.js';
export {
  type DurationWordsOptions,
  formatDurationCompact,
  formatDurationWords,
} from './values/duration-words.js';
export { Instant, type InstantLike } from './values/instant.js';
