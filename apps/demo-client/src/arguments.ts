import { Duration } from '@suretick/ticks';
import { parseAddress } from '@suretick/transport';
import {
  createTrustedTimeClient,
  type TrustedTimeClient,
  type TrustedTimeClientOptions,
} from '@suretick/trusted-time-client';
import { InvalidArgumentError } from 'commander';

export class UsageError extends Error {}

export function parseDuration(text: string): Duration {
  try {
    const duration = Duration.from(text, 'It');
    if (duration.sign > 0) return duration;
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
  throw new InvalidArgumentError('It must be longer than zero.');
}

export function parseCountUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${most}.`);
  };
}

/** What the library calls a caller's mistake is, on a command line, wrong usage. */
export function createClient(options: TrustedTimeClientOptions): TrustedTimeClient {
  try {
    // The library lets a relative address pass, for pages.
    for (const server of options.servers ?? []) parseAddress(server);
    return createTrustedTimeClient(options);
  } catch (error) {
    throw error instanceof RangeError || error instanceof TypeError ? new UsageError(error.message) : error;
  }
}
