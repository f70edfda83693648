import type { Instant, Ticker } from '@suretick/ticks';

/** Seals a client's requests, and opens the replies. One serves one server. */
export interface ClientAuthenticator {
  /** The same for two names of one server, and nothing that another server could claim. Read after `prepare`. */
  readonly identity: string;
  /** `false` while `prepare` must come before the next request. */
  readonly isReady?: boolean;
  /** Gets keys, and says where the requests go. Leave it out if the keys are known beforehand. */
  prepare?(context: PrepareContext): Promise<AuthenticatedPlace>;
  /** Throws if it cannot. There is no other way to send the request. */
  seal(request: Uint8Array): SealedRequest;
  /** Ends whatever `prepare` has under way. */
  close?(): void;
}

/** What the client lends an authenticator while it gets its keys. */
export interface PrepareContext {
  /** The client's ticker, for timers. */
  readonly ticker: Ticker;
  /** An authenticated time that has passed, if one is known. */
  floor(): Promise<Instant | null>;
}

/** Where the sealed requests must go. A key exchange may name a server other than itself. */
export interface AuthenticatedPlace {
  /** The time server's name or IP address. */
  readonly host: string;
  /** Its UDP port. */
  readonly port: number;
}

/** An authenticated request, with the way to check its reply. */
export interface SealedRequest {
  /** The whole packet to send. */
  readonly bytes: Uint8Array;
  /** `null` if the reply is authentic. `claimedTime` is the time in it, unless it says that it has none. */
  open(reply: Uint8Array, claimedTime: Instant | null): AuthenticationFault | null;
}

/** Why a reply was not accepted as authentic. */
export interface AuthenticationFault {
  /** Completes a sentence that starts with the server. It never holds a key or a cookie. */
  readonly problem: string;
  /** Whether anyone could have sent the reply, so that the real one may still come. */
  readonly isForgeable: boolean;
}

/** Opens the requests that a server gets, and seals its replies. */
export interface ServerAuthenticator {
  /** `null` for a request of some other kind, and `'refused'` for one of its kind that gets no answer. Never throws. */
  open(request: Uint8Array): OpenedRequest | 'refused' | null;
}

/** A request that an authenticator has recognised, with the way to seal its reply. */
export interface OpenedRequest {
  /** A kiss code to send in place of the time. */
  readonly kissCode?: string;
  /** Addresses and prefixes. If given, nobody else may use these credentials. */
  readonly senders?: readonly string[];
  /**
   * The whole reply for this 48-byte header. It is never longer than the request. With `mayReuse`, the caller
   * is done with the bytes before it opens or seals again, so they may lie in memory that is used again.
   */
  seal(header: Uint8Array, mayReuse?: boolean): Uint8Array;
}
