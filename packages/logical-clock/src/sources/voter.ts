import type { ServerHistory, TrackedSource } from './tracked-source.js';

const MAX_REPLACED_FALSETICKERS = 8;

/** The sources that share one vote, such as the members of a pool. */
export class Voter {
  /** The first is the one that the caller added. */
  members: TrackedSource[] = [];
  /** Members that vote from the store, until the name has been looked up and has its real members again. */
  standIns: TrackedSource[] = [];
  #replacedFalsetickers: ServerHistory[] = [];

  get sources(): TrackedSource[] {
    return [...this.members, ...this.standIns];
  }

  add(member: TrackedSource): void {
    member.history = this.standIns.shift()?.history ?? member.history;
    this.members.push(member);
  }

  /** Gives the member all that is known of the server that it has just heard, whoever heard that one before. */
  recall(member: TrackedSource, origin: string | undefined): void {
    const own = member.history;
    if (origin !== own.origin) {
      const restored = this.sources.find((other) => !other.lastSample && other.history.origin === origin);
      const replaced = this.#replacedFalsetickers.find((history) => history.origin === origin);
      const kept = this.#replacedFalsetickers.filter((history) => history !== replaced);
      if (restored?.filter.model) [member.history, restored.history] = [restored.history, own];
      else {
        if (own.standing.answeringState === 'falseticker') kept.push({ ...own });
        member.history = replaced ?? own;
      }
      this.#replacedFalsetickers = kept.slice(-MAX_REPLACED_FALSETICKERS);
    }
    this.standIns = [];
  }
}
