// Parsers of flag values, for commander.
import { Duration } from '@suretick/ticks';
import { type Endpoint, parseAddress, parseIpAddress } from '@suretick/transport';
import { InvalidArgumentError } from 'commander';
import { machineAddresses } from '../system/addresses.js';

export const NTP_PORT = 123;

const listParsers = new WeakSet<object>([append]);

/** Marks the parser of a flag that can be repeated, whose config key then takes a list. */
export function listParser<Parser extends object>(parser: Parser): Parser {
  listParsers.add(parser);
  return parser;
}

export function isListParser(parser: object | undefined): boolean {
  return parser !== undefined && listParsers.has(parser);
}

export function append(value: string, earlier: string[] = []): string[] {
  earlier.push(value);
  return earlier;
}

export function parseCountUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${most}.`);
  };
}

/** It gives the duration in ISO 8601, which is plain data. */
export function durationParser(shortest: string, longest: string): (text: string) => string {
  return (text) => {
    try {
      const duration = Duration.from(text);
      if (Duration.compare(duration, shortest) >= 0 && Duration.compare(duration, longest) <= 0)
        return duration.toString();
    } catch {
      // The message below fits every cause.
    }
    throw new InvalidArgumentError(`It must be a duration from ${shortest} to ${longest}, such as 4s.`);
  };
}

/** For an address of this machine to listen on. */
export function endpointParser(usualPort: number): (text: string) => Endpoint {
  return (text) => {
    try {
      const { scheme, host, port = usualPort, path } = parseAddress(text);
      if (scheme === 'ntp' && path === undefined && parseIpAddress(host)) return { host, port };
    } catch {
      // The message below fits every cause.
    }
    throw new InvalidArgumentError(
      `It must be an IP address and a port up to 65535, as in 127.0.0.1:${usualPort}, 0.0.0.0:${usualPort} or [::1]:${usualPort}.`,
    );
  };
}

export function endpointListParser(usualPort: number): (text: string, earlier?: Endpoint[]) => Endpoint[] {
  return listParser((text, earlier = []) => {
    const endpoint = endpointParser(usualPort)(text);
    const isRepeat = earlier.some((other) => other.port === endpoint.port && other.host === endpoint.host);
    return isRepeat && endpoint.port !== 0 ? earlier : [...earlier, endpoint];
  });
}

/** The value of `--listen`, or its default. */
export function listenOrDefault(listen: readonly Endpoint[] | undefined): readonly Endpoint[] {
  if (listen) return listen;
  const hosts = machineAddresses().includes('::1') ? ['127.0.0.1', '::1'] : ['127.0.0.1'];
  return hosts.map((host) => ({ host, port: NTP_PORT }));
}
