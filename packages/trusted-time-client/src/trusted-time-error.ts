import type { SourceStatus } from '@suretick/logical-clock';
import { type Duration, formatDurationCompact } from '@suretick/ticks';
import { withToJson } from './json.js';

/** A wait ended without its result, or the client was used after `dispose()`. */
export class TrustedTimeError extends Error {
  /** `NO_TIME`: there was no time when the wait ended. `TIMEOUT`: there was, but not yet the time waited for. */
  readonly code: 'NO_TIME' | 'TIMEOUT' | 'ABORTED' | 'DISPOSED';
  /** What had happened with each source. */
  readonly sources: readonly SourceStatus[];

  /** @internal */
  constructor(
    code: TrustedTimeError['code'],
    message: string,
    sources: readonly SourceStatus[] = [],
    options?: ErrorOptions,
  ) {
    super(message, options);
    // Code that passes a signal tells an abort by this name.
    this.name = code === 'ABORTED' ? 'AbortError' : 'TrustedTimeError';
    this.code = code;
    this.sources = sources.map(withToJson);
  }

  /** @internal `JSON.stringify` would leave the message out. */
  toJSON(): object {
    return { ...this, message: this.message };
  }
}

export function disposedError(): TrustedTimeError {
  return new TrustedTimeError('DISPOSED', 'This client has been disposed of');
}

export function gaveUpError(
  waited: Duration,
  problem: string | null,
  sources: readonly SourceStatus[],
  signal?: AbortSignal,
): TrustedTimeError {
  const lines = sources.map((source) => `\n  ${source.name}: ${describeSource(source)}`).join('');
  const account = `after ${formatDurationCompact(waited)}${problem === null ? '' : `: ${problem}`}${lines}`;
  if (!signal?.aborted && problem === null)
    return new TrustedTimeError('TIMEOUT', `Still waiting ${account}`, sources);
  if (!signal?.aborted) return new TrustedTimeError('NO_TIME', `No trusted time ${account}`, sources);
  return new TrustedTimeError('ABORTED', `Aborted ${account}`, sources, { cause: signal.reason });
}

function describeSource({ name, origin, duplicateOf, reading, lastError }: SourceStatus): string {
  if (duplicateOf !== null) return `the same server as ${duplicateOf}`;
  if (reading) return `says ${reading}${origin === null || origin === name ? '' : `, from ${origin}`}`;
  if (!lastError) return 'no answer';
  return lastError.message.startsWith(`${name} `)
    ? lastError.message.slice(name.length + 1)
    : lastError.message;
}
