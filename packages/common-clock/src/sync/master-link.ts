import { ClockFilter, type ExchangeSample, type OscillatorLimits } from '@suretick/logical-clock';
import { Duration, Instant, type Ticks, type Timer } from '@suretick/ticks';
import type { Connection, Endpoint, Transport } from '@suretick/transport';
import type { Peer } from '../election/types.js';
import { RecentMap } from '../recent-map.js';
import type { MasterEstimate } from '../timeline/timeline.js';
import type { Codec } from '../wire/codec.js';
import { isSameTerm, type TimeReply } from '../wire/messages.js';

export interface LinkContext {
  readonly transport: Transport;
  readonly codec: Codec;
  readonly nodeId: bigint;
  readonly limits: Required<OscillatorLimits>;
  nextSequence(): bigint;
  onEstimate(link: MasterLink, estimate: MasterEstimate): void;
}

// The first exchanges wait for address resolution and for cold code.
const SAMPLES_TO_SYNCHRONISE = 4;
const RATE_SPAN_MILLIS = 1000;
const FASTEST_POLL_MILLIS = 50;
const SLOWEST_POLL_MILLIS = 1000;
const RETRY_MILLIS = 200;
const AWAITED_REPLIES = 64;

export const timeEndpointOf = ({ sender, timePort }: Peer): Endpoint => ({
  host: sender.host,
  port: timePort,
});

/** Polls one master through one term, and filters its answers. */
export class MasterLink {
  readonly peer: Peer;
  readonly #context: LinkContext;
  readonly #filter: ClockFilter;
  readonly #awaited = new RecentMap<bigint, Promise<Ticks | null>>(AWAITED_REPLIES);
  #connection: Connection | undefined;
  #timer: Timer | undefined;
  #isClosed = false;
  #samples = 0;
  #first: Ticks | undefined;
  #last: { readonly sequence: bigint; readonly receivedAt: Ticks } | undefined;

  constructor(context: LinkContext, peer: Peer) {
    this.peer = peer;
    this.#context = context;
    const { maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay } = context.limits;
    // Two crystals are compared, and a successor may run at up to the drift limit from its own.
    const slack = 1 + 4e-6 * maxDriftPpm;
    this.#filter = new ClockFilter({
      maxDriftPpm: 3 * maxDriftPpm * slack,
      maxWanderPpm: 2 * maxWanderPpm * slack,
      maxAgingPpmPerDay: 2 * maxAgingPpmPerDay * slack,
    });
    // The election notices a master that cannot be reached, whatever the cause.
    this.#open().catch(() => {});
  }

  ask(): void {
    if (!this.#connection || this.#isClosed) return;
    const { codec, nodeId, nextSequence } = this.#context;
    const { nodeId: addresseeId, timelineId, term } = this.peer;
    const sequence = nextSequence();
    const bytes = codec.encode({ type: 'request', nodeId, sequence, timelineId, term, addresseeId });
    // The reply may be heard before `send` returns.
    const sending = Promise.resolve(this.#connection).then((connection) => connection.send(bytes));
    this.#awaited.set(
      sequence,
      sending.catch(() => null),
    );
  }

  close(): void {
    this.#isClosed = true;
    this.#timer?.cancel();
    this.#connection?.close();
  }

  async #open(): Promise<void> {
    this.#connection = await this.#context.transport.connect(timeEndpointOf(this.peer), {
      onDatagram: (bytes, receivedAt) => this.#onDatagram(bytes, receivedAt),
      onError: () => {},
    });
    if (this.#isClosed) this.close();
    else this.#poll();
  }

  /** Fast at first, then ever slower as the rate becomes known. */
  #poll(): void {
    const { ticker } = this.#context.transport;
    this.ask();
    const now = ticker.ticks();
    const spanMillis = this.#samples < SAMPLES_TO_SYNCHRONISE ? 0 : (this.#first?.millisUntil(now) ?? 0);
    const isOverdue = (this.#last?.receivedAt.millisUntil(now) ?? 0) > 1.5 * SLOWEST_POLL_MILLIS;
    const waitMillis = Math.min(Math.floor(spanMillis / 4), isOverdue ? RETRY_MILLIS : SLOWEST_POLL_MILLIS);
    this.#timer = ticker.schedule(Math.max(FASTEST_POLL_MILLIS, waitMillis), () => this.#poll());
  }

  #onDatagram(bytes: Uint8Array, receivedAt: Ticks): void {
    const reply = this.#context.codec.decode(bytes);
    if (typeof reply === 'string' || reply.type !== 'reply') return;
    if (reply.addresseeId !== this.#context.nodeId || !isSameTerm(reply, this.peer)) return;
    const sending = this.#awaited.get(reply.sequence);
    this.#awaited.delete(reply.sequence);
    void sending?.then((sentAt) => sentAt && !this.#isClosed && this.#take(reply, sentAt, receivedAt));
  }

  #take(reply: TimeReply, sentAt: Ticks, receivedAt: Ticks): void {
    const outcome = this.#filter.add({
      sentAt,
      remoteReceivedAt: Instant.fromEpochNanoseconds(reply.receivedNanos),
      remoteSentAt: Instant.fromEpochNanoseconds(reply.sentNanos),
      receivedAt,
      remoteError: Duration.fromNanoseconds(BigInt(reply.errorNanos)),
      previous: this.#previousOf(reply, sentAt),
    });
    const { snapshot } = this.#filter.clock;
    if (outcome === 'impossible' || outcome === 'stale' || !snapshot) return;
    if (outcome === 'contradicted' || !this.#first) this.#first = receivedAt;
    this.#last = { sequence: reply.sequence, receivedAt };
    if (++this.#samples < SAMPLES_TO_SYNCHRONISE) return;
    this.#context.onEstimate(this, {
      snapshot,
      hasRate: this.#first.millisUntil(receivedAt) >= RATE_SPAN_MILLIS,
    });
  }

  #previousOf({ previousSequence, previousHeldNanos }: TimeReply, sentAt: Ticks): ExchangeSample['previous'] {
    if (previousSequence === 0n) return undefined;
    // If that reply was lost, `sentAt` matches no sample, and the filter still waits for this one's true time.
    const receivedAt = this.#last?.sequence === previousSequence ? this.#last.receivedAt : sentAt;
    return { receivedAt, held: Duration.fromNanoseconds(BigInt(previousHeldNanos)) };
  }
}
