import type { TransportErrorCode } from '@suretick/transport';
import { CommanderError } from 'commander';

export interface Failure {
  readonly lines: readonly string[];
  readonly exitStatus: number;
}

const CANNOT_SERVE = 1;
const WRONG_USAGE = 2;

/** What to do about an address that cannot be served. */
export function adviceOn(code: TransportErrorCode, flag: string): string | undefined {
  const example = `${flag} 127.0.0.1:1123`;
  if (code === 'ADDRESS_IN_USE')
    return `Stop the program that has it ("ss -tulpn" names it), or choose another port, as in ${example}.`;
  if (code === 'NOT_PERMITTED')
    return `A port below 1024 needs root or CAP_NET_BIND_SERVICE. Grant that, or choose a higher port, as in ${example}.`;
  if (code === 'ADDRESS_NOT_AVAILABLE' || code === 'UNREACHABLE')
    return `Give ${flag} an address of this machine ("ip address" lists them), or 0.0.0.0:PORT for all of them.`;
  return undefined;
}

export function explainFailure(error: unknown): Failure {
  // Commander has already printed its message, or the help or version.
  if (error instanceof CommanderError) return { lines: [], exitStatus: error.exitCode && WRONG_USAGE };
  const line = `error: ${error instanceof Error ? error.message : error}`;
  // The libraries refuse a bad argument with these, and each of their arguments comes from a flag.
  if (error instanceof RangeError || error instanceof TypeError)
    return { lines: [line], exitStatus: WRONG_USAGE };
  const { advice } = error as { advice?: string };
  return { lines: advice ? [line, advice] : [line], exitStatus: CANNOT_SERVE };
}
