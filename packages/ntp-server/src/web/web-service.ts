import type { Ticker } from '@suretick/ticks';
import type { RequestHandler, Transport } from '@suretick/transport';
import { AccessList } from '../admission/access-list.js';
import { type RateLimit, RateLimiter, SEED_WORDS } from '../admission/rate-limiter.js';
import type { ServerCounters } from '../counters.js';
import { UNSTATED_REFERENCE } from '../reference.js';
import { isClient, type ServedClient, type WithClient, withClockOfClient } from '../served-client.js';
import { type Access, type AdjustableNtpServer, createNtpServer, type NtpServerOptions } from '../server.js';
import * as answers from './answers.js';
import { type HeaderReader, Origins } from './origins.js';

/** What a web handler serves, and to whom. */
export interface TimeHandlerOptions
  extends Pick<NtpServerOptions, 'clock' | 'allow' | 'deny' | 'smear' | 'authenticators'> {
  /** Default: stratum 10, and nothing said of the source. Replies state the clock's bound either way. */
  readonly reference?: NtpServerOptions['reference'];
  /** The sites whose pages may ask, beside this one, such as `https://app.example`. Default: all. */
  readonly origins?: readonly string[];
  /** Each request and each message counts. Default: a burst of 256, then one in 100 ms. */
  readonly rateLimit?: RateLimit | false;
}

/** Sixteen bytes, or `null` if the address is not known. */
export type Sender = Uint8Array | null;

/** Answers a datagram of another protocol than NTP. With `null`, or if it rejects, the datagram gets no reply. */
export type DatagramResponder = (request: Uint8Array) => Promise<Uint8Array | null>;

export interface WebRequest {
  readonly method: string;
  readonly header: HeaderReader;
  readonly sender: Sender;
  body(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

// A sample takes two requests, and an office's browsers share one address.
const RATE_LIMIT: RateLimit = { burst: 256, interval: '100ms' };
const NO_ADDRESS = new Uint8Array(16);

/** Decides what an HTTP request or a WebSocket message gets, with no I/O of its own. */
export class WebService {
  readonly ticker: Ticker;
  origins: Origins = new Origins();
  readonly #server: AdjustableNtpServer;
  readonly #handler: RequestHandler;
  #rateLimit: RateLimit | false = false;
  /** Made at the first request, since Cloudflare Workers give no random numbers before one. */
  #rateLimiter: RateLimiter | null = null;
  #accessList = new AccessList(undefined);
  #needsAddress = false;
  #denied = 0;
  #rateLimited = 0;

  static async start(
    given: TimeHandlerOptions | WithClient<TimeHandlerOptions> | ServedClient,
  ): Promise<WebService> {
    const options = withClockOfClient<TimeHandlerOptions>(isClient(given) ? { clock: given } : given);
    const { clock, authenticators, reference = () => UNSTATED_REFERENCE } = { ...options };
    let handler: RequestHandler = () => {};
    const transport: Transport = {
      name: 'http',
      ticker: clock?.ticker,
      connect: () => Promise.reject(new TypeError('This transport only listens')),
      listen: async (_, given) => {
        handler = given;
        return { endpoints: [], close: async () => {} };
      },
    };
    // Access and rate are judged here, where a refusal can be said in HTTP, and before a body is read.
    const server = createNtpServer({ clock, reference, authenticators, rateLimit: false });
    await server.listen(transport, { host: '', port: 0 });
    return new WebService(options, server, handler);
  }

  private constructor(options: TimeHandlerOptions, server: AdjustableNtpServer, handler: RequestHandler) {
    this.ticker = options.clock.ticker;
    this.#server = server;
    this.#handler = handler;
    this.setAccess(options);
    this.setPolicy(options);
  }

  setPolicy({
    origins,
    smear = false,
    rateLimit = {},
  }: Pick<TimeHandlerOptions, 'origins' | 'smear' | 'rateLimit'>): void {
    const limit = typeof rateLimit === 'object' ? { ...RATE_LIMIT, ...rateLimit } : rateLimit;
    // A wrong limit must throw now, and not at the first request.
    if (limit !== false) new RateLimiter(limit, new Int32Array(SEED_WORDS));
    this.origins = new Origins(origins);
    this.#rateLimit = limit;
    this.#rateLimiter = null;
    this.#server.setSmear(smear);
  }

  get counters(): ServerCounters {
    return { ...this.#server.counters, denied: this.#denied, rateLimited: this.#rateLimited };
  }

  setAccess({ allow, deny }: Access): void {
    this.#accessList = new AccessList(allow, deny);
    this.#needsAddress = allow !== undefined || Boolean(deny?.length);
  }

  /** Counts one request of the sender's. Returns `null` if it may go on. */
  judge(sender: Sender): answers.Refusal | null {
    if (sender ? !this.#accessList.admits(sender) : this.#needsAddress) {
      this.#denied++;
      return answers.DENIED;
    }
    // One limit for all unknown senders would let any of them shut out the rest.
    if (!sender || !this.#rateLimit) return null;
    this.#rateLimiter ??= new RateLimiter(
      this.#rateLimit,
      crypto.getRandomValues(new Int32Array(SEED_WORDS)),
      { isForgeable: false },
    );
    const request = { senderAddress: sender, receivedAtMillis: this.ticker.oscillator.readMillis() };
    if (this.#rateLimiter.judge(request) === 'answer') return null;
    this.#rateLimited++;
    return answers.TOO_OFTEN;
  }

  judgeWithOrigin(sender: Sender, header: HeaderReader): answers.Refusal | null {
    return this.judge(sender) ?? (this.origins.admits(header) ? null : answers.WRONG_ORIGIN);
  }

  /** The reply to a datagram that has just come, if it gets one. */
  exchange(bytes: Uint8Array, sender: Sender): Uint8Array | null {
    let answer: Uint8Array | null = null;
    this.#handler({
      bytes,
      receivedAtMillis: this.ticker.oscillator.readMillis(),
      senderAddress: sender ?? NO_ADDRESS,
      reply: (reply) => {
        answer = new Uint8Array(reply);
      },
    });
    return answer;
  }

  /** @param respond Answers in place of NTP. */
  async answer(request: WebRequest, respond?: DatagramResponder): Promise<answers.Answer> {
    const cors = this.origins.corsHeaders(request.header);
    const answer =
      this.judgeWithOrigin(request.sender, request.header) ?? (await this.#answerAdmitted(request, respond));
    return { ...answer, headers: { ...answer.headers, ...cors } };
  }

  async #answerAdmitted(
    { method, header, sender, body }: WebRequest,
    respond?: DatagramResponder,
  ): Promise<answers.Answer> {
    if (method === 'OPTIONS') return answers.PREFLIGHT;
    if (method !== 'POST') return answers.WRONG_METHOD;
    if (Number(header('content-length')) > answers.MAX_MESSAGE_BYTES) return answers.TOO_LONG;
    const bytes = new Uint8Array(answers.MAX_MESSAGE_BYTES);
    let length = 0;
    try {
      for await (const chunk of body()) {
        if (length + chunk.length > bytes.length) return answers.TOO_LONG;
        bytes.set(chunk, length);
        length += chunk.length;
      }
    } catch {
      return answers.BROKEN_BODY;
    }
    // An empty request only opens the connection.
    if (length === 0) return answers.NO_REPLY;
    const datagram = bytes.subarray(0, length);
    const reply = respond ? await replyFrom(respond, datagram) : this.exchange(datagram, sender);
    return reply ? answers.replyOf(reply) : answers.NO_REPLY;
  }
}

export async function replyFrom(respond: DatagramResponder, request: Uint8Array): Promise<Uint8Array | null> {
  try {
    return await respond(request);
  } catch {
    return null;
  }
}
