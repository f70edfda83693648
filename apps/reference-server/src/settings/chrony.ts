import { type Endpoint, parseAddress } from '@suretick/transport';
import { nativeProblem } from '@suretick/transport-native';
import { Option } from 'commander';
import { isThisMachine, isWildcard } from '../system/addresses.js';
import { durationParser, listenOrDefault, NTP_PORT } from './parsers.js';
import type { Section } from './section.js';

interface ChronyFlags {
  readonly feedChrony?: string;
  readonly feedMaxError?: string;
  readonly local?: true;
  readonly server?: string[];
  readonly peer?: string[];
  readonly listen?: Endpoint[];
}

export interface ChronyFeedSettings {
  readonly socketPath: string;
  readonly maxError: string;
}

const DEFAULT_MAX_ERROR = '250ms';
// The size of `sun_path`, less its terminator.
const MAX_PATH_BYTES = 107;

export const chronySection: Section<ChronyFlags, ChronyFeedSettings | undefined> = {
  heading: 'Beside chronyd',
  options: () => [
    new Option(
      '--feed-chrony <SOCKET>',
      'be the reference clock of a chronyd that has "refclock SOCK SOCKET"',
    ),
    new Option(
      '--feed-max-error <DURATION>',
      `feed chronyd only while the error bound is within this (default: ${DEFAULT_MAX_ERROR})`,
    ).argParser(durationParser('1us', '16s')),
  ],
  read: (flags) => {
    const { feedChrony: socketPath, feedMaxError } = flags;
    if (socketPath === undefined) {
      if (feedMaxError !== undefined) throw new RangeError('--feed-max-error needs --feed-chrony SOCKET');
      return undefined;
    }
    if (
      !socketPath.startsWith('/') ||
      socketPath.includes('\0') ||
      Buffer.byteLength(socketPath) > MAX_PATH_BYTES
    )
      throw new RangeError(`--feed-chrony takes an absolute path of at most ${MAX_PATH_BYTES} bytes`);
    const loop = flags.local ? "--local serves this machine's clock" : loopAmongServers(flags);
    if (loop) throw new RangeError(`--feed-chrony would feed chronyd its own time: ${loop}`);
    const problem = nativeProblem();
    if (problem) throw new RangeError(`--feed-chrony needs the addon for Linux, and ${problem}`);
    return { socketPath, maxError: feedMaxError ?? DEFAULT_MAX_ERROR };
  },
};

/** What the addresses alone show. The feed finds the other loops from the replies. */
function loopAmongServers({ server = [], peer = [], listen }: ChronyFlags): string | undefined {
  for (const address of [...server, ...peer]) {
    const { scheme, host, port = NTP_PORT } = parseAddress(address);
    if (scheme === 'chrony') return `${address} is chronyd itself`;
    // A fleet that shares one list of servers has each server in its own list.
    const isThisServer = listenOrDefault(listen).some(
      (own) => own.port === port && (own.host === host || isWildcard(own.host)),
    );
    if (scheme === 'ntp' && port === NTP_PORT && isThisMachine(host) && !isThisServer)
      return `${address} is this machine's NTP port, where chronyd answers`;
  }
  return undefined;
}
