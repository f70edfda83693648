import type { TimeSource } from '@suretick/logical-clock';
import type { TrustedTimeClientOptions } from '../client-options.js';

/** Makes the source of an address whose protocol is not NTP. It throws a RangeError if the address is not valid. */
export type SourceFactory = (address: string, options: TrustedTimeClientOptions) => TimeSource;

/** Moves each address whose scheme has a factory from `servers` to `sources`. */
export function withSourceAddresses(
  options: TrustedTimeClientOptions,
  factories: Readonly<Record<string, SourceFactory>>,
): TrustedTimeClientOptions {
  const { servers, sources = [], transports = {}, authenticators = {} } = options;
  if (!Array.isArray(servers) || !Array.isArray(sources)) return options;
  const factoryOf = (server: string): SourceFactory | undefined => {
    const scheme = /^\s*(\w+):\/\//.exec(server)?.[1]?.toLowerCase() ?? '';
    // A transport of the caller's own keeps its scheme.
    return Object.hasOwn(factories, scheme) && !transports[scheme] ? factories[scheme] : undefined;
  };
  const made = servers.flatMap((server: string) => {
    const factory = factoryOf(server);
    if (factory && Object.hasOwn(authenticators, server))
      throw new RangeError(`${server} is not an NTP server, so it takes no authenticator`);
    return factory?.(server.trim(), options) ?? [];
  });
  return {
    ...options,
    servers: servers.filter((server) => !factoryOf(server)),
    sources: [...made, ...sources],
  };
}
