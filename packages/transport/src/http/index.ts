import type { Transport } from '../transport.js';
import { type Connect, type WebTransportOptions, webTransport } from '../web/client.js';
import { readBody } from '../web/read-body.js';
import { connectHttp } from './connect.js';

export type { WebTransportOptions };

const connect: Connect = (ticker, url, receiver) =>
  connectHttp(ticker, url, receiver, async (body, signal) => {
    // With no Content-Type, a browser needs no preflight to ask another origin.
    // A redirect could hand the vote to another site. Cloudflare refuses `redirect: 'error'`.
    const response = await fetch(url, { method: 'POST', body, signal, redirect: 'manual' });
    return [response.status, await readBody(response)];
  });

/** For `http://` addresses, on `fetch`. */
export function httpTransport(options?: WebTransportOptions): Transport {
  return webTransport('http', connect, options);
}

/** For `https://` addresses, on `fetch`. */
export function httpsTransport(options?: WebTransportOptions): Transport {
  return webTransport('https', connect, options);
}
