import type { ClockEvent, SourceSetOptions, TimeSource } from '@suretick/logical-clock';
import type { ClientAuthenticator } from '@suretick/ntp-wire';
import type { MalfeasanceReport } from '@suretick/roughtime';
import type { PollingOptions } from '@suretick/sntp-client';
import type { DurationLike, InstantLike } from '@suretick/ticks';
import type { TransportFactory } from '@suretick/transport';
import type { Store } from './store.js';

/** What `onEvent` is told. A `malfeasance` event has the evidence that a `roughtime://` server signed a wrong time. */
export type ClientEvent =
  | ClockEvent
  | { readonly type: 'store-error'; readonly error: Error }
  | { readonly type: 'malfeasance'; readonly report: MalfeasanceReport };

/** What `createTrustedTimeClient` takes. An unknown option gets a warning on the console. */
export interface TrustedTimeClientOptions extends Omit<SourceSetOptions, 'onEvent'>, PollingOptions {
  /** `host`, `host:port`, `[::1]:port`, `nts://host`, `roughtime://host?key=…`, `scheme://…` or, in a page, `/ntp`. There is no default server. */
  readonly servers?: readonly string[];
  /** Sources of your own. Each has one vote, like a server. */
  readonly sources?: readonly TimeSource[];
  /** A transport for each address scheme. `ws(s)`, `http(s)` and, on Node, `ntp` are built in. */
  readonly transports?: Readonly<Record<string, TransportFactory>>;
  /** A SymmetricKey, or any other authenticator, for each server that has one, by its entry in `servers`. */
  readonly authenticators?: Readonly<Record<string, ClientAuthenticator>>;
  /** For TLS on Node: the certificates to trust in place of Node's roots, as a PEM file's text or bytes. */
  readonly ca?: string | Uint8Array;
  /** A reading is `null` while its error bound is larger than this. Default: no limit. */
  readonly maxError?: DurationLike;
  /** Keeps the time across a restart, and a floor across a reboot. */
  readonly store?: Store;
  /** NTP dates repeat every 136 years; the one nearest to this is meant. Default: 2036, so 1968 to 2104. */
  readonly pivot?: InstantLike;
  /** Hears of each sample and error, and why time was withdrawn. */
  readonly onEvent?: (event: ClientEvent) => void;
}
