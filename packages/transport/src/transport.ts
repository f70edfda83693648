import type { Ticker, Ticks } from '@suretick/ticks';

/** One end of a network path. */
export interface Endpoint {
  /** An IP address where the transport has `resolve`, else the name as the user wrote it. */
  readonly host: string;
  /** The port. To listen on any free one, give 0. */
  readonly port: number;
  /** The path and query of a URL, for a transport that has them. */
  readonly path?: string;
}

/**
 * Moves datagrams and says when each left and arrived. It may lose, delay, repeat and reorder them.
 * What it must never do is stamp a departure late or an arrival early: every error bound rests on that.
 */
export interface Transport {
  /** Shown in status, such as `dgram`. */
  readonly name: string;
  /** The ticker that its timestamps come from. */
  readonly ticker: Ticker;
  /** The port of an address that names none. Default: 123. */
  readonly defaultPort?: number;
  /** A name's addresses, best first. Leave it out if `connect` takes names. */
  resolve?(host: string): Promise<readonly string[]>;
  /** Opens a path that only `remote` can answer on. An open connection keeps no process alive. */
  connect(remote: Endpoint, receiver: Receiver): Promise<Connection>;
  /** Leave it out of a transport that only clients use. One that drops nothing by itself ignores `drops`. */
  listen?(local: Endpoint, handler: RequestHandler, drops?: DropObserver): Promise<Listener>;
  /**
   * Opens a socket for peers. To hear broadcasts or multicasts, `local.host` must be `0.0.0.0` or `::`.
   * Leave it out of a transport that has no such thing.
   */
  bind?(local: Endpoint, receiver: PeerReceiver, options?: BindOptions): Promise<BoundSocket>;
}

/** Makes a transport that stamps on the client's ticker. A client takes one for each scheme. */
export type TransportFactory = (context: { readonly ticker: Ticker }) => Transport;

/** Gets what arrives on a connection. */
export interface Receiver {
  /** The bytes are the receiver's to keep. This may be called before `send` has resolved. */
  onDatagram(bytes: Uint8Array, receivedAt: Ticks): void;
  /** The connection has failed, as when the server's port is closed. */
  onError(error: Error): void;
}

/** A path to one server, as `Transport.connect` opens it. */
export interface Connection {
  /** Resolves to Ticks no later than the datagram's departure. */
  send(bytes: Uint8Array): Promise<Ticks>;
  /** The receiver hears nothing afterwards. Safe to call twice. */
  close(): void;
}

/** A busy server reuses these, so nothing in one may be kept once the handler has returned. */
export interface IncomingRequest {
  /** The datagram. */
  readonly bytes: Uint8Array;
  /** `ticker.oscillator.readMillis()`, no earlier than the arrival. */
  readonly receivedAtMillis: number;
  /**
   * The ticker's reading when the transport took this request's batch, if it handles a whole batch before it
   * sends any reply. A server may then read its clock once for all of them.
   */
  readonly batchReadAtMillis?: number;
  /** Sixteen bytes, as `parseIpAddress` gives. Zeros where the transport has no addresses. */
  readonly senderAddress: Uint8Array;
  /**
   * Sends a copy of the bytes to the sender, from the address that was asked. A transport that learns when
   * they really left may tell the observer, with the integer `tag`. Others ignore both.
   */
  reply(bytes: Uint8Array, observer?: DepartureObserver, tag?: number): void;
  /** A way to reply that outlasts the handler. It does nothing once the listener has closed. */
  defer?(): (bytes: Uint8Array) => void;
}

/** Learns when a reply really left, which an interleaved server tells its client in the next reply. */
export interface DepartureObserver {
  /** `departedAtMillis` counts like `receivedAtMillis`, and is no later than the departure. */
  onDeparture(tag: number, departedAtMillis: number): void;
}

/** Hears what a listener drops, so that a server can count it. */
export interface DropObserver {
  /** A datagram was too long for the transport, and did not reach the handler. */
  onOversized(): void;
  /** The system refused to send a reply. `tag` is the one that was given to `reply`, or 0. */
  onUnsent(tag: number): void;
}

/** Called for each datagram that a listener gets. It may reply, or do nothing. */
export type RequestHandler = (request: IncomingRequest) => void;

/** A broadcast or multicast to send. It is plain data, which can be posted to a thread. */
export interface Announcement extends Pick<BindOptions, 'interface' | 'hopLimit'> {
  /** The datagram. */
  readonly bytes: Uint8Array;
  /** Which of the listener's endpoints sends it. */
  readonly from: Endpoint;
  /** The broadcast or multicast address, and its port. */
  readonly to: Endpoint;
}

/** A server's open socket, as `Transport.listen` gives it. */
export interface Listener {
  /** Where it listens, with the real port if 0 was asked for. */
  readonly endpoints: readonly Endpoint[];
  /** Sends a broadcast or multicast from one of `endpoints`. A failure leaves the listener usable. */
  announce?(announcement: Announcement): Promise<void>;
  /** Safe to call twice. */
  close(): Promise<void>;
}

/** What a socket of `Transport.bind` may send and receive, beyond unicast. */
export interface BindOptions {
  /**
   * Lets other sockets that also ask for it have the same port. Each gets every broadcast and multicast,
   * but only one of them gets a unicast.
   */
  readonly shared?: boolean;
  /** Allows sending to a broadcast address. */
  readonly broadcast?: boolean;
  /** Multicast addresses to receive. Sending to one needs no membership. */
  readonly groups?: readonly string[];
  /** The network interface for multicast, such as `eth0`. Default: the one that the system's routes choose. */
  readonly interface?: string;
  /** How many hops a multicast may make, from 0 to 255. Default: 1, which keeps it on the link. */
  readonly hopLimit?: number;
}

/** Gets what arrives on a bound socket. */
export interface PeerReceiver {
  /** The bytes are the receiver's to keep. This may be called before `bind` or `send` has resolved. */
  onDatagram(bytes: Uint8Array, receivedAt: Ticks, sender: Endpoint): void;
  /** The socket has failed. */
  onError(error: Error): void;
}

/** Sends to anyone and hears anyone, its own broadcasts and multicasts included. It keeps no process alive. */
export interface BoundSocket {
  /** With the real port if 0 was asked for. */
  readonly local: Endpoint;
  /** Resolves to Ticks no later than the datagram's departure. A failure leaves the socket usable. */
  send(bytes: Uint8Array, to: Endpoint): Promise<Ticks>;
  /** The receiver hears nothing afterwards. Safe to call twice. */
  close(): void;
}
