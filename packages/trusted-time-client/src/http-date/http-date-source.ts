import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import { Duration, type DurationLike, type Ticks, type Timer } from '@suretick/ticks';
import { toUrl } from './date-request.js';
import { HttpDateError } from './http-date-error.js';
import { probe, type Site } from './probe.js';
import { TurnSearch } from './turn-search.js';

/** What `httpDateSource` takes. */
export interface HttpDateSourceOptions {
  /** How far the site's clock may be from the true time, which no header says. Default: 100 ms. */
  readonly serverError?: DurationLike;
  /** The time between searches, each of up to ten requests. At least 16 s. Default: 5 min. */
  readonly pollInterval?: DurationLike;
  /** For a proxy or a private certificate authority. Default: the runtime's own. */
  readonly fetch?: typeof fetch;
}

const POLITE_MILLIS = 16_000;
const FIRST_RETRY_MILLIS = 2000;
const MAX_RETRY_MILLIS = 64_000;
const JITTER = 0.1;

/** Takes the time from the `Date` header of any web address. In a page, the address may be relative. */
export function httpDateSource(url: string | URL, options: HttpDateSourceOptions = {}): TimeSource {
  const { serverError = '100ms', pollInterval = '5m', fetch = globalThis.fetch } = options;
  if (typeof fetch !== 'function') throw new TypeError(`fetch must be a function, got ${typeof fetch}`);
  const address = toUrl(url);
  return new HttpDateSource(
    { name: address.origin, url: address, fetch },
    millisOption('serverError', serverError, 0),
    millisOption('pollInterval', pollInterval, POLITE_MILLIS),
  );
}

function millisOption(name: string, value: DurationLike, leastMillis: number): number {
  const millis = Duration.from(value, name).total('milliseconds');
  if (millis >= leastMillis) return millis;
  throw new RangeError(`${name} must be at least ${leastMillis / 1000} s, got ${millis / 1000} s`);
}

/** Decides when to probe: in a search, between searches, after a failure, and on demand. */
class HttpDateSource implements TimeSource {
  readonly name: string;
  readonly #site: Site;
  readonly #serverErrorMillis: number;
  readonly #pollMillis: number;
  #context: SourceContext | null = null;
  #search: TurnSearch | null = null;
  /** When the present search began, or else the last. */
  #startedAt: Ticks | null = null;
  #request: AbortController | null = null;
  #next: Timer | null = null;
  #failures = 0;
  #isRateLimited = false;
  #refreshes: (() => void)[] = [];

  constructor(site: Site, serverErrorMillis: number, pollMillis: number) {
    this.name = site.name;
    this.#site = site;
    this.#serverErrorMillis = serverErrorMillis;
    this.#pollMillis = pollMillis;
  }

  start(context: SourceContext): void {
    if (this.#context) throw new TypeError(`The source ${this.name} is already started`);
    this.#context = context;
    void this.#probe(context);
  }

  async refresh(): Promise<void> {
    const context = this.#context;
    if (!context || !this.#startedAt || this.#isRateLimited) return;
    const now = context.ticker.ticks();
    const isSameRun = now.run === this.#startedAt.run;
    if (!(this.#search && isSameRun)) {
      const gapMillis = isSameRun && this.#failures === 0 ? POLITE_MILLIS : FIRST_RETRY_MILLIS;
      this.#endSearch();
      this.#probeAfter(context, gapMillis - Math.max(0, this.#startedAt.millisUntil(now)));
    }
    await new Promise<void>((resolve) => this.#refreshes.push(resolve));
  }

  stop(): void {
    this.#context = null;
    this.#endSearch();
    this.#finishRefreshes();
  }

  async #probe(context: SourceContext): Promise<void> {
    const { ticker, clock } = context;
    if (!this.#search) this.#startedAt = ticker.ticks();
    this.#search ??= new TurnSearch(this.#serverErrorMillis, clock.maxDriftPpm);
    this.#request = new AbortController();
    const search = this.#search;
    try {
      const result = await probe(this.#site, ticker, this.#request.signal);
      if (search !== this.#search) return;
      if (result.receivedAt.run !== this.#startedAt?.run) {
        this.#endSearch();
        this.#probeAfter(context, FIRST_RETRY_MILLIS);
        return;
      }
      search.add(result);
      this.#report(context, search);
    } catch (error) {
      if (search === this.#search) this.#fail(context, error as Error);
    }
  }

  #report(context: SourceContext, search: TurnSearch): void {
    if (search.isStale) {
      const problem = 'sends dates that no steady clock would. A cache may be answering: try another path';
      throw new HttpDateError('STALE_DATE', this.name, problem);
    }
    const { sample, isDone } = search;
    if (isDone) this.#endSearch();
    this.#probeAfter(context, isDone ? this.#pollMillis * (1 + JITTER * Math.random()) : search.waitMillis);
    this.#isRateLimited = false;
    if (isDone) this.#failures = 0;
    if (!sample) return;
    context.report(sample);
    this.#finishRefreshes();
  }

  #fail(context: SourceContext, error: Error): void {
    this.#endSearch();
    this.#isRateLimited = error instanceof HttpDateError && error.code === 'RATE_LIMITED';
    const backoffMillis = Math.min(FIRST_RETRY_MILLIS * 2 ** this.#failures++, MAX_RETRY_MILLIS);
    const waitMillis = this.#isRateLimited ? Math.max(this.#pollMillis, MAX_RETRY_MILLIS) : backoffMillis;
    this.#probeAfter(context, waitMillis * (1 + JITTER * Math.random()));
    context.reportError(error);
    this.#finishRefreshes();
  }

  #probeAfter(context: SourceContext, waitMillis: number): void {
    this.#next = context.ticker.schedule(waitMillis, () => void this.#probe(context), { keepAlive: false });
  }

  #endSearch(): void {
    this.#search = null;
    this.#next?.cancel();
    this.#request?.abort();
  }

  #finishRefreshes(): void {
    for (const finish of this.#refreshes.splice(0)) finish();
  }
}
