/**
 * Where a source stands.
 * - `new`: it has not answered yet.
 * - `reachable`: it answers, and nothing speaks against it.
 * - `suspect`: it conflicts with its own earlier samples or with the agreed time, and no majority has judged that yet.
 * - `falseticker`: a majority of all sources has outvoted it, and it still tells that same time.
 * - `unreachable`: it has been silent, unsynchronised or refusing for several polls.
 * - `echo`: its time is this server's own, or that of another of its sources.
 * - `duplicate`: it is another source under a second name.
 */
export type SourceState =
  'new' | 'reachable' | 'suspect' | 'falseticker' | 'unreachable' | 'echo' | 'duplicate';

/** A source's state, and the facts that its next one depends on. Times are ticker milliseconds. */
export interface Standing {
  readonly state: SourceState;
  /** Its state while it answers. This outlasts a silence, so that a falseticker comes back as one. */
  readonly answeringState: 'reachable' | 'suspect' | 'falseticker';
  /** Whether its samples so far have lost their vote. The next one brings that back. */
  readonly isDiscarded: boolean;
  /** A bit for each of the last eight attempts, set if it gave a sample. */
  readonly reach: number;
  readonly errorsInARow: number;
  /** When the request of its last sample left, and when the reply came. */
  readonly askedAtMillis: number;
  readonly heardAtMillis: number;
  /** When the sample came that made it a suspect. */
  readonly suspectAtMillis: number;
  /** Until then, a majority of those that answered is not enough without it. */
  readonly graceEndMillis: number;
  /** Then it is unreachable, unless a sample comes first. */
  readonly unreachableAtMillis: number;
  /** Before then, its conflicts do not make the other sources be asked again. */
  readonly nextCrossCheckMillis: number;
}

/** How a sample relates to the source's earlier ones. */
export type Continuity = 'continues' | 'stepped' | 'unrelated';

export type SourceEvent =
  | {
      readonly type: 'sample';
      readonly askedAtMillis: number;
      readonly atMillis: number;
      readonly continuity: Continuity;
    }
  | { readonly type: 'error' | 'awaited' | 'timer' | 'cross-checked'; readonly atMillis: number }
  | {
      readonly type:
        | 'conflict'
        | 'agreed'
        | 'outvoted'
        | 'discarded'
        | 'time-moved'
        | 'ticker-broke'
        | 'echo'
        | 'duplicate';
    };

/** Stands for both "long ago" and "never", negated or not. It is finite, so that JSON can hold it. */
export const NEVER_MILLIS = 1e18;
/** How long silent sources get before the vote goes on without them. */
export const GRACE_MILLIS = 3000;

export const ERRORS_UNTIL_UNREACHABLE = 4;
// For a source that reports its silence once, or that a kiss keeps from being asked.
const UNREACHABLE_AFTER_MILLIS = 60_000;
// A liar that keeps stepping must not set the honest servers' poll rate.
const CROSS_CHECK_GAP_MILLIS = 1_024_000;

export const NEW_STANDING: Standing = {
  state: 'new',
  answeringState: 'reachable',
  isDiscarded: false,
  reach: 0,
  errorsInARow: 0,
  askedAtMillis: -NEVER_MILLIS,
  heardAtMillis: -NEVER_MILLIS,
  suspectAtMillis: -NEVER_MILLIS,
  graceEndMillis: NEVER_MILLIS,
  unreachableAtMillis: NEVER_MILLIS,
  nextCrossCheckMillis: -NEVER_MILLIS,
};

export const isAnswering = ({ state, answeringState }: Standing): boolean => state === answeringState;

/** Whether its last sample shows the time at or after a moment: it was asked since, or is what raised the doubt. */
export const isHeardSince = (standing: Standing, millis: number): boolean =>
  standing.askedAtMillis >= millis || standing.suspectAtMillis >= millis;

/** Every change of a source's state. */
export function nextStanding(standing: Standing, event: SourceEvent): Standing {
  return { ...standing, ...changesOn(event, standing) };
}

function changesOn(event: SourceEvent, standing: Standing): Partial<Standing> {
  const { state, answeringState, reach, errorsInARow, unreachableAtMillis, graceEndMillis } = standing;
  const judged = (as: Standing['answeringState']): Partial<Standing> => ({
    answeringState: as,
    state: isAnswering(standing) ? as : state,
  });
  // An echo stays one when it falls silent, which it does whenever this server has no time.
  const silentState = state === 'echo' ? state : 'unreachable';
  switch (event.type) {
    case 'sample': {
      const { continuity, askedAtMillis, atMillis } = event;
      const next = ({ continues: answeringState, stepped: 'suspect', unrelated: 'reachable' } as const)[
        continuity
      ];
      return {
        state: next,
        answeringState: next,
        isDiscarded: false,
        reach: ((reach << 1) | 1) & 0xff,
        errorsInARow: 0,
        askedAtMillis,
        heardAtMillis: atMillis,
        suspectAtMillis: continuity === 'stepped' ? atMillis : standing.suspectAtMillis,
        unreachableAtMillis: NEVER_MILLIS,
      };
    }
    case 'error':
      return {
        state:
          errorsInARow + 1 >= ERRORS_UNTIL_UNREACHABLE ? silentState : state === 'duplicate' ? 'new' : state,
        reach: (reach << 1) & 0xff,
        errorsInARow: errorsInARow + 1,
        unreachableAtMillis:
          errorsInARow > 0 ? unreachableAtMillis : event.atMillis + UNREACHABLE_AFTER_MILLIS,
      };
    case 'timer':
      return {
        ...(event.atMillis >= graceEndMillis && { graceEndMillis: NEVER_MILLIS }),
        ...(event.atMillis >= unreachableAtMillis && {
          state: silentState,
          unreachableAtMillis: NEVER_MILLIS,
        }),
      };
    case 'awaited':
      return { graceEndMillis: event.atMillis + GRACE_MILLIS };
    case 'cross-checked':
      return { nextCrossCheckMillis: event.atMillis + CROSS_CHECK_GAP_MILLIS };
    case 'conflict':
      return answeringState === 'reachable'
        ? { ...judged('suspect'), suspectAtMillis: standing.heardAtMillis }
        : {};
    case 'agreed':
      return judged('reachable');
    case 'outvoted':
      return judged('falseticker');
    case 'discarded':
      return { isDiscarded: true };
    case 'time-moved':
      return { nextCrossCheckMillis: -NEVER_MILLIS };
    case 'ticker-broke':
      // No moment before a break can be compared with one after it.
      return { ...NEW_STANDING, ...judged('reachable'), reach };
    case 'echo':
    case 'duplicate':
      return { state: event.type, errorsInARow: 0, unreachableAtMillis: NEVER_MILLIS };
  }
}
