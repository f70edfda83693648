import type { TimeSource } from '@suretick/logical-clock';
import type { TrustedTimeClientOptions } from '../client-options.js';

interface Page {
  readonly document?: { readonly baseURI?: string };
  readonly location?: { readonly href?: string };
}

/** Whether it starts with `/`, `./` or `../`. Without one of these, it names a host. */
export function isRelative(address: unknown): boolean {
  return typeof address === 'string' && /^\s*\.{0,2}\//.test(address);
}

/** The address as `fetch` would read it. Outside a page, it stays as it is. */
export function absoluteAddress(address: string): string {
  const page = globalThis as Page;
  const base = isRelative(address) && (page.document?.baseURI ?? page.location?.href);
  return base && /^http/.test(base) ? new URL(address, base).href : address;
}

/** The options with every relative address resolved, also where it is a key. */
export function withAbsoluteAddresses(options: TrustedTimeClientOptions): TrustedTimeClientOptions {
  const { servers, authenticators, timeScales } = options;
  if (!Array.isArray(servers) || !servers.some(isRelative)) return options;
  const rekey = <Value>(byName: Readonly<Record<string, Value>> = {}): Record<string, Value> =>
    Object.fromEntries(Object.entries(byName).map(([name, value]) => [absoluteAddress(name), value]));
  return {
    ...options,
    servers: servers.map(absoluteAddress),
    authenticators: rekey(authenticators),
    timeScales: rekey(timeScales),
  };
}

/** Server rendering runs a page's modules too, so there a relative address gives no time, and does not throw. */
export function sourceWithoutPage(name: string): TimeSource {
  const error = new Error(`${name} is a relative address, which works only in a web page`);
  return { name, start: (context) => context.reportError(error) };
}
