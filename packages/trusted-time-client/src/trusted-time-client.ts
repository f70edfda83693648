import {
  type ClockEvent,
  type ComputedInstant,
  type EchoCheck,
  type Floor,
  type ReadonlyClock,
  SourceSet,
  type SourceStatus,
  type TimeSource,
} from '@suretick/logical-clock';
import type { ClientAuthenticator } from '@suretick/ntp-wire';
import {
  Duration,
  type DurationLike,
  formatDurationCompact,
  Instant,
  type InstantLike,
  systemTicker,
  Ticker,
} from '@suretick/ticks';
import { callSafely } from './call-safely.js';
import type { ClientEvent, TrustedTimeClientOptions } from './client-options.js';
import { withToJson } from './json.js';
import { MillisReader } from './signal/millis-reader.js';
import { SignalListeners, type TimeSignalListener } from './signal/signal-listeners.js';
import { Subscribers } from './signal/subscribers.js';
import { TimeSignal, withinMaxError } from './signal/time-signal.js';
import { gatherSources } from './sources/gather-sources.js';
import { watchPage } from './sources/page-events.js';
import { absoluteAddress, withAbsoluteAddresses } from './sources/relative-address.js';
import { type OnUse, startWhenAllowed } from './sources/start-gate.js';
import { StateSaver } from './store.js';
import { disposedError, gaveUpError } from './trusted-time-error.js';
import { warnOfUnknownOptions } from './unknown-options.js';
import { type Wait, Waits } from './waits.js';

/** When to give up waiting. */
export interface WaitOptions {
  /** How long to wait, such as `'5s'` or `5000`. */
  readonly timeout?: DurationLike;
  /** Ends the wait with an `AbortError`. */
  readonly signal?: AbortSignal;
}

/** What `status()` returns. */
export interface ClientStatus {
  /** The same as `now()`. */
  readonly now: ComputedInstant | null;
  /** Whether the time rests on a majority of the sources that answer, and not of all that are configured. */
  readonly isDegraded: boolean;
  /** Whether the interval rests on authenticated sources alone. The estimate does too, unless plain ones steer it. */
  readonly isAuthenticated: boolean;
  /** Why there is no time, or `null` if there is. */
  readonly problem: string | null;
  /** The name of the transport for each scheme in use, such as `{ ntp: 'native' }`. */
  readonly transports: Readonly<Record<string, string>>;
  /** The selected source that weighs most. One that still answers goes before one that does not. */
  readonly best: SourceStatus | null;
  /** An entry for each source. */
  readonly sources: readonly SourceStatus[];
}

interface ClockObserver {
  onChange(): void;
  onDispose(): void;
}

const DEFAULT_READY_TIMEOUT = '10s';
const MAX_RECHECK_MILLIS = 1000;
const NANOSECOND = { nanoseconds: 1 };

/** Every reading is an interval that contains the true time, or `null`. */
export class TrustedTimeClient {
  /** Its error estimates use the rate that this client has learned, and are `null` while there is no time. */
  readonly ticker: Ticker;
  /** The same time as a LogicalClock, for serving it to others. `maxError` does not apply to it. */
  readonly clock: ReadonlyClock;
  /** The `maxError` option, or `null` if there is no limit. */
  readonly maxError: Duration | null;
  readonly #sources: SourceSet;
  readonly #waits: Waits;
  readonly #listeners = new SignalListeners(() => this.#validSignal());
  readonly #millis: MillisReader;
  readonly #onEvent: ((event: ClientEvent) => void) | undefined;
  readonly #transportNames: Record<string, string>;
  readonly #gather: (options: TrustedTimeClientOptions) => ReturnType<typeof gatherSources>;
  #options: TrustedTimeClientOptions;
  #voters: readonly TimeSource[];
  readonly #subscribers = new Subscribers(() => this.now());
  readonly #observers: ClockObserver[] = [this.#subscribers];
  readonly #stateSaver: StateSaver | null;
  readonly #stopWatchingPage: () => void;
  readonly #onUse: OnUse | undefined;
  #lastMonotonic: Instant | null = null;
  #signal: TimeSignal | null = null;
  #isDisposed = false;

  /** @internal */
  constructor(
    givenOptions: TrustedTimeClientOptions,
    withPlatformDefaults: (options: TrustedTimeClientOptions) => TrustedTimeClientOptions,
  ) {
    warnOfUnknownOptions(givenOptions);
    const options = withAbsoluteAddresses(givenOptions);
    const { ticker = systemTicker(), store, onEvent } = options;
    if (!(ticker instanceof Ticker)) throw new TypeError('ticker must be a Ticker');
    this.ticker = new Ticker(ticker.oscillator, {
      maxDriftPpm: (start, end) => this.clock.snapshot?.maxDriftPpmBetween(start, end) ?? null,
    });
    this.maxError = options.maxError === undefined ? null : Duration.from(options.maxError, 'maxError');
    const maxErrorNanos = this.maxError?.total('nanoseconds') ?? Number.POSITIVE_INFINITY;
    if (maxErrorNanos <= 0) throw new RangeError(`maxError must be positive, got ${this.maxError}`);
    const floor = async (): Promise<Instant | null> => {
      await this.#stateSaver?.loaded;
      return this.#sources.authenticatedFloor;
    };
    this.#gather = (given) =>
      gatherSources(
        { ...withPlatformDefaults(given), maxError: options.maxError, floor, group: this },
        this.ticker,
      );
    const { allSources, transportNames } = this.#gather(options);
    this.#options = options;
    this.#voters = allSources;
    this.#transportNames = transportNames;
    this.#onEvent = onEvent;
    this.#waits = new Waits(this.ticker);
    this.#sources = new SourceSet({
      ...options,
      ticker: this.ticker,
      onEvent: (event) => this.#handle(event),
    });
    this.clock = this.#sources.clock;
    this.#millis = new MillisReader(this.clock, maxErrorNanos);
    const onStoreError = (error: Error): void => this.#emit({ type: 'store-error', error });
    this.#stateSaver = store === undefined ? null : new StateSaver(store, this.#sources, onStoreError);
    const start = (): void => {
      try {
        this.#sources.add(...allSources.filter((source) => this.#voters.includes(source)));
      } catch (error) {
        this.#sources.stop();
        throw error;
      }
      this.#stateSaver?.load();
    };
    this.#onUse = startWhenAllowed(this.ticker, start, () => this.now() || this.#sources.refresh());
    this.#stopWatchingPage = watchPage(() => void this.#sources.refresh());
  }

  /**
   * Resolves once there is time. Rejects with a TrustedTimeError that says what happened with each server,
   * by default after 10 s, or never if only a `signal` is given.
   */
  async ready(options: WaitOptions = {}): Promise<TimeSignal> {
    const check = (): TimeSignal | null => this.now() && this.#signal;
    return this.#wait(options, options.signal ? undefined : DEFAULT_READY_TIMEOUT, { check });
  }

  /** The time with its error bound, or `null` while there is no time. `status().problem` then says why. */
  now(): ComputedInstant | null {
    this.#requireLive();
    return this.#signal?.computeCurrentInstant() ?? null;
  }

  /** The best estimate alone: `now()?.instant`, or `null`. */
  computeCurrentInstant(): Instant | null {
    return this.now()?.instant ?? null;
  }

  /** Like `Date.now()`, whatever the device's clock says. `null` while there is no time. */
  nowMillis(): number | null {
    this.#requireLive();
    return this.#millis.read();
  }

  /** The same as `nowMillis()`, under the name that Android's TrustedTime gives it. */
  computeCurrentUnixEpochMillis(): number | null {
    return this.nowMillis();
  }

  /**
   * Like `now()`, but each `instant` is later than the last, for ordering events. The interval stretches to hold it.
   * After a time that was ahead has been withdrawn, it stays that wide until the truth catches up: see `resetMonotonic`.
   */
  nowMonotonic(): ComputedInstant | null {
    const now = this.now();
    const last = this.#lastMonotonic;
    const reading = withinMaxError(now && last ? now.notBefore(last.add(NANOSECOND)) : now, this.maxError);
    this.#lastMonotonic = reading?.instant ?? last;
    return reading;
  }

  /** Lets `nowMonotonic()` go back to the true time. Its next reading may then be before the earlier ones. */
  resetMonotonic(): void {
    this.#requireLive();
    this.#lastMonotonic = null;
  }

  /** Whether the true time is certainly after `time`. `false` may mean "not sure". */
  isAfter(time: InstantLike): boolean {
    return this.#compare('earliest', time) > 0;
  }

  /** Whether the true time is certainly before `time`. `false` may mean "not sure". */
  isBefore(time: InstantLike): boolean {
    return this.#compare('latest', time) < 0;
  }

  /** Resolves once `isAfter(time)`, as commit-wait needs. It has no timeout unless given one. */
  async waitUntilAfter(time: InstantLike, options: WaitOptions = {}): Promise<void> {
    this.#requireLive();
    const instant = Instant.from(time, 'time');
    const step = Duration.fromMilliseconds(0.001 + this.ticker.oscillator.resolutionNanos / 1e6);
    await this.#wait(options, undefined, {
      check: () => this.isAfter(instant) || null,
      // `earliest` may jump at a leap second, and the runtime's timers stand still in sleep, so waits are short.
      recheckAfter: () => {
        const remaining = this.clock.now()?.earliest.until(instant).add(step);
        return remaining ? Math.min(remaining.total('milliseconds'), MAX_RECHECK_MILLIS) : null;
      },
    });
  }

  /** A time that has passed: the last reading's `earliest`, which with a store outlasts a reboot. */
  get floor(): Floor | null {
    this.#requireLive();
    return this.#sources.floor;
  }

  /** Forgets the floor, in the store too. There is a new one whenever there is time. */
  async resetFloor(): Promise<void> {
    this.#requireLive();
    await this.#stateSaver?.loaded;
    this.#sources.resetFloor();
    await this.#stateSaver?.save();
  }

  /**
   * Calls the listener with the reading after each synchronisation, and with `null` when the time is withdrawn.
   * If there is time already, the first call comes at once, in a microtask. Returns a function that stops the calls.
   */
  subscribe(listener: (reading: ComputedInstant | null) => void): () => void {
    this.#requireLive();
    return this.#subscribers.add(listener);
  }

  /** The last synchronisation, or `null` while there is no time. */
  getLatestTimeSignal(): TimeSignal | null {
    this.#requireLive();
    return this.#validSignal();
  }

  /** The listener gets the latest signal at once if there is one, then each new one. Adding it twice does nothing. */
  addTimeSignalListener(listener: TimeSignalListener): void {
    this.#requireLive();
    this.#listeners.add(listener);
  }

  /** Stops the calls to a listener of `addTimeSignalListener`. */
  removeTimeSignalListener(listener: TimeSignalListener): void {
    this.#requireLive();
    this.#listeners.remove(listener);
  }

  /**
   * Looks names up again and asks every source, as soon as is polite. Call it when the network has changed.
   * Resolves to whether that gave a new signal; if not, the old one runs on. It resolves to `false` if the
   * client is disposed of meanwhile.
   */
  async refresh(): Promise<boolean> {
    this.#requireLive(true);
    const before = this.clock.snapshot;
    let isDone = false;
    void this.#sources.refresh().then(() => {
      isDone = true;
      this.#waits.recheck();
    });
    // Only `dispose()` makes this wait fail.
    await this.#waits.until({ check: () => isDone || null, giveUp: disposedError }).catch(() => {});
    return !this.#isDisposed && ![before, null].includes(this.clock.snapshot);
  }

  /** Follows one more server. It throws what `servers` would, and a RangeError if that name is in use. */
  addServer(server: string, authenticator?: ClientAuthenticator): void {
    this.#requireLive();
    const { allSources, transportNames } = this.#gather({
      ...this.#options,
      servers: [absoluteAddress(server)],
      sources: [],
      timeScales: {},
      authenticators: authenticator && { [absoluteAddress(server)]: authenticator },
    });
    if (this.#voters.some(({ name }) => name === absoluteAddress(server).trim()))
      throw new RangeError(`${server} is already followed`);
    this.#sources.add(...allSources);
    this.#voters = [...this.#voters, ...allSources];
    Object.assign(this.#transportNames, transportNames);
  }

  /** Stops the server or source of this name, and votes again. `false` if there is none. */
  removeSource(name: string): boolean {
    this.#requireLive();
    const named = this.#voters.filter((source) => [name, absoluteAddress(name)].includes(source.name));
    this.#voters = this.#voters.filter((source) => !named.includes(source));
    for (const source of named) this.#sources.remove(source);
    return named.length > 0;
  }

  /**
   * Replaces the servers, the sources and the options that concern them, while the time runs on. The servers named
   * in `keep` go on as they are, with their samples, and so does each of `sources` that is already running. If it
   * throws, nothing has changed. The ticker and its limits, `maxError`, `store` and `onEvent` cannot be changed.
   */
  reconfigure(givenOptions: TrustedTimeClientOptions, keep: readonly string[] = []): void {
    this.#requireLive();
    warnOfUnknownOptions(givenOptions);
    const options = withAbsoluteAddresses(givenOptions);
    const { allSources, transportNames } = this.#gather(options);
    const keptNames = keep.map(absoluteAddress);
    const kept = this.#voters.filter(({ name }) => keptNames.includes(name));
    const voters = [
      ...kept,
      ...allSources.filter(({ name }) => !kept.some((source) => source.name === name)),
    ];
    this.#sources.reconfigure(options, voters);
    this.#options = options;
    this.#voters = voters;
    Object.assign(this.#transportNames, transportNames);
  }

  /** The time, why there is none, and how each source is doing. `JSON.stringify` can write it. */
  status(): ClientStatus {
    const now = this.now();
    const { best } = this.#sources;
    const isDegraded = now !== null && this.#signal?.isDegraded === true;
    return {
      now,
      isDegraded,
      isAuthenticated: now !== null && this.#sources.isAuthenticated,
      problem: this.#problem(),
      transports: { ...this.#transportNames },
      best: best && withToJson(best),
      sources: this.#sources.status().map(withToJson),
    };
  }

  /** Stops polling, drops the listeners and saves. Every other method throws afterwards; signals stay usable. */
  async dispose(): Promise<void> {
    if (this.#isDisposed) return;
    this.#isDisposed = true;
    this.#stopWatchingPage();
    this.#listeners.clear();
    for (const observer of this.#observers) observer.onDispose();
    const saved = this.#stateSaver?.close();
    this.#sources.stop();
    this.#waits.failAll(disposedError());
    await saved;
  }

  /** @internal For `detectEchoes` of `@suretick/ntp-server`. */
  setEchoCheck(check: EchoCheck): void {
    this.#requireLive();
    this.#sources.setEchoCheck(check);
  }

  /** @internal Unlike `onEvent`, it is told before anyone can read the change. */
  observe(observer: ClockObserver): void {
    this.#requireLive();
    this.#observers.push(observer);
  }

  #requireLive(isWaiting?: boolean): void {
    if (this.#isDisposed) throw disposedError();
    this.#onUse?.(isWaiting);
  }

  #validSignal(): TimeSignal | null {
    return this.clock.isValid ? this.#signal : null;
  }

  /** Certainty does not depend on how wide the bound is, so `maxError` plays no part. */
  #compare(end: 'earliest' | 'latest', time: InstantLike): number {
    this.#requireLive();
    const instant = Instant.from(time, 'time');
    const reading = this.clock.now();
    return reading ? Instant.compare(reading[end], instant) : 0;
  }

  #problem(): string | null {
    const reading = this.clock.now();
    if (!reading || !this.maxError || withinMaxError(reading, this.maxError)) return this.#sources.problem;
    const [bound, limit] = [reading.estimatedError, this.maxError].map(formatDurationCompact);
    return `the error bound is ${bound}, and maxError is ${limit}`;
  }

  #wait<Result>(
    options: WaitOptions,
    defaultTimeout: DurationLike | undefined,
    goal: Pick<Wait<Result>, 'check' | 'recheckAfter'>,
  ): Promise<Result> {
    this.#requireLive(true);
    if (typeof options !== 'object')
      throw new TypeError("options must be an object, such as { timeout: '5s' }");
    const { signal, timeout = defaultTimeout } = options;
    const limit = timeout === undefined ? undefined : Duration.from(timeout, 'timeout');
    const start = this.ticker.ticks();
    const giveUp = (): Error => {
      const waited = limit && !signal?.aborted ? limit : start.durationUntil(this.ticker.ticks());
      return gaveUpError(waited, this.#problem(), this.#sources.status(), signal);
    };
    return this.#waits.until({ ...goal, signal, timeout: limit, giveUp });
  }

  #handle(event: ClockEvent): void {
    this.#millis.forget();
    if (event.type === 'updated') {
      const { snapshot, isCommitted } = this.clock;
      const error = snapshot?.computeInstantAt(snapshot.anchor)?.estimatedError;
      const basis = { isDegraded: !isCommitted, isAuthenticated: this.#sources.isAuthenticated };
      this.#signal =
        snapshot && error ? new TimeSignal(this.ticker, snapshot, error, basis, this.maxError) : null;
      this.#listeners.deliverSoon();
      this.#waits.recheck();
    }
    if (event.type === 'updated' || event.type === 'withdrawn')
      for (const observer of this.#observers) observer.onChange();
    if (event.type === 'updated') this.#stateSaver?.saveSoon();
    if (event.type === 'withdrawn') this.#stateSaver?.saveNext();
    this.#emit(event);
  }

  #emit(event: ClientEvent): void {
    const onEvent = this.#onEvent;
    // Later, so that the callback finds the client constructed and at rest.
    if (onEvent)
      void Promise.resolve().then(
        () => (this.#isDisposed && event.type !== 'store-error') || callSafely(onEvent, event),
      );
  }
}
