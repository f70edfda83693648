import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import { Duration, type DurationLike, readSystemClock, type Timer } from '@suretick/ticks';
import { localReference } from './reference.js';

/** What `localClockSource` claims. */
export interface LocalClockSourceOptions {
  /** The stratum of a server that follows this source, from 1 to 15. Default: 1. */
  readonly stratum?: number;
  /** Added to every reading, to make a server that is wrong on purpose. Default: none. */
  readonly offset?: DurationLike;
}

// The interval doubles from the first to the last, so that the filter soon learns the ticker's rate.
const FIRST_INTERVAL_MILLIS = 16;
const STEADY_INTERVAL_MILLIS = 1000;

/**
 * A source that takes this machine's clock for the true time. Its bounds say how well that clock was
 * read, and nothing of how right it is. Its `offset` can be changed while it runs.
 */
export function localClockSource(options: LocalClockSourceOptions = {}): TimeSource & { offset: Duration } {
  let offset = Duration.from(options.offset ?? 0, 'offset');
  const details = localReference(options.stratum);
  let running: SourceContext | null = null;
  let timer: Timer | undefined;

  const sample = (intervalMillis: number): void => {
    const context = running;
    if (!context) return;
    const { ticks, instant, error } = readSystemClock(context.ticker);
    const reading = instant.add(offset);
    const outcome = context.report({
      ticks,
      earliest: reading.subtract(error),
      latest: reading.add(error),
      details,
    });
    // A listener may have stopped or refreshed this source during the report.
    if (running !== context) return;
    timer?.cancel();
    const waitMillis = outcome === 'accepted' ? intervalMillis : FIRST_INTERVAL_MILLIS;
    const next = (): void => sample(Math.min(waitMillis * 2, STEADY_INTERVAL_MILLIS));
    timer = context.ticker.schedule(waitMillis, next, { keepAlive: false });
  };

  return {
    name: 'local clock',
    get offset(): Duration {
      return offset;
    },
    set offset(value: Duration) {
      offset = Duration.from(value, 'offset');
      sample(FIRST_INTERVAL_MILLIS);
    },
    start: (context) => {
      running = context;
      sample(FIRST_INTERVAL_MILLIS);
    },
    refresh: async () => sample(FIRST_INTERVAL_MILLIS),
    stop: () => {
      running = null;
      timer?.cancel();
    },
  };
}
