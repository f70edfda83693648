import { readFileSync, statSync } from 'node:fs';
import type { TimeSource } from '@suretick/logical-clock';
import { assignKeys, type KeyFileFormat, parseKeyFile, type SymmetricKey } from '@suretick/ntp-wire/keys';
import { PUBLIC_NTS_SERVERS, parseCertificates } from '@suretick/nts';
import { broadcastSource } from '@suretick/sntp-client/broadcast';
import { Duration } from '@suretick/ticks';
import { bestUdpTransport } from '@suretick/transport-native';
import type { TrustedTimeClientOptions } from '@suretick/trusted-time-client';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration, UsageError } from './arguments.js';
import { keepReport } from './roughtime/malfeasance.js';

/** Whom to ask and whom to trust, for every command that runs a client. */
export interface ServerFlags {
  readonly public?: boolean;
  readonly broadcastClient?: readonly string[];
  readonly broadcastInterface?: string;
  readonly ca?: string;
  readonly keys?: string;
  readonly keysFormat?: KeyFileFormat;
  readonly key?: readonly string[];
  readonly requireAuthentication?: boolean;
  readonly allowUnauthenticatedFallback?: boolean;
  readonly degraded: boolean;
  readonly maxLiars?: number;
  readonly plainSources?: 'ignore' | 'steer';
  readonly roughtimeReport?: string;
  readonly minPoll?: Duration;
  readonly accuracy?: Duration;
}

const MAX_FILE_BYTES = 4 << 20;
/** Stands for a server in `--key broadcast=ID`. */
const BROADCAST = 'broadcast';
const USUAL_BROADCAST_INTERVAL_SECONDS = 64;

const append = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function parseMaxLiars(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0.');
}

export function addServerFlags(command: Command): Command {
  return command
    .option('--public', 'also ask four public NTS services')
    .option(
      '--broadcast-client <address>',
      'also follow servers that announce to this address, such as 0.0.0.0 or 224.0.1.1 (repeatable)',
      append,
    )
    .option('--broadcast-interface <name>', 'the interface for multicast, such as eth0')
    .option('--ca <file>', "trust these certificates for nts, wss and https, in place of Node's roots")
    .option('--keys <file>', 'an ntp.keys or chrony.keys file')
    .addOption(
      new Option('--keys-format <format>', 'needed only if the file could be either').choices([
        'ntp',
        'chrony',
      ]),
    )
    .option('--key <[server=]id>', 'the key of one server, or of all plain NTP ones (repeatable)', append)
    .option('--require-authentication', 'give no time unless it is authenticated')
    .option('--allow-unauthenticated-fallback', 'use plain servers while no authenticated one answers')
    .addOption(
      new Option(
        '--plain-sources <role>',
        'beside authenticated servers: ignore them (default), or let them steer',
      ).choices(['ignore', 'steer']),
    )
    .option(
      '--max-liars <n>',
      'how many servers may lie unnoticed (default: the largest minority)',
      parseMaxLiars,
    )
    .option(
      '--min-poll <duration>',
      'the shortest poll interval; under 16s only for local servers',
      parseDuration,
    )
    .option(
      '--roughtime-report <file>',
      'save the evidence here if roughtime:// servers contradict each other',
    )
    .option('--no-degraded', 'demand a majority of all the servers, not only of those that answer');
}

export function clientOptionsOf(named: readonly string[], flags: ServerFlags): TrustedTimeClientOptions {
  const {
    ca,
    keys,
    keysFormat: format,
    key: choices,
    requireAuthentication,
    allowUnauthenticatedFallback,
  } = flags;
  const servers = [...new Set([...named, ...(flags.public ? PUBLIC_NTS_SERVERS : [])])];
  if (servers.length === 0 && !flags.broadcastClient)
    throw new UsageError('name a server, or pass --public for four public NTS services');
  // A key file that went unused would look like authentication.
  if ((keys === undefined) !== (choices === undefined))
    throw new UsageError('--keys FILE and --key ID go together');
  const holders = [...servers, ...(flags.broadcastClient ? [BROADCAST] : [])];
  const assigned =
    keys === undefined
      ? {}
      : withFile('--keys', keys, (bytes) =>
          assignKeys(parseKeyFile(bytes, { format }), choices ?? [], holders),
        );
  return {
    servers,
    sources: broadcastSources(flags, assigned[BROADCAST]),
    ca: ca === undefined ? undefined : withFile('--ca', ca, checkRoots),
    authenticators: Object.fromEntries(Object.entries(assigned).filter(([name]) => servers.includes(name))),
    requireAuthentication,
    allowUnauthenticatedFallback,
    allowDegraded: flags.degraded,
    maxLiars: flags.maxLiars,
    plainSources: flags.plainSources,
    minPollInterval: flags.minPoll,
    onEvent: (event) => {
      if (event.type === 'malfeasance')
        console.error(`suretick: ${keepReport(event.report, flags.roughtimeReport)}`);
    },
  };
}

/** How long a command that asks once waits, unless it is told. */
export function usualTimeout({ broadcastClient }: ServerFlags, samples: number): Duration {
  return Duration.fromSeconds(3 + 2 * samples + (broadcastClient ? USUAL_BROADCAST_INTERVAL_SECONDS : 0));
}

/** For https and wss, TLS would take any other file for a list of no roots. */
function checkRoots(bytes: Uint8Array): Uint8Array {
  parseCertificates('It', bytes);
  return bytes;
}

function broadcastSources(flags: ServerFlags, key: SymmetricKey | undefined): TimeSource[] {
  const { broadcastClient: listen, broadcastInterface: name, accuracy } = flags;
  if (!listen && name !== undefined) throw new UsageError('--broadcast-interface needs --broadcast-client');
  try {
    return listen
      ? [broadcastSource({ listen, key, interface: name, accuracy, transport: bestUdpTransport() })]
      : [];
  } catch (error) {
    throw new UsageError(`--broadcast-client: ${(error as Error).message}`);
  }
}

export function withFile<Result>(flag: string, path: string, read: (bytes: Uint8Array) => Result): Result {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
      throw new Error('It must be a regular file under 4 MiB');
    return read(readFileSync(path));
  } catch (error) {
    throw new UsageError(`${flag} ${path}: ${(error as Error).message}`);
  }
}
