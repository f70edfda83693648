import type { Duration, Instant, Ticks } from '@suretick/ticks';

/** How a source passes a leap second: `utc` steps at it, and `smeared` spreads it evenly from noon to noon. */
export type TimeScale = 'utc' | 'smeared';

/** What any sample may say beside its times. */
interface SampleLabels {
  /** The source announces that a second will be inserted (1) or deleted (-1) at the end of this month. */
  readonly leapWarning?: 1 | -1;
  /** Who answered, such as an address. When it changes, what was learned of the last one is dropped. */
  readonly origin?: string;
  /** Sources whose last samples have the same one are one server, and only the first of them votes. */
  readonly serverId?: string;
  /** Passed through to status untouched. */
  readonly details?: unknown;
}

/** A request and its reply, stamped at both ends. */
export interface ExchangeSample extends SampleLabels {
  /** When the request left. */
  readonly sentAt: Ticks;
  /** What the remote clock showed when the request arrived. */
  readonly remoteReceivedAt: Instant;
  /** What the remote clock showed when the reply left. */
  readonly remoteSentAt: Instant;
  /** When the reply arrived. */
  readonly receivedAt: Ticks;
  /** How far the remote clock may be from the true time. */
  readonly remoteError: Duration;
  /**
   * From a remote that learns only afterwards when a reply left: how long it really held the request whose reply
   * came at `receivedAt`. `remoteSentAt` is then just a lower limit, and the estimate waits for the next sample.
   */
  readonly previous?: { readonly receivedAt: Ticks; readonly held: Duration };
}

/** At `ticks`, the true time was from `earliest` to `latest`. */
export interface ReadingSample extends SampleLabels {
  /** The moment that the reading is about. */
  readonly ticks: Ticks;
  /** The true time was not before this. */
  readonly earliest: Instant;
  /** The true time was not after this. */
  readonly latest: Instant;
}

/** One measurement of the true time. */
export type Sample = ExchangeSample | ReadingSample;
