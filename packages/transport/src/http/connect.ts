import type { Ticker } from '@suretick/ticks';
import type { Connection, Receiver } from '../transport.js';
import { TransportError } from '../transport-error.js';
import { closedError, closeIfAllowed, reachError } from '../web/client.js';

/** Resolves once the body has come, or with `null` for one that is too long. */
export type Post = (
  body: Uint8Array,
  signal: AbortSignal,
) => Promise<readonly [status: number, body: Uint8Array | null]>;

const OK = 200;
const NO_CONTENT = 204;

/** Each datagram is the body of a POST, and its reply the body of the response. */
export function connectHttp(ticker: Ticker, url: string, receiver: Receiver, post: Post): Connection {
  const aborter = new AbortController();
  const { signal } = aborter;
  const exchange = async (bytes: Uint8Array): Promise<void> => {
    const [status, reply] = await post(bytes, signal);
    // Not at the headers, which a server may send before it has stamped the reply.
    const receivedAt = ticker.ticks();
    if (status === NO_CONTENT || signal.aborted) return;
    if (status === OK && reply && bytes.length > 0) return receiver.onDatagram(reply, receivedAt);
    // A browser hides the status of a redirect.
    const answer = status === 0 ? 'with a redirect' : `HTTP ${status}`;
    throw new TransportError('REFUSED', `it answered ${answer}, and not with the time`);
  };
  return {
    send: async (bytes) => {
      const copy = new Uint8Array(bytes);
      // An empty request goes first and pays for DNS, TCP and TLS, which would otherwise count as path delay.
      await exchange(new Uint8Array()).catch((cause) => {
        if (!signal.aborted) throw reachError(url, cause);
      });
      if (signal.aborted) throw closedError();
      const sentAt = ticker.ticks();
      exchange(copy).catch((cause) => signal.aborted || receiver.onError(reachError(url, cause)));
      return sentAt;
    },
    close: () => closeIfAllowed(() => aborter.abort()),
  };
}
