/** Every datagram counts in exactly one of these. */
export interface ServerCounters {
  /** Answered with the time. */
  readonly replies: number;
  /** Answered that there is no time. */
  readonly unsynchronised: number;
  /** Answered with a RATE kiss. */
  readonly rateKisses: number;
  /** Answered that its NTS cookie is of no use. */
  readonly authenticationKisses: number;
  /** Answered, but the system refused to send the answer: there was no route, say, or a firewall stopped it. */
  readonly unsent: number;
  /** Dropped unread, as longer than 2,048 bytes. */
  readonly oversized: number;
  /** Dropped by the allow and deny lists. */
  readonly denied: number;
  /** Dropped as too short, badly framed, or of an unknown version. */
  readonly malformed: number;
  /** Dropped as a reply, a broadcast, or a control message that nobody took. */
  readonly notRequest: number;
  /** Dropped for an unknown key, a wrong MAC, or NTS fields that are not well formed. */
  readonly notAuthentic: number;
  /** Dropped by the rate limit. */
  readonly rateLimited: number;
  /** Handed to `control`. */
  readonly control: number;
}

export type Counters = { -readonly [Name in keyof ServerCounters]: number };

export function newCounters(): Counters {
  return {
    replies: 0,
    unsynchronised: 0,
    rateKisses: 0,
    authenticationKisses: 0,
    unsent: 0,
    oversized: 0,
    denied: 0,
    malformed: 0,
    notRequest: 0,
    notAuthentic: 0,
    rateLimited: 0,
    control: 0,
  };
}

/** The total of several servers or threads. It stays as live as they are. */
export function sumCounters(parts: readonly ServerCounters[]): ServerCounters {
  const sum = newCounters();
  for (const name of Object.keys(sum) as (keyof ServerCounters)[])
    Object.defineProperty(sum, name, {
      // A caller's own counters may date from a release that had fewer.
      get: () => parts.reduce((total, part) => total + (part[name] ?? 0), 0),
    });
  return sum;
}
