import type { Range } from '@suretick/logical-clock/selection';

/** What a source proved: from `low` to `high` is the true time minus the ticker, in milliseconds. */
export interface Sample extends Range<number> {
  /** The ticker when the first request left. */
  readonly atMillis: number;
  readonly announcesLeap: boolean;
}

/** Why a source gave no sample. The message follows the source's name. */
export interface SourceError extends Error {
  /** From a server that asks to be left alone: for how long. Infinite if it is for good. */
  readonly kissMillis?: number;
}

/** Something that a lite client can ask for the time, such as `httpDateSource('/')`. */
export interface LiteSource {
  /** Its address. Sources of the same name share one vote. */
  readonly name: string;
  /** @internal */
  ask(readMillis: () => number, signal: AbortSignal, resolutionMillis: number): Promise<Sample>;
}
