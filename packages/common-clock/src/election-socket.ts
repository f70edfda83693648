import { type BoundSocket, type Endpoint, formatEndpoint } from '@suretick/transport';
import { type Discovery, discoveryOf } from './discovery.js';
import type { Peer } from './election/types.js';
import { CommonClockError } from './errors.js';
import type { Settings } from './options.js';
import { RecentMap } from './recent-map.js';
import type { Codec, Refusal } from './wire/codec.js';
import type { Status } from './wire/messages.js';

export interface ElectionSocketListener {
  onPeer(peer: Peer): void;
  /** `kind` is one of a few, so that repeats can be told. */
  onWarning(kind: string, warning: Error): void;
  onFailure(error: Error): void;
}

const REMEMBERED_NODES = 4096;

const REFUSALS: Readonly<Record<Exclude<Refusal, 'foreign'>, string>> = {
  'other-version': 'it speaks another version of the protocol',
  malformed: 'its packet is malformed',
  'key-missing': 'it has no key',
  'key-unexpected': 'it has a key, and this node has none',
  'key-wrong': 'its key is not ours',
};

/** The election's socket. It passes on only what is of this group, authentic and new. */
export class ElectionSocket {
  /** This node's address as others see it, once it has heard itself. */
  ownHost: string | undefined;
  readonly #settings: Settings;
  readonly #codec: Codec;
  readonly #nodeId: bigint;
  readonly #listener: ElectionSocketListener;
  readonly #discovery: Discovery;
  readonly #sequences = new RecentMap<bigint, bigint>(REMEMBERED_NODES);
  #socket: BoundSocket | undefined;

  constructor(settings: Settings, codec: Codec, nodeId: bigint, listener: ElectionSocketListener) {
    this.#settings = settings;
    this.#codec = codec;
    this.#nodeId = nodeId;
    this.#listener = listener;
    this.#discovery = discoveryOf(settings, (warning) => listener.onWarning('resolve', warning));
  }

  async open(): Promise<void> {
    const { transport, local, peers, multicast, interface: name } = this.#settings;
    this.#socket = await transport.bind(
      local,
      { onDatagram: (bytes, _at, sender) => this.#receive(bytes, sender), onError: this.#listener.onFailure },
      // Only one sharer of a port gets a unicast, so listed peers each need their own.
      {
        shared: !peers,
        broadcast: !peers && !multicast,
        groups: multicast ? [multicast] : [],
        interface: name,
      },
    );
  }

  /** Never rejects. */
  async send(status: Status, only?: Endpoint): Promise<void> {
    const bytes = this.#codec.encode(status);
    try {
      const endpoints = only ? [only] : this.#discovery.endpoints(this.#nowMillis);
      await Promise.all(endpoints.map((endpoint) => this.#socket?.send(bytes, endpoint)));
    } catch (error) {
      // A network that is down may come back.
      this.#listener.onWarning('send', error as Error);
    }
  }

  close(): void {
    this.#socket?.close();
  }

  get #nowMillis(): number {
    return this.#settings.transport.ticker.oscillator.readMillis();
  }

  #receive(bytes: Uint8Array, sender: Endpoint): void {
    const status = this.#codec.decode(bytes);
    if (status === 'foreign') return;
    if (typeof status === 'string') {
      const message = `Ignoring ${formatEndpoint(sender)}: ${REFUSALS[status]}`;
      this.#listener.onWarning(status, new CommonClockError('PACKET_REFUSED', message));
      return;
    }
    if (status.type !== 'status' || status.sequence <= (this.#sequences.get(status.nodeId) ?? 0n)) return;
    this.#sequences.set(status.nodeId, status.sequence);
    if (status.nodeId === this.#nodeId) {
      this.ownHost = sender.host;
      return;
    }
    this.#discovery.noteSender(sender, this.#nowMillis);
    this.#listener.onPeer(Object.assign(status, { sender }));
  }
}
