import type { Ticker, Ticks, Timer } from '@suretick/ticks';
import { type Connection, formatEndpoint } from '@suretick/transport';
import { RoughtimeError } from '../common/roughtime-error.js';
import type { ChainedExchange } from '../evidence/report.js';
import { hashOf } from '../wire/hash.js';
import { encodeRequest, keyHashOf } from '../wire/request.js';
import { type SignedTime, verifyResponse } from '../wire/verify.js';
import { VERSIONS, type VersionRules } from '../wire/versions.js';
import type { Route, Routes } from './routes.js';

/** Gives a new nonce for a request, and the random bytes that went into it. */
export type NonceMaker = (rules: VersionRules) => { nonce: Uint8Array; rand: Uint8Array };

/** A response that passed verification. */
export interface Answer extends ChainedExchange {
  readonly rand: Uint8Array;
  readonly time: SignedTime;
  readonly sentAt: Ticks;
  readonly receivedAt: Ticks;
  readonly route: Route;
}

export interface AttemptOptions {
  readonly ticker: Ticker;
  readonly routes: Routes;
  readonly makeNonce: NonceMaker;
  /** Whether the attempt keeps the process alive. */
  readonly keepAlive: boolean;
}

const NEXT_ROUTE_AFTER_MILLIS = 1000;
/** Counted from the request over the last route. */
const RESPONSE_TIMEOUT_MILLIS = 2500;
const LOOKUP_TIMEOUT_MILLIS = 30_000;
// Each may cost two checks of a signature.
const MAX_INVALID_RESPONSES = 64;

/**
 * One try at a valid answer. It asks over the first route, and over the next whenever one has failed or been
 * silent for a second. An invalid response never ends it: servers send some on purpose, and so can a forger.
 */
export class Attempt {
  readonly answer: Promise<Answer>;
  readonly #options: AttemptOptions;
  readonly #connections: Connection[] = [];
  readonly #tried: Route[] = [];
  readonly #failures = new Map<Route, Error>();
  #untried: Route[] = [];
  #invalid: RoughtimeError | undefined;
  #invalidCount = 0;
  #timer: Timer | undefined;
  #isOver = false;
  #resolve: (answer: Answer) => void = () => {};
  #reject: (error: Error) => void = () => {};

  constructor(options: AttemptOptions) {
    this.#options = options;
    this.answer = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    const { routes, ticker } = options;
    this.#after(LOOKUP_TIMEOUT_MILLIS, () =>
      this.fail(new RoughtimeError('TIMEOUT', `Looking up the address of ${routes.name} took too long`)),
    );
    routes.next(ticker).then(
      (found) => {
        this.#untried = found;
        this.#tryNextRoute();
      },
      (error) => this.fail(error),
    );
  }

  /** Ends the attempt, unless it is over already. */
  fail(error: Error): void {
    this.#end();
    this.#reject(error);
  }

  #tryNextRoute(): void {
    const route = this.#untried.shift();
    if (!route || this.#isOver) return;
    this.#tried.push(route);
    if (this.#untried.length > 0) this.#after(NEXT_ROUTE_AFTER_MILLIS, () => this.#tryNextRoute());
    else this.#after(RESPONSE_TIMEOUT_MILLIS, () => this.fail(this.#explanation()));
    this.#ask(route).catch((error) => this.#routeFailed(route, error));
  }

  async #ask(route: Route): Promise<void> {
    const { publicKey } = this.#options.routes;
    const { nonce, rand } = this.#options.makeNonce(route.versions[0] as VersionRules);
    const request = encodeRequest(route.versions, nonce, keyHashOf(hashOf(VERSIONS[1]), publicKey));
    let sending: Promise<Ticks> | undefined;
    const connection = await route.transport.connect(route.endpoint, {
      onDatagram: (response, receivedAt) =>
        // A failure to send is handled below.
        void sending?.then(
          (sentAt) => this.#receive({ publicKey, request, response, rand, sentAt, receivedAt, route }),
          () => {},
        ),
      onError: (error) => this.#routeFailed(route, error),
    });
    if (this.#isOver) return connection.close();
    this.#connections.push(connection);
    // A transport may deliver the response before `send` has returned.
    sending = Promise.resolve().then(() => connection.send(request));
    await sending;
  }

  #receive(exchange: Omit<Answer, 'time'>): void {
    if (this.#isOver) return;
    try {
      const time = verifyResponse(exchange);
      this.#end();
      this.#options.routes.noteSuccess(exchange.route);
      this.#resolve({ ...exchange, time });
    } catch (error) {
      const code = error instanceof RoughtimeError ? error.code : 'INVALID_RESPONSE';
      const message = `${this.#options.routes.name} sent a response that is not valid: ${(error as Error).message}`;
      this.#invalid = new RoughtimeError(code, message);
      if (++this.#invalidCount >= MAX_INVALID_RESPONSES) this.fail(this.#invalid);
    }
  }

  #routeFailed(route: Route, error: Error): void {
    if (this.#isOver || this.#failures.has(route)) return;
    this.#failures.set(route, error);
    if (this.#untried.length === 0 && this.#failures.size === this.#tried.length)
      this.fail(this.#explanation());
    else if (route === this.#tried.at(-1)) this.#tryNextRoute();
  }

  #explanation(): Error {
    const silent = this.#tried.filter((route) => !this.#failures.has(route));
    const [firstFailure] = this.#failures.values();
    const known = this.#invalid ?? (silent.length === 0 ? firstFailure : undefined);
    if (known) return known;
    const places = new Set(silent.map(({ protocol, endpoint }) => `${protocol} ${formatEndpoint(endpoint)}`));
    return new RoughtimeError(
      'TIMEOUT',
      `No answer from ${[...places].join(' or ')}. A Roughtime server is also silent if it has no time, ` +
        'has another key, or speaks another version',
    );
  }

  #after(millis: number, callback: () => void): void {
    const { ticker, keepAlive } = this.#options;
    this.#timer?.cancel();
    // After a stall of this process, a response may be waiting to be read.
    this.#timer = ticker.schedule(millis, callback, { keepAlive, afterStall: '500ms' });
  }

  #end(): void {
    this.#isOver = true;
    this.#timer?.cancel();
    for (const connection of this.#connections.splice(0)) connection.close();
  }
}
