import type { Ticks } from '@suretick/ticks';
import type { AgreedClock } from './agreed-clock.js';
import { toleratedLiars } from './selection.js';
import { GRACE_MILLIS, NEVER_MILLIS } from './source-state.js';
import type { EchoCheck, TimeSource } from './time-source.js';
import type { TrackedSource } from './tracked-source.js';
import { combineVotes, conflict, type Vote } from './vote.js';
import type { Voter } from './voter.js';

/** Who may vote, and what is enough. */
export interface VotingRules {
  /** Whether a majority of those that answered will do, once the silent ones have had 3 s. Default: `true`. */
  readonly allowDegraded?: boolean;
  /**
   * How many sources may lie without being noticed. With 0, the best source sets the bound. A source that is plainly
   * wrong is outvoted either way. Default: the largest minority, which is also the most that counts.
   */
  readonly maxLiars?: number;
  /** Gives no time but authenticated time, even if no source is authenticated. Default: `false`. */
  readonly requireAuthentication?: boolean;
  /** Lets the other sources vote while no authenticated one has answered. Default: `false`. */
  readonly allowUnauthenticatedFallback?: boolean;
  /**
   * What the other sources do while authenticated ones have the vote. With `'steer'` they move the estimate inside
   * the authenticated interval, and never the interval. Default: `'ignore'`.
   */
  readonly plainSources?: 'ignore' | 'steer';
}

/** For each voter, those of its sources that take part in a vote. */
export type Groups = readonly (readonly TrackedSource[])[];

export function requireVotingRules(rules: VotingRules): void {
  const { maxLiars = 0, plainSources = 'ignore' } = rules;
  if (rules.requireAuthentication && rules.allowUnauthenticatedFallback)
    throw new RangeError('requireAuthentication rules out allowUnauthenticatedFallback');
  if (typeof maxLiars !== 'number') throw new TypeError(`maxLiars must be a number, got ${typeof maxLiars}`);
  if (!Number.isInteger(maxLiars) || maxLiars < 0)
    throw new RangeError(`maxLiars must be a whole number from 0, got ${maxLiars}`);
  if (plainSources !== 'ignore' && plainSources !== 'steer')
    throw new RangeError(`plainSources must be 'ignore' or 'steer', got ${plainSources}`);
}

/** Which sources vote, and what their vote says at a given moment. */
export class Candidates {
  readonly voters: Map<TimeSource, Voter> = new Map();
  rules: VotingRules;
  echoCheck: EchoCheck | null = null;
  readonly #agreed: AgreedClock;

  constructor(rules: VotingRules, agreed: AgreedClock) {
    this.rules = rules;
    this.#agreed = agreed;
  }

  get allowDegraded(): boolean {
    return this.rules.allowDegraded ?? true;
  }

  get sources(): TrackedSource[] {
    return [...this.voters.values()].flatMap((voter) => voter.sources);
  }

  /** Whether the vote is with the authenticated sources. It is never with both kinds. */
  get isAuthenticated(): boolean {
    const authenticated = this.sources.filter((tracked) => tracked.isAuthenticated);
    if (authenticated.length === 0) return this.rules.requireAuthentication === true;
    const { clock, isAuthenticated } = this.#agreed;
    return (
      !this.rules.allowUnauthenticatedFallback ||
      (isAuthenticated && clock.isValid) ||
      authenticated.some(
        ({ standing, heardInRun }) =>
          standing.graceEndMillis < NEVER_MILLIS || heardInRun === clock.ticker.oscillator.run,
      )
    );
  }

  /** The name of the source that has its vote, if it is that server again. */
  duplicateOf(tracked: TrackedSource, sources: readonly TrackedSource[]): string | null {
    if (tracked.state === 'duplicate') return tracked.claimedDuplicateOf;
    const twins = sources.filter((other) => other.state !== 'duplicate' && other.isTwinOf(tracked));
    const first = twins.find((other) => other.isAnswering) ?? twins[0];
    return first && first !== tracked ? first.source.name : null;
  }

  /** The sources of one kind, without duplicates and echoes. By default it is the kind that has the vote. */
  groups(now: Ticks, isAuthenticated: boolean = this.isAuthenticated): Groups {
    const ofKind = this.sources.filter((other) => other.isAuthenticated === isAuthenticated);
    const distinct = ofKind.filter(
      (tracked) => tracked.state !== 'echo' && this.duplicateOf(tracked, ofKind) === null,
    );
    const votes = this.#withoutEchoes(distinct, ofKind, now);
    return [...this.voters.values()]
      .map((voter) => voter.sources.flatMap((tracked) => votes.get(tracked) ?? []))
      .filter((group) => group.length > 0);
  }

  /** @param takesPart The others count as silent. */
  count(groups: Groups, now: Ticks, takesPart?: (tracked: TrackedSource) => boolean): Vote<TrackedSource> {
    const voteOf = (tracked: TrackedSource): Vote<TrackedSource> =>
      takesPart?.(tracked) === false ? { ...tracked.voteAt(now), state: null } : tracked.voteAt(now);
    const votes = groups.map((group) => combineVotes(group.map(voteOf), this.allowDegraded));
    // Those that are known to lie count even beyond `maxLiars`, or they could set the bound once the others are silent.
    const knownLiars = votes.filter(({ survivors }) => survivors[0]?.state === 'falseticker').length;
    return combineVotes(votes, this.allowDegraded, Math.max(this.rules.maxLiars ?? votes.length, knownLiars));
  }

  /** The sources that can confirm a time. Those of a voter that is split cannot. */
  usableSources(groups: Groups, now: Ticks): TrackedSource[] {
    return groups.filter((group) => !this.count([group], now).isSplit).flat();
  }

  /** Why the vote gives no time. */
  explain(now: Ticks): string {
    const groups = this.groups(now);
    const answered = groups.filter((group) => this.count([group], now).state).length;
    const note =
      this.sources.length > this.voters.size ? ' (the servers behind one name count as one source)' : '';
    if (this.count(groups, now).isSplit)
      return `the sources disagree, and no majority of them overlaps${note}`;
    const kind = this.isAuthenticated ? 'authenticated source' : 'source';
    if (!groups.flat().some((tracked) => tracked.intervalAt(now))) return `no ${kind} gave a usable answer`;
    const need = this.allowDegraded
      ? `that is enough only after a wait of ${GRACE_MILLIS / 1000}s`
      : 'a majority of all must agree';
    return `only ${answered} of ${groups.length} ${kind}s gave a time${note}, and ${need}`;
  }

  /**
   * Each source that votes, with the follower that shares its vote, if any. A follower of one of our sources adds no
   * evidence. One that disagrees with its upstream splits that upstream's vote, so that neither overrules the other.
   * If that upstream is silent, the follower may only be repeating an old time. It is then set against the sources
   * that follow none of ours, and has a vote of its own only while none of those answers.
   */
  #withoutEchoes(
    sources: readonly TrackedSource[],
    all: readonly TrackedSource[],
    now: Ticks,
  ): Map<TrackedSource, TrackedSource[]> {
    const votes = new Map(sources.map((tracked) => [tracked, [tracked]]));
    const check = this.echoCheck;
    if (!check) return votes;
    const upstreamOf = (tracked: TrackedSource, among: readonly TrackedSource[]): TrackedSource | undefined =>
      among.find((other) => check.follows(tracked.details, other.details));
    const answering = sources.filter((tracked) => tracked.isAnswering);
    const independent = answering.filter((each) => each.state !== 'falseticker' && !upstreamOf(each, all));
    const rootOf = (tracked: TrackedSource): TrackedSource => {
      const upstream = upstreamOf(tracked, answering);
      return upstream ? rootOf(upstream) : tracked;
    };
    for (const tracked of sources) {
      const opposes = (other: TrackedSource): boolean =>
        tracked.isAnswering && conflict(tracked.intervalAt(now), other.intervalAt(now));
      let root = rootOf(tracked);
      if (upstreamOf(root, all)) root = independent.find(opposes) ?? independent[0] ?? root;
      if (root === tracked) continue;
      votes.delete(tracked);
      if (opposes(root)) votes.set(root, [root, tracked]);
    }
    return votes;
  }
}

/** Whether it holds of more voters than may lie, and so of an honest one. */
export function holdsBeyondLiars(groups: Groups, holds: (tracked: TrackedSource) => boolean): boolean {
  const isBeyond = <Member>(members: readonly Member[], test: (member: Member) => boolean): boolean =>
    members.length > 0 && members.filter(test).length > toleratedLiars(members.length);
  return isBeyond(groups, (group) => isBeyond(group, holds));
}
