import { HEADER_BYTES, readReply, refuse, TRANSMIT_OFFSET } from './read-reply.js';
import type { LiteSource } from './source.js';

const VERSION_4_CLIENT = 0x23;
const MAX_REPLY_BYTES = 2048;
const TOO_MANY_REQUESTS = 429;

/** One of our handlers: an NTP request is the body of a POST, and the reply is the body of the response. */
export function ntpSource(address: string): LiteSource {
  const isRelative = /^\.{0,2}\//.test(address);
  const page = (globalThis as { location?: { href: string } }).location?.href;
  let name = address;
  if (!isRelative && !/^https?:/i.test(address))
    throw new TypeError(`${address} must be like /ntp or https://host/ntp`);
  // Server rendering runs a page's modules too, and there a relative address only gives no time.
  if (page || !isRelative) {
    const url = new URL(address, page);
    if (url.pathname === '/') url.pathname = '/ntp';
    name = url.href;
  }

  const post = async (body: Uint8Array, signal: AbortSignal): Promise<Uint8Array> => {
    // A redirect could hand the vote to another site. With no Content-Type, a browser needs no preflight.
    const response = await fetch(name, { method: 'POST', body, signal, redirect: 'manual' }).catch((error) =>
      refuse(`cannot be reached: ${error.cause?.message || error.message}`),
    );
    const { ok, status } = response;
    if (!ok) refuse(`answered HTTP ${status || 'redirect'}`, status === TOO_MANY_REQUESTS ? 1 : 0);
    const bytes: number[] = [];
    for (const reader = response.body?.getReader(); ; ) {
      const chunk: Uint8Array | undefined = (await reader?.read())?.value;
      if (!chunk) return new Uint8Array(bytes);
      if (bytes.length + chunk.length > MAX_REPLY_BYTES) refuse('sent no NTP reply');
      bytes.push(...chunk);
    }
  };

  return {
    name,
    ask: async (readMillis, signal, resolutionMillis) => {
      if (isRelative && !page) refuse('works only in a page');
      const request = new Uint8Array(HEADER_BYTES);
      request[0] = VERSION_4_CLIENT;
      // A random token stands in for our time.
      crypto.getRandomValues(request.subarray(TRANSMIT_OFFSET));
      // An empty request pays for DNS, TCP and TLS, which would otherwise count as path delay.
      await post(new Uint8Array(), signal);
      const sentAtMillis = readMillis();
      const reply = await post(request, signal);
      return readReply(request, reply, sentAtMillis, readMillis(), resolutionMillis);
    },
  };
}
