import type { ClockSnapshot } from '@suretick/logical-clock';
import type { Instant, Ticks } from '@suretick/ticks';
import { RecentMap } from '../recent-map.js';
import { NO_TIMELINE } from '../wire/messages.js';
import { ClockModel } from './clock-model.js';

/** A reading of common time, in whole microseconds since the timeline was founded. */
export interface CommonTime {
  /** The timeline that the reading belongs to. Readings of two timelines cannot be compared. */
  readonly timelineId: string;
  /** This node's common time. */
  readonly micros: number;
  /** The master's time is no earlier than this, and neither is `micros`. */
  readonly earliestMicros: number;
  /** The master's time is no later than this, and neither is `micros`. */
  readonly latestMicros: number;
}

/** What the samples say of a master's time. */
export interface MasterEstimate {
  readonly snapshot: ClockSnapshot;
  /** Whether they span enough time for the snapshot's rate to beat the one from before. */
  readonly hasRate: boolean;
}

// A node that is certainly further than this from its master jumps. Below it, it slews.
const JUMP_MICROS = 10_000;
// So that even a program that only polls the timeline sees it go and come back.
const LEAST_ABSENCE_NANOS = 500_000_000n;
const REMEMBERED_TIMELINES = 64;
const SECOND_NANOS = 1_000_000_000n;

const microsOf = (instant: Instant): number => Number(instant.epochNanoseconds) / 1000;

/** The time that a node shows. Within a timeline it never goes back, and it jumps only while it is hidden. */
export class Timeline {
  /** The master's time minus this node's, at the last sample. */
  errorMicros = 0;
  #id = NO_TIMELINE;
  #model: ClockModel | null = null;
  /** `null` as master. */
  #masterTime: ClockSnapshot | null = null;
  #shownId: string | null = null;
  #hiddenUntilNanos: bigint | null = null;
  #highestMicros = 0;
  readonly #highestOfLeft = new RecentMap<bigint, number>(REMEMBERED_TIMELINES);

  /** Also while hidden, for the protocol. `null` without a timeline, or across a break of the ticker. */
  modelAt(ticks: Ticks): ClockModel | null {
    return this.#model?.anchor.run === ticks.run ? this.#model : null;
  }

  idAt(ticks: Ticks): string | null {
    return this.modelAt(ticks) && this.#shownId;
  }

  /** `now` must be a fresh reading. */
  currentMicros(now: Ticks): number | null {
    const model = this.modelAt(now);
    if (!model || this.#shownId === null) return null;
    this.#highestMicros = Math.max(this.#highestMicros, Math.floor(model.microsAt(now)));
    return this.#highestMicros;
  }

  timeAt(ticks: Ticks): CommonTime | null {
    const model = this.modelAt(ticks);
    if (!model || this.#shownId === null) return null;
    const own = model.microsAt(ticks);
    const master = this.#masterTime?.computeInstantAt(ticks);
    if (master === null) return null;
    return {
      timelineId: this.#shownId,
      micros: Math.floor(own),
      earliestMicros: Math.floor(master ? Math.min(own, microsOf(master.earliest)) : own),
      latestMicros: Math.ceil(master ? Math.max(own, microsOf(master.latest)) : own),
    };
  }

  follow(id: bigint, { snapshot, hasRate }: MasterEstimate, now: Ticks): void {
    const master = snapshot.computeInstantAt(now);
    const later = snapshot.computeInstantAt(now.originTicker.ticksAt(now.nanoseconds + SECOND_NANOS));
    if (!master || !later) return;
    const last = id === this.#id ? this.modelAt(now) : null;
    const gainNanos = later.instant.epochNanoseconds - master.instant.epochNanoseconds - SECOND_NANOS;
    const rate = hasRate ? Number(gainNanos) / 1e9 : (last?.rate ?? 0);
    const target = microsOf(master.instant);
    const own = last?.microsAt(now) ?? target;
    if (!last) this.#enter(id);
    else if (Math.max(microsOf(master.earliest) - own, own - microsOf(master.latest)) > JUMP_MICROS) {
      this.#shownId = null;
      this.#hiddenUntilNanos = now.nanoseconds + LEAST_ABSENCE_NANOS;
    }
    this.#masterTime = snapshot;
    this.errorMicros = target - own;
    this.#model =
      this.#shownId === null
        ? new ClockModel(now, target, rate)
        : new ClockModel(now, own, rate, target - own);
  }

  /** Goes straight on from the time that it shows, or founds the timeline if it is another. */
  lead(id: bigint, maxRate: number, now: Ticks): ClockModel {
    const last = id === this.#id ? this.modelAt(now) : null;
    if (!last) this.#enter(id);
    // Without a limit, errors of rate would add up from successor to successor.
    const rate = Math.min(maxRate, Math.max(-maxRate, last?.rate ?? 0));
    this.#model = new ClockModel(now, last?.microsAt(now) ?? 0, rate);
    this.#masterTime = null;
    this.errorMicros = 0;
    return this.#model;
  }

  leave(): void {
    this.#enter(NO_TIMELINE);
  }

  /** Shows a hidden timeline, once its time has passed all that this node showed of it before. */
  reveal(now: Ticks): void {
    const model = this.modelAt(now);
    if (!model || this.#shownId !== null || now.nanoseconds < (this.#hiddenUntilNanos ?? now.nanoseconds))
      return;
    if (model.microsAt(now) >= this.#highestMicros) this.#shownId = this.#id.toString(16).padStart(16, '0');
  }

  #enter(id: bigint): void {
    this.#highestOfLeft.set(this.#id, this.#highestMicros);
    this.#highestMicros = this.#highestOfLeft.get(id) ?? 0;
    this.#id = id;
    this.#model = null;
    this.#shownId = null;
    this.#hiddenUntilNanos = null;
  }
}
