import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import {
  Duration,
  type DurationLike,
  Instant,
  type InstantLike,
  LeapSecondTable,
  ManualTicker,
  type Ticks,
} from '@suretick/ticks';
import { TrustedTimeClient } from '../trusted-time-client.js';

/** What `createTestClient` takes. */
export interface TestClientOptions {
  /** The time that it starts with, or `null` to start with none. */
  readonly now: InstantLike | null;
  /** The error bound of every reading: `earliest` and `latest` are this far from the time. Default: zero. */
  readonly error?: DurationLike;
  /** As for a real client: a reading is `null` while its bound is larger than this. Default: no limit. */
  readonly maxError?: DurationLike;
}

/** A real client whose time stands still until the test moves it. */
export interface TestClient extends TrustedTimeClient {
  /** Jumps to a time, forwards or backwards, and brings back time that was lost. The bound stays unless one is given. */
  set(now: InstantLike, error?: DurationLike): void;
  /** Lets time pass. Waits such as `waitUntilAfter`, and the timeout of `ready`, run on this time. */
  advance(duration: DurationLike): void;
  /** Makes every reading `null`, as after a sleep with no network, until the next `set`. */
  loseTime(): void;
}

function notNegative(name: string, value: DurationLike): Duration {
  const duration = Duration.from(value, name);
  if (duration.sign < 0) throw new RangeError(`${name} must not be negative, got ${duration}`);
  return duration;
}

/** A client for tests. It has its time at once, and uses neither the network nor the runtime's clocks and timers. */
export function createTestClient(options: TestClientOptions): TestClient {
  const { now, error: firstError = 0, ...rest } = { ...options };
  const ticker = new ManualTicker();
  let error = notNegative('error', firstError);
  let context: SourceContext | undefined;
  let last: { readonly time: Instant; readonly ticks: Ticks } | null = null;
  let jumps = 0;

  const report = (): void => {
    if (!last) {
      context?.reportError(new Error('the test has set no time'));
      return;
    }
    const ticks = ticker.ticks();
    const time = last.time.add(last.ticks.durationUntil(ticks));
    // A new origin makes the client forget what this source said before the jump.
    const origin = `set ${jumps}`;
    context?.report({
      ticks: context.ticker.ticks(),
      earliest: time.subtract(error),
      latest: time.add(error),
      origin,
    });
  };
  const source: TimeSource = {
    name: 'test',
    timeScale: 'utc',
    start: (given) => {
      context = given;
    },
    refresh: async () => report(),
  };
  // A day always has 86,400 s here, so that `advance` is plain addition.
  const noLeaps = new LeapSecondTable({ entries: [{ from: 0, taiMinusUtcSeconds: 0 }], expires: 0 });
  const perfectTicker = { ticker, maxDriftPpm: 0, maxWanderPpm: 0, maxAgingPpmPerDay: 0 };
  const client = new TrustedTimeClient(
    { ...rest, ...perfectTicker, sources: [source], leapSeconds: noLeaps },
    (given) => given,
  );

  const controls: Pick<TestClient, 'set' | 'advance' | 'loseTime'> = {
    set: (time, newError = error) => {
      const instant = Instant.from(time, 'now');
      error = notNegative('error', newError);
      last = { time: instant, ticks: ticker.ticks() };
      jumps++;
      report();
    },
    advance: (duration) => {
      ticker.advance(notNegative('duration', duration));
      report();
    },
    loseTime: () => {
      last = null;
      ticker.oscillator.reportDisruption();
      report();
    },
  };
  if (now === null) report();
  else controls.set(now);
  return Object.assign(client, controls);
}
