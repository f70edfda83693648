import {
  explain,
  REQUEST_SETTINGS,
  readDateHeaders,
  toUrl,
  uncachedAddress,
} from '../http-date/date-request.js';
import type { HttpDateError } from '../http-date/http-date-error.js';
import { refuse } from './read-reply.js';
import type { LiteSource } from './source.js';

/** What the lite client's `httpDateSource` takes. */
export interface LiteHttpDateOptions {
  /** How far the site's clock may be from the true time, which no header says. Default: 100. */
  readonly serverErrorMillis?: number;
}

// A cache that hides its age shows one date, or jumps once. Only a running clock shows three that fit.
const DATES_TO_TRUST = 3;
const MAX_PROBES = 7;
const LEAST_GAP_MILLIS = 250;

/** Takes the time from the `Date` header of a web address, such as `/`. The first reading takes 2 to 4 s. */
export function httpDateSource(url: string | URL, options: LiteHttpDateOptions = {}): LiteSource {
  const { serverErrorMillis = 100 } = options;
  if (!Number.isFinite(serverErrorMillis) || serverErrorMillis < 0)
    throw new RangeError(`serverErrorMillis must be a number from 0 up, got ${serverErrorMillis}`);
  // Server rendering runs a page's modules too, so a relative address must not throw there.
  const lacksPage = /^[/.]/.test(String(url)) && !Reflect.get(globalThis, 'location');
  const address = lacksPage ? null : toUrl(url);
  const name = address?.origin ?? String(url);

  const probe = async (signal: AbortSignal): Promise<ReturnType<typeof readDateHeaders>> => {
    if (!address) refuse('is a relative address, which works only in a web page');
    const response = await fetch(uncachedAddress(address), { ...REQUEST_SETTINGS, signal }).catch((error) =>
      refuse(`cannot be reached: ${explain(error)}`),
    );
    try {
      return readDateHeaders(name, response);
    } catch (error) {
      const { message, code } = error as HttpDateError;
      refuse(message.slice(name.length + 1), code === 'RATE_LIMITED' ? 1 : 0);
    }
  };

  return {
    name,
    ask: async (readMillis, signal, resolutionMillis) => {
      const atMillis = readMillis();
      const errorMillis = serverErrorMillis + resolutionMillis;
      const limits = new Set<number>();
      let [low, high] = [-Infinity, Infinity];
      for (let count = 0; count < MAX_PROBES && low - errorMillis <= high + errorMillis; count++) {
        const sentAtMillis = readMillis();
        const { dateMillis, limitMillis } = await probe(signal);
        const receivedAtMillis = readMillis();
        low = Math.max(low, dateMillis - receivedAtMillis);
        high = Math.min(high, limitMillis - sentAtMillis);
        if (limits.add(limitMillis).size >= DATES_TO_TRUST && low - errorMillis <= high + errorMillis)
          return { low: low - errorMillis, high: high + errorMillis, atMillis, announcesLeap: false };
        // The next request should arrive as the site's second may turn, which halves the interval.
        const arrivalMillis = (low + high + receivedAtMillis - sentAtMillis) / 2 + receivedAtMillis;
        await pause(Math.ceil((arrivalMillis + LEAST_GAP_MILLIS) / 1000) * 1000 - arrivalMillis, signal);
      }
      refuse('sends dates that no steady clock would. A cache may be answering: try another path');
    },
  };
}

/** Ends early on an abort, which the next request then meets. */
function pause(millis: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, millis);
    timer.unref?.();
    signal.addEventListener('abort', () => resolve(clearTimeout(timer)));
  });
}
