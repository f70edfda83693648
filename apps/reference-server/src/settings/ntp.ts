import type { Endpoint } from '@suretick/transport';
import { Option } from 'commander';
import type { TransportName } from '../system/transport.js';
import {
  append,
  durationParser,
  endpointListParser,
  listenOrDefault,
  NTP_PORT,
  parseCountUpTo,
} from './parsers.js';
import type { Section } from './section.js';

interface NtpFlags {
  readonly listen?: Endpoint[];
  readonly allow?: string[];
  readonly deny?: string[];
  readonly rateLimit: boolean;
  readonly rateLimitBurst?: number;
  readonly rateLimitInterval?: string;
  readonly transport?: TransportName;
  readonly workers?: number;
}

export interface NtpSettings {
  readonly listen: readonly Endpoint[];
  /** For NTP, key exchanges and HTTP alike. */
  readonly access: { readonly allow?: readonly string[]; readonly deny?: readonly string[] };
  readonly rateLimit: { readonly burst?: number; readonly interval?: string } | false;
  readonly transport: TransportName | undefined;
  readonly workers: number;
}

export const ntpSection: Section<NtpFlags, NtpSettings> = {
  heading: 'Serving NTP',
  options: () => [
    new Option('--listen <ADDR:PORT>', 'listen here (repeatable; default: port 123 on loopback)').argParser(
      endpointListParser(NTP_PORT),
    ),
    new Option('--allow <PREFIX>', 'answer only these addresses or CIDR prefixes (repeatable)').argParser(
      append,
    ),
    new Option('--deny <PREFIX>', 'never answer these, even if allowed (repeatable)').argParser(append),
    new Option(
      '--rate-limit-burst <N>',
      'how many requests a client may send at once (default: 512)',
    ).argParser(parseCountUpTo(1_000_000)),
    new Option(
      '--rate-limit-interval <DURATION>',
      'how long it takes to earn another (default: 1s)',
    ).argParser(durationParser('1ms', '1h')),
    new Option('--no-rate-limit', 'answer each client however often it asks'),
    new Option('--transport <NAME>', 'default: native, or dgram if that does not load').choices([
      'native',
      'dgram',
    ]),
    new Option('--workers <N>', 'answer from this many threads, up to 256 (default: 1)').argParser(
      parseCountUpTo(256),
    ),
  ],
  read: ({ listen, allow, deny, rateLimit, rateLimitBurst, rateLimitInterval, transport, workers = 1 }) => ({
    listen: listenOrDefault(listen),
    access: { allow, deny },
    rateLimit: rateLimit && { burst: rateLimitBurst, interval: rateLimitInterval },
    transport,
    workers,
  }),
};
