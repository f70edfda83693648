import type { Ticker, Ticks, Timer } from '@suretick/ticks';
import type { Endpoint } from '@suretick/transport';
import type { ElectionState } from './election/types.js';
import { CommonClockError, callListener, requireFunction } from './errors.js';
import { GroupNode } from './group-node.js';
import type { Settings } from './options.js';
import type { CommonTime, Timeline } from './timeline/timeline.js';
import { CommonTimers } from './timeline/timers.js';

/** `invalid` means that the service has died. */
export type CommonClockState = ElectionState | 'invalid';

/** The options of `CommonClock.at`. */
export interface AtOptions {
  /** Called in place of the callback if the node leaves the timeline first, or is released. */
  readonly onAbandoned?: () => void;
}

const released = (): Error => new CommonClockError('RELEASED', 'The common clock has been released');

function requireMicros(micros: number): void {
  if (typeof micros !== 'number')
    throw new TypeError(`commonTimeMicros must be a number, got ${typeof micros}`);
  if (!(Math.abs(micros) <= Number.MAX_SAFE_INTEGER))
    throw new RangeError(`commonTimeMicros must be finite and within 2^53, got ${micros}`);
}

/** One node's view of the timeline that its group shares. It keeps the process alive until it is released. */
export class CommonClock {
  /** The source of the Ticks that it converts. */
  readonly ticker: Ticker;
  readonly #node: GroupNode;
  readonly #timers: CommonTimers;
  #waiting: { resolve(): void; reject(error: Error): void }[] = [];
  #notifiedTimelineId: string | null = null;
  #onTimelineChanged: ((timelineId: string | null) => void) | null = null;
  #onServerDied: ((error: Error) => void) | null = null;
  #failure: Error | null = null;
  #isReleased = false;

  /** @internal */
  constructor(settings: Settings) {
    this.ticker = settings.transport.ticker;
    this.#node = new GroupNode(settings, {
      onStep: () => this.#notifyTimeline(),
      onFailure: (error) => this.#fail(error),
    });
    this.#timers = new CommonTimers(this.ticker, this.#node.timeline);
  }

  /** This node's part in the election, or `invalid` once a socket has failed. */
  get state(): CommonClockState {
    const { state } = this.#live;
    return this.#failure ? 'invalid' : state;
  }

  /** Sixteen hex digits, or `null` while it is not synchronised. */
  get timelineId(): string | null {
    return this.#timeline.idAt(this.ticker.ticks());
  }

  /** Whole microseconds since the timeline was founded. It is not UTC. */
  get timeMicros(): number | null {
    return this.#timeline.currentMicros(this.ticker.ticks());
  }

  /** The master's time minus this node's, as last measured: positive if this node ran slow. It bounds nothing. */
  get estimatedErrorMicros(): number | null {
    return this.timelineId === null ? null : Math.round(this.#timeline.errorMicros) || 0;
  }

  /** Where the master gives the time. `null` while there is none. */
  get masterAddress(): Endpoint | null {
    return this.state === 'invalid' ? null : this.#node.masterAddress;
  }

  /** The time, with an interval that contains the master's. */
  now(): CommonTime | null {
    const ticks = this.ticker.ticks();
    const micros = this.#timeline.currentMicros(ticks);
    const time = this.#timeline.timeAt(ticks);
    if (!time || micros === null) return null;
    return { ...time, micros, latestMicros: Math.max(micros, time.latestMicros) };
  }

  /** The common time of a moment, past or to come, by what is known now. */
  timeAt(ticks: Ticks): CommonTime | null {
    this.ticker.requireOwn(ticks);
    return this.#timeline.timeAt(ticks);
  }

  /** The reverse of `timeAt`. */
  ticksAt(commonTimeMicros: number): Ticks | null {
    requireMicros(commonTimeMicros);
    const model = this.timelineId === null ? null : this.#timeline.modelAt(this.ticker.ticks());
    return model && this.ticker.ticksAt(model.nanosAt(commonTimeMicros));
  }

  /**
   * Calls back when common time is reached, never before; for a past time, soon. To be punctual it blocks the
   * thread for the last 2 ms. Throws `NOT_SYNCHRONISED` without a timeline.
   */
  at(
    commonTimeMicros: number,
    callback: (lateMicros: number) => void,
    { onAbandoned }: AtOptions = {},
  ): Timer {
    requireMicros(commonTimeMicros);
    requireFunction('callback', callback);
    if (onAbandoned !== undefined) requireFunction('onAbandoned', onAbandoned);
    const nowMicros = this.timeMicros;
    if (nowMicros === null)
      throw new CommonClockError('NOT_SYNCHRONISED', 'There is no timeline just now: await ready() first');
    return this.#timers.add({ dueMicros: commonTimeMicros, callback, onAbandoned }, nowMicros);
  }

  /** Resolves once there is a timeline, which a node alone founds. Rejects if it dies or is released first. */
  async ready(): Promise<void> {
    if (this.timelineId !== null) return;
    if (this.#failure) throw this.#failure;
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  /** The listener gets the new timeline, or `null` on leaving one. Pass `null` to remove it. */
  setTimelineChangedListener(listener: ((timelineId: string | null) => void) | null): void {
    this.#requireListener(listener);
    this.#onTimelineChanged = listener;
  }

  /** The listener is told if a socket cannot be opened or fails. Release the clock then, and create another. */
  setServerDiedListener(listener: ((error: Error) => void) | null): void {
    this.#requireListener(listener);
    this.#onServerDied = listener;
    if (this.#failure) this.#notifyFailure(this.#failure);
  }

  /** Leaves the group. Afterwards all else throws `RELEASED`. Safe to call twice. */
  release(): Promise<void> {
    this.#isReleased = true;
    this.#onTimelineChanged = null;
    this.#onServerDied = null;
    return this.#stop(released());
  }

  get #live(): GroupNode {
    if (this.#isReleased) throw released();
    return this.#node;
  }

  get #timeline(): Timeline {
    return this.#live.timeline;
  }

  #requireListener(listener: unknown): void {
    if (this.#isReleased) throw released();
    if (listener !== null) requireFunction('listener', listener);
  }

  #notifyTimeline(): void {
    const timelineId = this.#node.timeline.idAt(this.ticker.ticks());
    if (timelineId === this.#notifiedTimelineId) return;
    this.#notifiedTimelineId = timelineId;
    this.#timers.abandonAll();
    if (timelineId !== null) for (const { resolve } of this.#waiting.splice(0)) resolve();
    callListener(() => this.#onTimelineChanged?.(timelineId));
  }

  #stop(reason: Error): Promise<void> {
    const stopping = this.#node.stop();
    for (const { reject } of this.#waiting.splice(0)) reject(reason);
    this.#notifyTimeline();
    return stopping;
  }

  #fail(error: Error): void {
    if (this.#isReleased || this.#failure) return;
    this.#failure = error;
    if (this.#onServerDied) this.#notifyFailure(error);
    this.#stop(error).catch(() => {});
  }

  #notifyFailure(error: Error): void {
    queueMicrotask(() => this.#onServerDied?.(error));
  }
}
