import { findMajority, type Majority, type Range, spanAllowedBy } from '@suretick/logical-clock/selection';
import { project } from './project.js';
import type { Sample } from './source.js';

/** What the vote knows of a source. */
export interface Voter {
  /** Its best sample. Once the source is silent, this is only memory. */
  sample?: Sample | null;
  /** Whether it has answered the latest poll. */
  isAnswering?: boolean;
  /** Whether an answering majority outvoted it, and it still tells the same time. */
  isFalseticker?: boolean;
}

type Result = Majority<{ readonly voter: Voter; readonly sample: Sample }> | null;

export interface Vote {
  /** The agreed interval in Unix milliseconds, or `null` if there is none. */
  read(atMillis: number): Range<number> | null;
  add(voter: Voter, sample: Sample, atMillis: number): void;
  /** Votes again. Only once the silent sources have had their time may that degrade or withdraw the result. */
  count(atMillis: number, isOverdue: boolean): void;
  /** Whether no majority of all the sources confirmed the time in the last poll. */
  isDegraded?: boolean;
}

// How long answering sources must contradict the silent ones before those are forgotten.
const CONFLICT_MILLIS = 120_000;
// After this long, memory is so wide that it only widens what the answering sources agree on.
const STALE_MILLIS = 900_000;

/** The vote of one unbroken run of the ticker. It starts by forgetting the voters' samples. */
export function startVote(voters: readonly Voter[], allowDegraded: boolean): Vote {
  let agreed: Result = null;
  let conflictAtMillis = Infinity;
  let isLeapAnnounced = false;

  const span = (result: Result, atMillis: number): Range<number> | null =>
    result &&
    spanAllowedBy(
      result.fewestHonest,
      result.survivors.map(({ sample }) => project(sample, atMillis, isLeapAnnounced)),
    );
  const elect = (among: readonly Voter[], atMillis: number): Result => {
    const answers = among.flatMap((voter) =>
      voter.sample
        ? { ...project(voter.sample, atMillis, isLeapAnnounced), voter, sample: voter.sample }
        : [],
    );
    const result = findMajority(answers, voters.length);
    return span(result, atMillis) && (allowDegraded || !result?.isDegraded) ? result : null;
  };

  const vote: Vote = {
    read: (atMillis) => span(agreed, atMillis),

    add: (voter, sample, atMillis) => {
      isLeapAnnounced ||= sample.announcesLeap;
      const fresh = project(sample, atMillis, isLeapAnnounced);
      const known = voter.sample && project(voter.sample, atMillis, isLeapAnnounced);
      const isSameTime = known && known.low <= fresh.high && known.high >= fresh.low;
      if (!isSameTime) voter.isFalseticker = false;
      if (!isSameTime || fresh.high - fresh.low <= known.high - known.low) voter.sample = sample;
      voter.isAnswering = true;
    },

    count: (atMillis, isOverdue) => {
      let result = elect(voters, atMillis);
      const survives = (voter: Voter): unknown => result?.survivors.some((kept) => kept.voter === voter);
      const answering = voters.filter((voter) => voter.isAnswering);
      if (answering.filter(survives).length > voters.length / 2) {
        vote.isDegraded = false;
        for (const voter of voters) {
          if (voter.isAnswering) voter.isFalseticker = !survives(voter);
          // Memory that an answering majority contradicts is from before a pause of the ticker.
          else if (isOverdue && !voter.isFalseticker && !survives(voter)) voter.sample = null;
        }
      } else {
        if (!isOverdue) return;
        vote.isDegraded = true;
        // The silence of the others gives a known falseticker nothing.
        const witnesses = answering.filter((voter) => !voter.isFalseticker);
        if (!witnesses.length) return;
        if (!witnesses.some(survives)) {
          // Either they are wrong or the ticker paused, and only the silent sources could tell which.
          agreed = null;
          conflictAtMillis = Math.min(conflictAtMillis, atMillis);
          if (atMillis - conflictAtMillis < CONFLICT_MILLIS) return;
          for (const voter of voters) if (!voter.isAnswering) voter.sample = null;
          result = elect(voters, atMillis);
        }
        const recent = voters.filter(
          (voter) => voter.sample && !voter.isFalseticker && atMillis - voter.sample.atMillis < STALE_MILLIS,
        );
        const narrower = elect(recent, atMillis);
        if (narrower?.survivors.length === recent.length) result = narrower;
      }
      conflictAtMillis = Infinity;
      agreed = result;
    },
  };
  for (const voter of voters) voter.sample = null;
  return vote;
}
