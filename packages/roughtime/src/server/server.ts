import type { ReadonlyClock } from '@suretick/logical-clock';
import type { Endpoint, IncomingRequest, Listener, Transport } from '@suretick/transport';
import { toBase64 } from '../common/bytes.js';
import type { RoughtimeKey } from './key-file.js';
import { type Reply, Responder, type RoughtimeCounters } from './responder.js';
import { SEED_BYTES, SigningKey } from './signing-key.js';

/** The options of `startRoughtimeServer`. */
export interface RoughtimeServerOptions {
  /** The time to serve, such as a client's `clock`. While it has none, no request is answered. */
  readonly clock: Pick<ReadonlyClock, 'now' | 'ticker'>;
  /** The long-term key, from `loadRoughtimeKey` or `generateRoughtimeKey`. */
  readonly key: Pick<RoughtimeKey, 'privateKey'>;
  /** Where to listen, such as on `udpTransport()` and `roughtimeTcpTransport()`. Default: nowhere. */
  readonly listen?: readonly { readonly transport: Transport; readonly endpoint: Endpoint }[];
  /** Says whether a request to one of `listen` may be answered, before any work is spent on it. Default: all may. */
  readonly admit?: (request: IncomingRequest) => boolean;
}

/** A running Roughtime server. */
export interface RoughtimeServer {
  /** What clients must be given, in base64. */
  readonly publicKey: string;
  /** Where it listens, with the real port where 0 was asked for. */
  readonly endpoints: readonly Endpoint[];
  /** These change as requests come. Copy them to keep a moment's values. */
  readonly counters: RoughtimeCounters;
  /** Answers a request that came another way, such as the body of a POST. `null` means that it gets no response. */
  respond(request: Uint8Array): Promise<Uint8Array | null>;
  /** Safe to call twice. It leaves the clock running. */
  close(): Promise<void>;
}

/** Resolves once it listens everywhere. If one place fails, it closes the others and rejects. */
export async function startRoughtimeServer(options: RoughtimeServerOptions): Promise<RoughtimeServer> {
  requireOptions(options);
  const { clock, listen = [], admit } = options;
  const key = new SigningKey(options.key.privateKey);
  const responder = new Responder(clock, key);
  const listeners: Listener[] = [];
  let isClosed = false;
  const close = async (): Promise<void> => {
    isClosed = true;
    responder.flush();
    await Promise.all(listeners.map((listener) => listener.close()));
  };
  const handle = (request: IncomingRequest): void => {
    if (admit && !admit(request)) responder.counters.refused++;
    // A transport that cannot reply later gets its response now, in a batch of one.
    else if (responder.accept(request.bytes, () => replyTo(request)) && !request.defer) responder.flush();
  };
  try {
    for (const { transport, endpoint } of listen) {
      if (!transport.listen) throw new TypeError(`The transport ${transport.name} cannot listen`);
      listeners.push(await transport.listen(endpoint, handle));
    }
  } catch (error) {
    await close();
    throw error;
  }
  return {
    publicKey: toBase64(key.publicKey),
    get endpoints(): Endpoint[] {
      return listeners.flatMap(({ endpoints }) => endpoints);
    },
    counters: responder.counters,
    respond: (request) =>
      new Promise((resolve) => {
        if (!(request instanceof Uint8Array)) throw new TypeError('request must be a Uint8Array');
        if (isClosed || !responder.accept(request, () => resolve)) resolve(null);
      }),
    close,
  };
}

function replyTo(request: IncomingRequest): Reply {
  const send = request.defer?.() ?? ((response: Uint8Array): void => request.reply(response));
  return (response) => response && send(response);
}

function requireOptions(options: RoughtimeServerOptions): void {
  const { clock, key, listen = [], admit } = { ...options };
  if (typeof clock?.now !== 'function' || !clock.ticker) throw new TypeError('clock must be a LogicalClock');
  if (!(key?.privateKey instanceof Uint8Array) || key.privateKey.length !== SEED_BYTES)
    throw new TypeError('key must come from loadRoughtimeKey or generateRoughtimeKey');
  if (!Array.isArray(listen) || listen.some((place) => !place?.transport || !place.endpoint))
    throw new TypeError('listen must be an array of { transport, endpoint }');
  if (admit !== undefined && typeof admit !== 'function')
    throw new TypeError(`admit must be a function, got ${typeof admit}`);
}
