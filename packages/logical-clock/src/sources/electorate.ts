import type { Ticks } from '@suretick/ticks';
import type { AgreedClock } from './agreed-clock.js';
import { toleratedLiars } from './selection.js';
import type { TimeSource } from './time-source.js';
import type { TrackedSource } from './tracked-source.js';
import { type Ballot, vote } from './vote.js';

/** Sources that share one vote. The first is the one that the caller added. */
export type Voter = TrackedSource[];

/** How long silent sources get before a majority of the answers will do. */
export const GRACE = '3s';

export interface VotingRules {
  /** Whether a majority of those that answered will do, once the silent ones have had 3 s. Default: `true`. */
  readonly allowDegraded?: boolean;
  /** Gives no time but authenticated time, even if no source is authenticated. Default: `false`. */
  readonly requireAuthentication?: boolean;
  /** Lets the other sources vote while no authenticated one has answered. Default: `false`. */
  readonly allowUnauthenticatedFallback?: boolean;
}

/** Who votes, and what the vote says at a given moment. */
export class Electorate {
  readonly voters: Map<TimeSource, Voter> = new Map();
  #rules: VotingRules = {};
  #allowDegraded = true;
  readonly #agreed: AgreedClock;

  constructor(rules: VotingRules, agreed: AgreedClock) {
    this.setRules(rules);
    this.#agreed = agreed;
  }

  setRules(rules: VotingRules): void {
    if (rules.requireAuthentication && rules.allowUnauthenticatedFallback)
      throw new RangeError('requireAuthentication rules out allowUnauthenticatedFallback');
    this.#rules = rules;
    this.#allowDegraded = rules.allowDegraded ?? true;
  }

  /** Whether the vote is with the authenticated sources. It is never with both kinds. */
  get isAuthenticated(): boolean {
    const authenticated = this.sources.filter((tracked) => tracked.isAuthenticated);
    if (authenticated.length === 0) return this.#rules.requireAuthentication === true;
    const { clock, isAuthenticated } = this.#agreed;
    return (
      !this.#rules.allowUnauthenticatedFallback ||
      (isAuthenticated && clock.isValid) ||
      authenticated.some(({ grace, heardInRun }) => grace || heardInRun === clock.ticker.oscillator.run)
    );
  }

  /** The sources of the kind that has the vote. */
  get eligible(): TrackedSource[] {
    const { isAuthenticated } = this;
    return this.sources.filter((tracked) => tracked.isAuthenticated === isAuthenticated);
  }

  get sources(): TrackedSource[] {
    return [...this.voters.values()].flat();
  }

  /** The name of the source that has its vote, if it is that server again. */
  duplicateOf(tracked: TrackedSource, sources: readonly TrackedSource[]): string | null {
    const first = sources.find((other) => other.duplicateOf === null && other.isTwinOf(tracked));
    return tracked.duplicateOf ?? (first && first !== tracked ? first.source.name : null);
  }

  count(now: Ticks): Ballot<TrackedSource> {
    return vote(this.#ballots(now), this.#allowDegraded);
  }

  /** Whether it holds of more voters than may lie, and so of an honest one. */
  holdsBeyondLiars(holds: (tracked: TrackedSource) => boolean): boolean {
    const isBeyond = <Member>(members: readonly Member[], test: (member: Member) => boolean): boolean =>
      members.length > 0 && members.filter(test).length > toleratedLiars(members.length);
    return isBeyond(this.#voting(), (voter) => isBeyond(voter, holds));
  }

  /** Why the vote gives no time. */
  explain(now: Ticks): string {
    const ballots = this.#ballots(now);
    const answered = ballots.filter(({ state }) => state).length;
    const hasPool = this.#voting().some((voter) => voter.length > 1);
    const note = hasPool ? ' (the servers behind one name count as one source)' : '';
    if (this.count(now).isSplit) return `the sources disagree, and no majority of them overlaps${note}`;
    const kind = this.isAuthenticated ? 'authenticated source' : 'source';
    if (!this.eligible.some((tracked) => tracked.hasTimeAt(now))) return `no ${kind} gave a usable answer`;
    const need = this.#allowDegraded
      ? `that is enough only after a wait of ${GRACE}`
      : 'a majority of all must agree';
    return `only ${answered} of ${ballots.length} ${kind}s gave a time${note}, and ${need}`;
  }

  #voting(): Voter[] {
    const { eligible } = this;
    return [...this.voters.values()]
      .map((voter) =>
        voter.filter((tracked) => eligible.includes(tracked) && this.duplicateOf(tracked, eligible) === null),
      )
      .filter((voter) => voter.length > 0);
  }

  #ballots(now: Ticks): Ballot<TrackedSource>[] {
    const ballotsOf = (voter: Voter): Ballot<TrackedSource>[] => voter.map((tracked) => tracked.ballot(now));
    return this.#voting().map((voter) => vote(ballotsOf(voter), this.#allowDegraded));
  }
}
