// What the wiring knows of a part. A reload has two steps. The first does all that can fail: it starts the new
// parts and opens the new sockets, and is undone if anything does fail. The second closes what is no longer
// wanted, and updates the parts whose settings changed.
import type { Endpoint } from '@suretick/transport';
import type { Settings } from '../settings/settings.js';

/** `Own` is the part's share of the settings, and `Running` is what it may use of the rest of the daemon. */
export interface PartDefinition<Own, Running> {
  /** Plain data that holds all that the part depends on, or `undefined` if it is not wanted. */
  select(settings: Settings): Own | undefined;
  /** Throws the RangeError that `start` or `update` would throw. It opens nothing. */
  check?(own: Own, settings: Settings): void | Promise<void>;
  /** Where it listens. The wiring opens these through the part's `listen`, and waits for a late address. */
  sockets?(own: Own): Sockets;
  start(own: Own, daemon: Running, settings: Settings): Part<Own> | Promise<Part<Own>>;
  /** Has `update` called on every reload, for a part that can also read its files at other times. */
  readonly isAlwaysUpdated?: true;
}

export interface Part<Own> {
  /** During a reload, `own` is newer than what `update` was last given. It rejects with a TransportError. */
  listen?(endpoint: Endpoint, own: Own): Promise<OpenSocket>;
  /** Takes changed settings, and must not fail. Without it, a new part is started in this one's place. */
  update?(own: Own, settings: Settings): void | Promise<void>;
  /** Called once, when every other part has started too. */
  onServing?(): void;
  /** Its sockets have been closed by then. */
  close(): void | Promise<void>;
}

export interface Sockets {
  readonly endpoints: readonly Endpoint[];
  /** For advice, such as `--listen`. */
  readonly flag: string;
  /** For the log's `protocol` field. */
  readonly protocol: string;
  /** When this changes, the sockets are opened again. */
  readonly kind?: string;
  /** The log's line for an address that is now served. */
  describe(address: string): string;
}

export interface OpenSocket {
  /** With the real port where 0 was asked for. */
  readonly endpoints: readonly Endpoint[];
  close(): Promise<void>;
}
