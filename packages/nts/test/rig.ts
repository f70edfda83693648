import { issueCertificate } from '@suretick/test-support/certificates';
import { Instant, ManualTicker } from '@suretick/ticks';
import { onTestFinished } from 'vitest';
import { CookieJar, ntsAuthenticator, ntsServerAuthenticator, startKeyServer } from '../src/node.js';

export const HOST = '127.0.0.1';
export const DAY_MILLIS = 86_400_000;
export const root = issueCertificate({ fromDay: -5000, untilDay: 5000 });
export const leaf = (plan = {}) => issueCertificate({ issuer: root, hosts: [HOST], ...plan });

/** A real key server, and a time server that is a function. */
export async function ntsServer({ credentials = leaf(), host = HOST, name = host, ...options } = {}) {
  const cookieJar = new CookieJar({
    secret: crypto.getRandomValues(new Uint8Array(32)),
    nowMillis: Date.now,
  });
  let exchanges = 0;
  // The host is read once for each exchange that is granted.
  const ntp = Object.defineProperty({ port: 1123 }, 'host', { get: () => ++exchanges && host });
  const listen = { host, port: 0 };
  const keyServer = await startKeyServer({ listen, credentials, cookieJar, ntp, timeout: '60s', ...options });
  onTestFinished(() => keyServer.close());
  return {
    address: `nts://${name}:${keyServer.endpoint.port}`,
    keyServer,
    exchanges: () => exchanges,
    answer: (request, header) => ntsServerAuthenticator(cookieJar).open(request).seal(header),
  };
}

/** Uses an authenticator as an SNTP client does. */
export function ntsClient(server, options = { ca: root.pem }) {
  const authenticator = ntsAuthenticator(server.address, options);
  onTestFinished(() => authenticator.close());
  const client = {
    authenticator,
    ticker: new ManualTicker(),
    floor: null,
    prepare: () => authenticator.prepare({ ticker: client.ticker, floor: async () => client.floor }),
    seal: () => authenticator.seal(Buffer.alloc(48, 0x23)),
    spendCookies: () => {
      while (authenticator.isReady) client.seal();
    },
    /** The server's time is this machine's plus `offsetDays`. Gives `'accepted'`, or what is wrong. */
    ask: async (offsetDays = 0, header = Buffer.alloc(48, 0x24)) => {
      try {
        if (!authenticator.isReady) await client.prepare();
      } catch ({ code, message }) {
        return `${code}: ${message}`;
      }
      const { bytes, open } = client.seal();
      await new Promise(setImmediate);
      const time =
        offsetDays === null ? null : Instant.from(Math.round(Date.now() + offsetDays * DAY_MILLIS));
      return open(server.answer(bytes, header), time)?.problem ?? 'accepted';
    },
  };
  return client;
}
