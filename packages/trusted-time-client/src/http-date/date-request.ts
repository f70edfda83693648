import { HttpDateError } from './http-date-error.js';
import { parseHttpDate } from './parse-http-date.js';

/** What one response's headers say of the site's clock, in Unix milliseconds. */
export interface DateHeaders {
  /** When the response arrived, the clock had reached this. No cache can make that untrue. */
  readonly dateMillis: number;
  /** When the request left, it had not reached this. */
  readonly limitMillis: number;
}

const TOO_MANY_REQUESTS = 429;
// These write the header's text on a timer of their own, once a second, so it can be a second old.
const LAGGING_SERVERS = /kestrel|fasthttp/i;

// Node's types lack `cache`. A redirect is not followed, since it could hand the vote to another site.
export const REQUEST_SETTINGS = {
  method: 'HEAD',
  cache: 'no-store',
  credentials: 'omit',
  redirect: 'manual',
  referrerPolicy: 'no-referrer',
} as const;

export function toUrl(url: string | URL): URL {
  if (typeof url !== 'string' && !(url instanceof URL))
    throw new TypeError(`url must be text or a URL, got ${typeof url}`);
  const page: string | undefined = Reflect.get(globalThis, 'location')?.href;
  let address: URL | null = null;
  try {
    // A bare host name must not pass for a path on this site.
    address = new URL(url, /^[/.]/.test(String(url)) ? page : undefined);
  } catch {}
  if (address?.username || address?.password) throw new RangeError('url must not hold a name or password');
  if (address && /^https?:$/.test(address.protocol)) return address;
  throw new RangeError(`url must look like https://host/path, got ${JSON.stringify(`${url}`.slice(0, 100))}`);
}

export function uncachedAddress(address: URL): string {
  const url = new URL(address);
  // No cache has seen this address before.
  url.search += `${url.search && '&'}_=${Math.random().toString(36).slice(2)}`;
  return url.href;
}

export function readDateHeaders(name: string, response: Response): DateHeaders {
  if (response.status === TOO_MANY_REQUESTS)
    throw new HttpDateError('RATE_LIMITED', name, 'asks for fewer requests (status is 429)');
  const dateMillis = readDate(name, response);
  const lagSeconds = LAGGING_SERVERS.test(response.headers.get('server') ?? '') ? 1 : 0;
  const limitMillis = dateMillis + (1 + lagSeconds + readCachedSeconds(name, response)) * 1000;
  return { dateMillis, limitMillis };
}

/** Node puts the reason in the `cause`. A browser gives none, even where CORS forbade the request. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!(error.cause instanceof Error)) return `${error.message}. Another origin must allow this one by CORS`;
  return error.cause.message || ('code' in error.cause ? String(error.cause.code) : error.message);
}

function readDate(name: string, { headers, type }: Response): number {
  const text = headers.get('date');
  if (type === 'opaqueredirect')
    throw new HttpDateError('NO_DATE', name, 'redirects, which hides its headers: name the final address');
  if (text === null) {
    const advice = type === 'cors' ? ': it must send "Access-Control-Expose-Headers: Date, Age"' : '';
    throw new HttpDateError('NO_DATE', name, `shows no Date header${advice}`);
  }
  return parseHttpDate(text) ?? refuse(name, 'Date', text);
}

/** A cache may keep the first Date or write its own, so the age (RFC 9111 section 5.1) can only widen. */
function readCachedSeconds(name: string, { headers }: Response): number {
  const text = headers.get('age');
  if (text === null) return 0;
  if (!/^\d{1,10}(, *\d{1,10}){0,9}$/.test(text)) refuse(name, 'Age', text);
  // Each cache that added a value rounded it down.
  return text.split(',').reduce((sum, age) => sum + Number(age) + 1, 0);
}

function refuse(name: string, header: string, text: string): never {
  const shown = text.slice(0, 60).replace(/[^ -~]/g, '?');
  throw new HttpDateError(
    'MALFORMED_DATE',
    name,
    `sent a header that cannot be read (${header} is "${shown}")`,
  );
}
