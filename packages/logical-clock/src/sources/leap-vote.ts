import type { LeapSecondTable, Ticks } from '@suretick/ticks';
import { type Leap, LeapSchedule } from '../leaps/leap-schedule.js';
import { type Groups, holdsBeyondLiars } from './candidates.js';
import { unixSecondsOf } from './time-scale.js';
import type { TrackedSource } from './tracked-source.js';

/** Decides which leaps count, beyond those of the table. */
export class LeapVote {
  readonly table: LeapSchedule;
  readonly #expirySeconds: number;
  /** Announced before a restart. By the time that the sources answer again, they may have stopped saying so. */
  #remembered: readonly Leap[] = [];

  constructor(table: LeapSecondTable) {
    this.table = LeapSchedule.fromTable(table);
    this.#expirySeconds = unixSecondsOf(table.expires);
  }

  remember(leaps: readonly Leap[]): void {
    this.#remembered = leaps.filter((leap) => this.#isOpen(leap)).slice(-1);
  }

  /** The table, with the leap that the sources announce, or with a barrier where they cannot settle it. */
  count(groups: Groups, now: Ticks): LeapSchedule {
    const sources = groups.flat();
    this.#remembered = this.#remembered.filter(
      (leap) => !holdsBeyondLiars(groups, (tracked) => tracked.denies(leap)),
    );
    const known = this.#remembered.length > 0 ? this.table.with(this.#remembered) : this.table;

    let barrierSeconds: number | null = null;
    for (const { announced: leap } of sources) {
      if (!leap || !this.#isOpen(leap) || known.leapNear(leap.atSeconds, 0)) continue;
      const announces = ({ announced }: TrackedSource): boolean =>
        announced?.atSeconds === leap.atSeconds && announced.step === leap.step;
      const dissents = (tracked: TrackedSource): boolean =>
        tracked.heardInRun === now.run && !tracked.standing.isDiscarded && !announces(tracked);
      if (holdsBeyondLiars(groups, announces) || !sources.some(dissents)) return known.with([leap]);
      // A silent source may have died before the warnings began, so it can raise a doubt but not settle it.
      if (!holdsBeyondLiars(groups, (tracked) => tracked.state !== 'unreachable' && dissents(tracked)))
        barrierSeconds = leap.atSeconds;
    }
    return barrierSeconds === null ? known : known.with([], barrierSeconds);
  }

  /** Until it expires, the table lists every leap that there is. */
  #isOpen({ atSeconds }: Leap): boolean {
    return atSeconds > this.#expirySeconds && !this.table.leapNear(atSeconds, 0);
  }
}
