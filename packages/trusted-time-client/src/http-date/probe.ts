import type { Ticker, Ticks } from '@suretick/ticks';
import {
  type DateHeaders,
  explain,
  REQUEST_SETTINGS,
  readDateHeaders,
  uncachedAddress,
} from './date-request.js';
import { HttpDateError } from './http-date-error.js';

export interface Site {
  readonly name: string;
  readonly url: URL;
  readonly fetch: typeof fetch;
}

/** What one response says of the site's clock, in Unix milliseconds. */
export interface Probe extends DateHeaders {
  readonly sentAt: Ticks;
  readonly receivedAt: Ticks;
}

const TIMEOUT_SECONDS = 8;

export async function probe(site: Site, ticker: Ticker, signal: AbortSignal): Promise<Probe> {
  const sentAt = ticker.ticks();
  const response = await request(site, ticker, signal);
  const receivedAt = ticker.ticks();
  return { sentAt, receivedAt, ...readDateHeaders(site.name, response) };
}

async function request(site: Site, ticker: Ticker, signal: AbortSignal): Promise<Response> {
  const { name, fetch } = site;
  const abort = new AbortController();
  const stop = (): void => abort.abort();
  const deadline = ticker.schedule({ seconds: TIMEOUT_SECONDS }, stop, {
    keepAlive: false,
    afterStall: '1s',
  });
  signal.addEventListener('abort', stop);
  try {
    return await fetch(uncachedAddress(site.url), { ...REQUEST_SETTINGS, signal: abort.signal });
  } catch (cause) {
    if (abort.signal.aborted)
      throw new HttpDateError('TIMEOUT', name, `did not answer within ${TIMEOUT_SECONDS} s`);
    throw new HttpDateError('UNREACHABLE', name, `cannot be reached: ${explain(cause)}`, { cause });
  } finally {
    deadline.cancel();
    signal.removeEventListener('abort', stop);
  }
}
