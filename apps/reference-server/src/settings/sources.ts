import { statSync } from 'node:fs';
import type { TimeScale } from '@suretick/logical-clock';
import { parseCertificates } from '@suretick/nts';
import { formatEndpoint, parseAddress } from '@suretick/transport';
import { InvalidArgumentError, Option } from 'commander';
import { blame, readSmallFile } from '../system/files.js';
import { append, durationParser, listParser, NTP_PORT, parseCountUpTo } from './parsers.js';
import type { Section } from './section.js';

interface SourceFlags {
  readonly server?: string[];
  readonly peer?: string[];
  readonly local?: true;
  readonly stratum?: number;
  readonly state?: string;
  readonly ca?: string;
  readonly allowUnauthenticatedFallback?: true;
  readonly maxLiars?: number;
  readonly plainSources?: 'ignore' | 'steer';
  readonly accuracy?: string;
  readonly minPoll?: string;
  readonly interleaved?: true;
  readonly timeScale?: Record<string, TimeScale>;
  readonly gnss?: string[];
  readonly broadcastClient?: unknown;
}

export interface SourceSettings {
  readonly servers: readonly string[];
  readonly peers: readonly string[];
  /** With `--local`. */
  readonly localStratum: number | undefined;
  readonly statePath: string | undefined;
  readonly ca: Uint8Array | undefined;
  readonly timeScales: Readonly<Record<string, TimeScale>>;
  /** Options of the client. When one changes, each polled source starts afresh. */
  readonly polling: Pick<SourceFlags, 'interleaved' | 'accuracy'> & { readonly minPollInterval?: string };
  /** Options of the client. When one changes, the sources keep their samples. */
  readonly voting: Pick<SourceFlags, 'allowUnauthenticatedFallback' | 'maxLiars' | 'plainSources'>;
}

// The client would say so too, but only after it had made them all.
const MAX_SOURCES = 64;

export const sourceSection: Section<SourceFlags, SourceSettings> = {
  heading: 'Sources',
  options: () => [
    new Option('--server <SERVER>', 'follow this server (repeatable)').argParser(append),
    new Option('--peer <SERVER>', 'follow this server in symmetric mode, unless it follows us (repeatable)')
      .argParser(append)
      .conflicts(['local', 'stratum']),
    new Option('--local', "serve this machine's clock, right or wrong").conflicts('server'),
    new Option('--stratum <N>', 'the stratum that --local claims, 1 to 15 (default: 1)')
      .argParser(parseCountUpTo(15))
      .conflicts('server'),
    new Option('--state <FILE>', 'keep the time in this file, so that it outlasts a restart'),
    new Option('--ca <FILE>', "trust these certificates for nts, wss and https, in place of Node's roots"),
    new Option('--allow-unauthenticated-fallback', 'follow plain servers while no authenticated one answers'),
    new Option(
      '--plain-sources <ROLE>',
      'beside authenticated sources: ignore them (default), or let them steer',
    ).choices(['ignore', 'steer']),
    new Option(
      '--max-liars <N>',
      'how many sources may lie unnoticed (default: the largest minority)',
    ).argParser(parseMaxLiars),
    new Option(
      '--accuracy <DURATION>',
      'poll often enough to hold this bound, even of public servers',
    ).argParser(durationParser('1us', '16s')),
    new Option(
      '--min-poll <DURATION>',
      'the shortest poll interval; under 16s only for local servers (default: 16s)',
    ).argParser(durationParser('1s', '36h')),
    new Option('--interleaved', 'ask every server for interleaved replies, not only nearby ones'),
    new Option(
      '--time-scale <SERVER=SCALE>',
      'how a server passes a leap second: utc or smeared (repeatable)',
    ).argParser(listParser(addTimeScale)),
  ],
  read: (flags) => {
    const { local, stratum = 1, state, ca, interleaved, allowUnauthenticatedFallback } = flags;
    if (!local && !flags.server && !flags.gnss && !flags.peer && !flags.broadcastClient) {
      throw new RangeError(
        "say where the time comes from: --gnss RECEIVER, --server SERVER, or --local for this machine's clock",
      );
    }
    const [servers, peers] = [distinct(flags.server), distinct(flags.peer)];
    const count = servers.length + peers.length + distinct(flags.gnss).length;
    if (count > MAX_SOURCES) throw new RangeError(`At most ${MAX_SOURCES} sources can vote, got ${count}`);
    if (peers.length > 0) requireOwnVotes(peers, servers);
    if (state !== undefined) blame('--state', () => requireFileOrNothing(state));
    return {
      servers,
      peers,
      localStratum: local && stratum,
      statePath: state,
      ca: ca === undefined ? undefined : readRoots(ca),
      timeScales: flags.timeScale ?? {},
      polling: { interleaved, accuracy: flags.accuracy, minPollInterval: flags.minPoll },
      voting: { allowUnauthenticatedFallback, maxLiars: flags.maxLiars, plainSources: flags.plainSources },
    };
  },
};

function readRoots(path: string): Uint8Array {
  const bytes = readSmallFile('--ca', path);
  parseCertificates(`--ca ${path}`, bytes);
  return bytes;
}

function distinct(addresses: readonly string[] = []): string[] {
  return [...new Set(addresses.map((address) => address.trim()))];
}

function parseMaxLiars(text: string): number {
  if (/^\d{1,2}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0 to 99.');
}

function addTimeScale(text: string, earlier: Record<string, TimeScale> = {}): Record<string, TimeScale> {
  const [, server, scale] = /^(.+)=(utc|smeared)$/.exec(text) ?? [];
  if (server === undefined) throw new InvalidArgumentError('It must be SERVER=utc or SERVER=smeared.');
  return Object.defineProperty(earlier, server, { value: scale, enumerable: true, configurable: true });
}

function requireFileOrNothing(path: string): void {
  if (path === '' || statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new Error(`"${path}" must be a regular file, or not exist yet`);
}

function requireOwnVotes(peers: readonly string[], servers: readonly string[]): void {
  const endpointOf = (address: string): string => {
    const { host, port = NTP_PORT } = parseAddress(address);
    return formatEndpoint({ host, port });
  };
  const followed = new Set(servers.map(endpointOf));
  for (const peer of peers) {
    const endpoint = blame('--peer', () => endpointOf(peer));
    if (followed.has(endpoint))
      throw new RangeError(`${peer} is both a --peer and a --server, and would have two votes`);
  }
}
