import { systemTicker, type Ticker } from '@suretick/ticks';
import type { Connection, Receiver, Transport } from '../transport.js';
import { TransportError } from '../transport-error.js';
import { urlOf } from './wire.js';

/** Options of the HTTP and WebSocket transports. */
export interface WebTransportOptions {
  /** Default: `systemTicker()`. */
  readonly ticker?: Ticker;
  /** On Node: the certificates to trust in place of Node's roots, as a PEM file's text or bytes. */
  readonly ca?: string | Uint8Array;
}

/** Resolves before anything has opened, so that `close` can give up on a server that hangs. */
export type Connect = (
  ticker: Ticker,
  url: string,
  receiver: Receiver,
  ca: WebTransportOptions['ca'],
) => Connection | Promise<Connection>;

export function webTransport(
  scheme: 'http' | 'https' | 'ws' | 'wss',
  connect: Connect,
  { ticker = systemTicker(), ca }: WebTransportOptions = {},
): Transport {
  return {
    name: scheme,
    ticker,
    defaultPort: scheme === 'https' || scheme === 'wss' ? 443 : 80,
    connect: async (remote, receiver) => connect(ticker, urlOf(scheme, remote), receiver, ca),
  };
}

/** Cloudflare Workers refuse to close what another request opened. It closes when that request ends. */
export function closeIfAllowed(close: () => void): void {
  try {
    close();
  } catch {}
}

export function closedError(): TransportError {
  return new TransportError('CLOSED', 'The connection is closed');
}

// What the fetch of Chromium, Firefox, Safari, Node and React Native says of every failure.
const SAYS_NOTHING = /^(Failed to fetch|NetworkError|Load failed|fetch failed|Network request failed)/;

/** A browser may not say why, and then the usual causes stand in for its reason. */
export function reachError(url: string, cause?: unknown): TransportError {
  const { code, message } = (cause ?? {}) as { code?: string; message?: string };
  const reason = (!SAYS_NOTHING.test(message ?? '') && message) || code || 'it is down, or refuses this page';
  const isRefused = code === 'ECONNREFUSED' || code === 'REFUSED';
  return new TransportError(isRefused ? 'REFUSED' : 'UNREACHABLE', `Cannot reach ${url}: ${reason}`, {
    cause,
  });
}
