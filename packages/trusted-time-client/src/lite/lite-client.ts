import { watchPage } from '../sources/page-events.js';
import { ntpSource } from './ntp-source.js';
import { type Peer, type Poller, startPoller } from './poller.js';
import type { LiteClient, LiteClientOptions, LiteReading, LiteStatus } from './types.js';

// Longer than the slowest poll.
const REFRESH_TIMEOUT_MILLIS = 16_000;

function demand(condition: unknown, message: string): void {
  if (!condition) throw new TypeError(message);
}

function toMillis(time: number | Date): number {
  // `null` and '' would pass as 1970.
  demand((time || time === 0) && Number.isFinite(+time), 'time must be milliseconds');
  return +time;
}

/**
 * A small client for web pages. In a page it starts to synchronise at once. Elsewhere it starts at its first
 * use, so it is safe to make at the top of a module that a server or a build also loads.
 */
export function createLiteClient(options: LiteClientOptions): LiteClient {
  const {
    servers = [],
    sources = [],
    pollIntervalMillis = 64_000,
    allowDegraded = true,
    ...unknown
  } = { ...options };
  for (const name in unknown)
    console.warn(`Unknown option ${name}: use servers, sources, pollIntervalMillis or allowDegraded`);
  demand(Array.isArray(servers) && (servers[0] || sources[0]), "servers must be like ['/ntp']");
  demand(
    pollIntervalMillis >= 16e3 && pollIntervalMillis <= 864e5,
    'pollIntervalMillis must be from 16 s to a day',
  );
  const peers = [...servers.map(ntpSource), ...sources]
    .filter((source, index, all) => all.findIndex(({ name }) => name === source.name) === index)
    .map((source): Peer => ({ ...source }));
  demand(
    peers.every((peer) => peer.ask),
    'sources must be from /lite/http-date',
  );

  let poller: Poller | undefined;
  let stopWatchingPage: (() => void) | undefined;
  let isDisposed = false;
  const watchers = new Set<(wasGood?: boolean) => void>();

  /** In a microtask, because a reading that finds a sleep comes here too, and a listener may throw. */
  const callSoon = (watcher: (wasGood?: boolean) => void, wasGood?: boolean): unknown =>
    Promise.resolve().then(() => watchers.has(watcher) && watcher(wasGood));
  const onChange = (wasGood?: boolean): void => {
    for (const watcher of watchers) callSoon(watcher, wasGood);
  };
  const watch = (watcher: (wasGood?: boolean) => void): (() => void) => {
    watchers.add(watcher);
    callSoon(watcher);
    return () => void watchers.delete(watcher);
  };

  const start = (): Poller | undefined => {
    if (isDisposed) return undefined;
    poller ??= startPoller(peers, pollIntervalMillis, allowDegraded, onChange);
    stopWatchingPage ??= watchPage(poller.refresh);
    return poller;
  };

  const now = (): LiteReading | null => {
    const range = start()?.read();
    if (!range) return null;
    const reading = {
      millis: Math.floor((range.low + range.high) / 2),
      earliestMillis: Math.floor(range.low),
      latestMillis: Math.ceil(range.high),
    };
    // Without this, `reading > deadline` would always be false.
    return Object.defineProperty(reading, Symbol.toPrimitive, {
      value: (hint: string) => {
        demand(hint !== 'number', 'A reading is not a number: use isAfter, isBefore or nowMillis');
        return JSON.stringify(reading);
      },
    });
  };

  const status = (): LiteStatus => {
    const reading = now();
    const problem = peers.map((peer) => `${peer.name} ${peer.problem ?? 'has not answered'}`).join('; ');
    return {
      now: reading,
      isDegraded: !!(reading && poller?.isDegraded()),
      problem: reading ? null : isDisposed ? 'disposed of' : problem,
    };
  };

  /** Resolves once `isDone`, at the timeout, or on disposal. Its timer keeps a process alive. */
  const wait = (timeoutMillis: number, isDone: (wasGood?: boolean) => unknown): Promise<boolean> =>
    new Promise((resolve) => {
      const end = (wasGood?: boolean): void => {
        clearTimeout(timer);
        clearInterval(reader);
        stop();
        resolve(!!wasGood);
      };
      const timer = setTimeout(end, Math.min(timeoutMillis, 2 ** 31 - 1));
      // Each reading takes up a poll whose timers were lost.
      const reader = setInterval(now, 1000);
      const stop = watch((wasGood) => (isDisposed ? end() : isDone(wasGood) && end(wasGood)));
    });

  if ('document' in globalThis) start();
  return {
    now,
    status,
    nowMillis: () => now()?.millis ?? null,
    isAfter: (time) => toMillis(time) < (now()?.earliestMillis ?? -Infinity),
    isBefore: (time) => toMillis(time) > (now()?.latestMillis ?? Infinity),
    subscribe: (listener) => {
      demand(typeof listener === 'function', 'listener must be a function');
      let last: LiteReading | null = null;
      return watch((wasGood) => {
        const reading = now();
        // The end of a poll is news only if it has given or taken the time.
        const isNews = wasGood === undefined ? reading || last : !reading !== !last;
        last = reading;
        if (isNews && !isDisposed) listener(reading);
      });
    },
    ready: async ({ timeout = 10_000 } = {}) => {
      await wait(toMillis(timeout), now);
      const reading = now();
      if (reading) return reading;
      // An own `message` survives JSON.stringify.
      throw Object.assign(new Error(), { message: `No trusted time: ${status().problem}`, code: 'NO_TIME' });
    },
    refresh: () => {
      // Reading starts the client, or takes up a poll whose timers were lost.
      now();
      poller?.refresh();
      return wait(REFRESH_TIMEOUT_MILLIS, (wasGood) => wasGood !== undefined);
    },
    dispose: () => {
      isDisposed = true;
      poller?.stop();
      stopWatchingPage?.();
      onChange();
    },
  };
}
