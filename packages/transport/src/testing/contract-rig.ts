import type { Ticks } from '@suretick/ticks';
import type { Connection, Endpoint, IncomingRequest, Listener, Transport } from '../transport.js';

/** Two ends of a transport that lose nothing, on one ticker. */
export interface TransportFixture {
  /** The end that connects. */
  readonly client: Transport;
  /** Must have `listen`. It may be the same object as `client`. */
  readonly server: Transport;
  /** Where the server listens, such as `{ host: '127.0.0.1', port: 0 }`. */
  readonly listenOn: Endpoint;
  /** Lets time pass. Default: real time. A simulated transport passes its own. */
  wait?(millis: number): Promise<void>;
}

export interface Peer {
  readonly connection: Connection;
  readonly received: { readonly bytes: Uint8Array; readonly receivedAt: Ticks }[];
}

const WAIT_STEP_MILLIS = 5;
// A minute, so that only a datagram that never comes fails a case, however slow the machine.
const MAX_WAIT_STEPS = 12_000;

export function check(condition: unknown, failure: string): asserts condition {
  if (!condition) throw new Error(`Transport contract: ${failure}`);
}

/** Opens things for one contract case, and closes them afterwards. */
export class ContractRig {
  readonly fixture: TransportFixture;
  readonly #opened: (Connection | Listener)[] = [];

  constructor(fixture: TransportFixture) {
    this.fixture = fixture;
  }

  async listen(handler: (request: IncomingRequest) => void): Promise<Listener> {
    const { server, listenOn } = this.fixture;
    check(server.listen, 'the server end has no listen()');
    const listener = await server.listen(listenOn, handler);
    this.#opened.push(listener);
    return listener;
  }

  async connect({ endpoints: [endpoint] }: Listener): Promise<Peer> {
    check(endpoint, 'the listener names no endpoint');
    const received: Peer['received'] = [];
    const connection = await this.fixture.client.connect(endpoint, {
      onDatagram: (bytes, receivedAt) => received.push({ bytes, receivedAt }),
      onError: () => {},
    });
    this.#opened.push(connection);
    return { connection, received };
  }

  async echoPeer(): Promise<Peer> {
    return this.connect(await this.listen((request) => request.reply(request.bytes)));
  }

  wait(millis: number): Promise<void> {
    return this.fixture.wait?.(millis) ?? new Promise((resolve) => setTimeout(resolve, millis));
  }

  async until(condition: () => unknown, failure: string): Promise<void> {
    for (let step = 0; step < MAX_WAIT_STEPS && !condition(); step++) await this.wait(WAIT_STEP_MILLIS);
    check(condition(), failure);
  }

  async closeAll(): Promise<void> {
    for (const opened of this.#opened.reverse()) await opened.close();
  }
}
