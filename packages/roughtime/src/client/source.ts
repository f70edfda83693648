import { randomBytes } from '@noble/hashes/utils.js';
import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import { Duration, type Ticks, type Timer } from '@suretick/ticks';
import { formatEndpoint } from '@suretick/transport';
import { toBase64 } from '../common/bytes.js';
import { chainedNonce } from '../evidence/nonce-chain.js';
import type { RoughtimeServerDescription } from '../formats/server-description.js';
import { AnswerChain, type Chain, type ChainMember } from './answer-chain.js';
import { type Answer, Attempt, type NonceMaker } from './attempt.js';
import { type RoughtimeSourceOptions, transportsOf } from './options.js';
import { Routes } from './routes.js';

const MIN_POLL_MILLIS = 16_000;
const MIN_GAP_MILLIS = 1000;
const FIRST_RETRY_MILLIS = 2000;
// An attempt sends up to three requests, so a silent server gets fewer than 300 a day.
const MAX_RETRY_MILLIS = 18 * 60_000;
const JITTER = 0.1;

/**
 * A source of authenticated time, for a client's `sources`. `server` is an entry of `parseServerList`, or an
 * address: `wss://host/roughtime?key=BASE64`, the same with `ws`, `http` or `https`, or on Node
 * `roughtime://host[:5319]?key=BASE64`.
 */
export function roughtimeSource(
  server: string | RoughtimeServerDescription,
  options: RoughtimeSourceOptions = {},
): TimeSource {
  const { pollInterval = '15m', onMalfeasance } = options;
  const pollMillis = Duration.from(pollInterval, 'pollInterval').total('milliseconds');
  if (pollMillis < MIN_POLL_MILLIS)
    throw new RangeError(`pollInterval must be at least 16 s, got ${pollMillis / 1000} s`);
  if (onMalfeasance !== undefined && typeof onMalfeasance !== 'function')
    throw new TypeError(`onMalfeasance must be a function, got ${typeof onMalfeasance}`);
  return new RoughtimeSource(new Routes(server, transportsOf(options)), pollMillis, onMalfeasance);
}

/** Decides when to ask: at each poll, after a failure, and on demand. One attempt runs at a time. */
class RoughtimeSource implements TimeSource, ChainMember {
  readonly name: string;
  readonly isAuthenticated = true;
  readonly onMalfeasance: ChainMember['onMalfeasance'];
  readonly #routes: Routes;
  readonly #pollMillis: number;
  #context: SourceContext | null = null;
  #attempt: Attempt | null = null;
  #timer: Timer | undefined;
  #startedAt: Ticks | null = null;
  #failures = 0;
  /** The chain that the next request must continue, if another server's answer is to be checked against ours. */
  #crossCheck: Chain | null = null;
  /** The calls of `refresh` that still wait for a request to be sent. */
  #refreshes: (() => void)[] = [];

  constructor(routes: Routes, pollMillis: number, onMalfeasance: ChainMember['onMalfeasance']) {
    this.name = routes.name;
    this.onMalfeasance = onMalfeasance;
    this.#routes = routes;
    this.#pollMillis = pollMillis;
  }

  start(context: SourceContext): void {
    if (this.#context) throw new TypeError(`The source ${this.name} is already started`);
    this.#context = context;
    AnswerChain.of(context.ticker).join(this);
    void this.#poll(context);
  }

  async refresh(): Promise<void> {
    if (!this.#context) return;
    const done = new Promise<void>((resolve) => this.#refreshes.push(resolve));
    if (!this.#attempt) this.#scheduleNext(this.#context);
    await done;
  }

  askAfter(chain: Chain): void {
    // A server that is not answering keeps its back-off.
    if (!this.#context || this.#failures > 0) return;
    this.#crossCheck = chain;
    if (!this.#attempt) this.#scheduleNext(this.#context);
  }

  stop(): void {
    if (this.#context) AnswerChain.of(this.#context.ticker).leave(this);
    this.#context = this.#crossCheck = this.#startedAt = null;
    this.#timer?.cancel();
    this.#attempt?.fail(new Error('The source was stopped'));
    this.#attempt = null;
    for (const finish of this.#refreshes.splice(0)) finish();
  }

  async #poll(context: SourceContext): Promise<void> {
    const { ticker } = context;
    const answers = AnswerChain.of(ticker);
    const before = this.#crossCheck ?? answers.newest;
    const refreshes = this.#refreshes.splice(0);
    const attempt = new Attempt({
      ticker,
      routes: this.#routes,
      makeNonce: noncesAfter(before),
      keepAlive: false,
    });
    this.#attempt = attempt;
    this.#crossCheck = null;
    this.#startedAt = ticker.ticks();
    const outcome = await attempt.answer.catch((error: Error) => error);
    try {
      if (this.#attempt !== attempt) return;
      this.#attempt = null;
      const isAnswer = 'time' in outcome;
      // An exchange across a sleep gives no sample, so it is repeated as a failed one is.
      this.#failures = isAnswer && outcome.sentAt.run === ticker.ticks().run ? 0 : this.#failures + 1;
      this.#scheduleNext(context);
      if (!isAnswer) return context.reportError(outcome);
      answers.add(this, before, outcome);
      report(context, outcome);
    } finally {
      for (const finish of refreshes) finish();
    }
  }

  #scheduleNext(context: SourceContext): void {
    this.#timer?.cancel();
    const waitMillis = this.#waitMillis(context.ticker.ticks());
    this.#timer = context.ticker.schedule(waitMillis, () => void this.#poll(context), { keepAlive: false });
  }

  #waitMillis(now: Ticks): number {
    if (this.#crossCheck) return 0;
    if (this.#refreshes.length > 0) {
      const sinceMillis =
        this.#startedAt?.run === now.run ? this.#startedAt.millisUntil(now) : MIN_GAP_MILLIS;
      return Math.max(0, MIN_GAP_MILLIS - sinceMillis);
    }
    const retryMillis = Math.min(FIRST_RETRY_MILLIS * 2 ** (this.#failures - 1), MAX_RETRY_MILLIS);
    return (this.#failures > 0 ? retryMillis : this.#pollMillis) * (1 + JITTER * Math.random());
  }
}

function noncesAfter(chain: Chain): NonceMaker {
  const previous = chain.at(-1)?.response;
  return (rules) => {
    const rand = randomBytes(rules.hashBytes);
    return { rand, nonce: previous ? chainedNonce(rules, previous, rand) : rand };
  };
}

function report(context: SourceContext, { time, sentAt, receivedAt, route, publicKey }: Answer): void {
  const key = toBase64(publicKey);
  context.report({
    sentAt,
    remoteReceivedAt: time.midpoint,
    remoteSentAt: time.midpoint,
    receivedAt,
    remoteError: time.radius,
    origin: formatEndpoint(route.endpoint),
    // Whoever holds one key is one operator, under however many names.
    serverId: `roughtime ${key}`,
    details: { roughtime: { ...time, protocol: route.protocol, publicKey: key } },
  });
}
