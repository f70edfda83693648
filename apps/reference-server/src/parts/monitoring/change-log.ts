import type { ComputedInstant, SourceStatus } from '@suretick/logical-clock';
import type { Reference } from '@suretick/ntp-server';
import type { LeapSecondTable } from '@suretick/ticks';
import type { Log } from '../../system/log.js';
import { isHoldover } from './reachability.js';

export interface SourcesState {
  readonly sources: readonly SourceStatus[];
  readonly best: SourceStatus | null;
  readonly reference: Reference | null;
  readonly now: ComputedInstant | null;
}

/** What is wrong with a source. It is news only when its kind changes. */
interface Trouble {
  readonly kind: string;
  readonly message: string;
}

// Past either, the server answers that it is unsynchronised.
const MAX_STRATUM = 15;
const MAX_ERROR_SECONDS = 16;
const HOLDOVER = 'Synchronised, but in holdover: no source behind the time answers, so the error bound grows';

/** Logs a line for each change of state, and nothing while all stays as it is. */
export class ChangeLog {
  readonly #log: Log;
  #troubleKinds = new Map<string, string>();
  #unreachable = new Set<string>();
  #unexpiredTable: LeapSecondTable | null;
  #lastSummary = '';
  #reasonForNoTime = 'Waiting for a majority of the sources to agree';

  constructor(log: Log, leapSeconds: LeapSecondTable) {
    this.#log = log;
    this.#unexpiredTable = leapSeconds;
  }

  watchLeapTable(leapSeconds: LeapSecondTable): void {
    this.#unexpiredTable = leapSeconds;
  }

  noteWithdrawal(message: string): void {
    this.#reasonForNoTime = message;
    this.#logSummary(`Unsynchronised: ${message}`);
  }

  noteState(state: SourcesState): void {
    const [earlierKinds, earlierUnreachable] = [this.#troubleKinds, this.#unreachable];
    this.#troubleKinds = new Map();
    this.#unreachable = new Set();
    for (const [index, source] of state.sources.entries()) {
      // The servers of a pool share a name, and one may be well while another is not.
      const key = `${state.sources.slice(0, index).filter(({ name }) => name === source.name).length} ${source.name}`;
      const trouble = troubleOf(source);
      const earlierKind = earlierKinds.get(key);
      if (trouble && trouble.kind !== earlierKind)
        this.#log(trouble.message, {
          event: 'source-trouble',
          level: 'warn',
          source: source.name,
          kind: trouble.kind,
        });
      if (source.state === 'unreachable') this.#unreachable.add(key);
      if (this.#unreachable.has(key) && !earlierUnreachable.has(key))
        this.#log(`${source.name} is unreachable`, {
          event: 'source-unreachable',
          level: 'warn',
          source: source.name,
        });
      const hasRecovered = !trouble && source.verdict === 'selected';
      if (hasRecovered && earlierKind !== undefined)
        this.#log(`${source.name} gives good time again`, { event: 'source-recovered', source: source.name });
      const kind = trouble?.kind ?? earlierKind;
      if (kind !== undefined && !hasRecovered) this.#troubleKinds.set(key, kind);
    }
    this.#logSummary(this.#summarise(state));
    if (state.now && this.#unexpiredTable?.isExpiredAt(state.now.earliest)) {
      const { expires } = this.#unexpiredTable;
      this.#log(
        `The leap-second table expired at ${expires}, so only announced leaps are known. See --leap-seconds`,
        { event: 'leap-table-expired', level: 'warn' },
      );
      this.#unexpiredTable = null;
    }
  }

  #summarise({ sources, best, reference, now }: SourcesState): string {
    if (!reference || !now) return `Unsynchronised: ${this.#reasonForNoTime}`;
    const name = best?.name ?? 'the time that it had before';
    if (reference.stratum > MAX_STRATUM) {
      return `Unsynchronised: ${name} is at stratum ${MAX_STRATUM}, and NTP has none below that`;
    }
    if (now.estimatedError.total('seconds') >= MAX_ERROR_SECONDS) {
      return `Unsynchronised: The error bound has reached ${MAX_ERROR_SECONDS} s`;
    }
    if (isHoldover(sources)) return HOLDOVER;
    const following = (followed: string): string =>
      `Synchronised to ${followed}, serving stratum ${reference.stratum}`;
    // Sources that are equally good take turns at being the best, and that is no news.
    const isStillTrue = sources.some(
      (each) => each.verdict === 'selected' && following(each.name) === this.#lastSummary,
    );
    return isStillTrue ? this.#lastSummary : following(name);
  }

  #logSummary(summary: string): void {
    const isGood = summary.startsWith('Synchronised to');
    // Having no time yet is no trouble, and having lost it is.
    const level = isGood || (this.#lastSummary === '' && summary !== HOLDOVER) ? 'info' : 'warn';
    if (summary !== this.#lastSummary)
      this.#log(summary, {
        event: isGood ? 'synchronised' : summary === HOLDOVER ? 'holdover' : 'unsynchronised',
        level,
      });
    this.#lastSummary = summary;
  }
}

function troubleOf({ name, lastError, verdict }: SourceStatus): Trouble | null {
  if (lastError) {
    const { message } = lastError;
    const kind = 'code' in lastError ? String(lastError.code) : message;
    return { kind, message: message.includes(name) ? message : `${name}: ${message}` };
  }
  if (verdict !== 'outvoted') return null;
  return { kind: verdict, message: `${name} is outvoted: its time disagrees with the majority` };
}
