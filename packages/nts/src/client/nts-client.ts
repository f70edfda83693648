import type {
  AuthenticatedPlace,
  ClientAuthenticator,
  PrepareContext,
  SealedRequest,
} from '@suretick/ntp-wire';
import type { Ticks } from '@suretick/ticks';
import { parseAddress } from '@suretick/transport';
import { NtsError } from '../nts-error.js';
import { KEY_EXCHANGE_PORT } from '../tls-session.js';
import { parseCertificateFile } from '../x509/pem.js';
import { rootsForServers } from '../x509/trust-settings.js';
import { exchangeKeys, type KeyServer } from './key-exchange.js';
import { Session } from './session.js';

/** Options of `ntsAuthenticator`. */
export interface NtsClientOptions {
  /** The certificates to trust in place of Node's roots: a PEM file's text or bytes. */
  readonly ca?: string | Uint8Array;
}

// RFC 8915 section 4.2. Its cap is five days, by which a short attack could silence a client for long after.
// Ours is about as long as eight cookies last while no reply comes, so there is one to use when an outage ends.
const FIRST_BACKOFF_MILLIS = 10_000;
const BACKOFF_FACTOR = 1.5;
const MAX_BACKOFF_MILLIS = 600_000;

/** Keeps one server's keys and cookies, and exchanges new ones when it must. */
class NtsClient implements ClientAuthenticator {
  identity = '';
  readonly #server: KeyServer;
  #abort = new AbortController();
  #current: {
    readonly session: Session;
    readonly place: AuthenticatedPlace;
    readonly floor: PrepareContext['floor'];
  } | null = null;
  #exchanging: Promise<void> | null = null;
  /** Exchanges since one last led to usable time. */
  #fruitless = 0;
  #lastExchangeAt: Ticks | null = null;
  #lastError: unknown = null;

  constructor(server: KeyServer) {
    this.#server = server;
  }

  get isReady(): boolean {
    const session = this.#current?.session;
    return session?.hasCookies === true && !session.isDoubted && !session.isExpiring;
  }

  async prepare(context: PrepareContext): Promise<AuthenticatedPlace> {
    if (!this.isReady && !this.#exchanging && this.#mayExchange(context)) {
      this.#exchanging = this.#exchange(context).finally(() => {
        this.#exchanging = null;
      });
    }
    // After a NAK, which may be forged, the old cookies serve until there are new ones.
    if (!this.#current?.session.hasCookies || this.#current.session.isExpiring) await this.#exchanging;
    else
      await Promise.race([
        this.#exchanging,
        new Promise<void>((done) => context.ticker.schedule('2s', done, { keepAlive: false })),
      ]);
    if (this.#current?.session.hasCookies) return this.#current.place;
    throw this.#noCookies();
  }

  seal(request: Uint8Array): SealedRequest {
    void this.#rereadFloor();
    const sealed = this.#current?.session.seal(request);
    if (sealed) return sealed;
    throw this.#noCookies();
  }

  close(): void {
    this.#abort.abort();
    this.#abort = new AbortController();
  }

  async #rereadFloor(): Promise<void> {
    if (!this.#current) return;
    const { session, floor } = this.#current;
    try {
      session.latestFloor = await floor();
    } catch {
      // The last one stands, and the next exchange reports the fault.
    }
  }

  #mayExchange({ ticker }: PrepareContext): boolean {
    if (this.#current?.session.hasWorked) {
      this.#current.session.hasWorked = false;
      this.#fruitless = 0;
    }
    const now = ticker.ticks();
    if (this.#fruitless === 0 || !ticker.owns(this.#lastExchangeAt)) return true;
    const backoffMillis = Math.min(
      FIRST_BACKOFF_MILLIS * BACKOFF_FACTOR ** (this.#fruitless - 1),
      MAX_BACKOFF_MILLIS,
    );
    return Math.abs(this.#lastExchangeAt.millisUntil(now)) >= backoffMillis;
  }

  async #exchange({ ticker, floor }: PrepareContext): Promise<void> {
    this.#fruitless++;
    this.#lastExchangeAt = ticker.ticks();
    try {
      const exchange = await exchangeKeys(this.#server, ticker, this.#abort.signal);
      const { address, host = address, port = 123, identity } = exchange;
      this.#current = { session: new Session(exchange, await floor(), ticker), place: { host, port }, floor };
      this.identity = identity;
      this.#lastError = null;
    } catch (error) {
      // That cost the server nothing, and a device that was offline should not wait for it.
      if (error instanceof NtsError && error.code === 'NTS_UNREACHABLE') this.#fruitless--;
      this.#lastError = error;
    }
  }

  #noCookies(): unknown {
    const ending = this.#current?.session.ending;
    const { name } = this.#server;
    if (this.#lastError) return this.#lastError;
    return ending
      ? new NtsError('NTS_CERTIFICATE', `${name} ${ending}`)
      : new NtsError('NTS_NO_COOKIES', `${name} has used up its NTS cookies`);
  }
}

/** The authenticator for one `nts://host[:port]`. It sends nothing until it is used. */
export function ntsAuthenticator(server: string, options: NtsClientOptions = {}): ClientAuthenticator {
  const { host, port = KEY_EXCHANGE_PORT } = parseAddress(server);
  const roots =
    options.ca === undefined ? undefined : rootsForServers(parseCertificateFile('ca', options.ca));
  return new NtsClient({ name: server.trim(), host, port, roots });
}
