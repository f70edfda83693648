import type { Ticker } from '@suretick/ticks';
import type { IncomingRequest } from '@suretick/transport';
import { RecentMap } from '../recent-map.js';
import type { ClockModel } from '../timeline/clock-model.js';
import type { Codec } from '../wire/codec.js';
import { isSameTerm, type MasterTerm } from '../wire/messages.js';

interface Client {
  sequence: bigint;
  previousSequence: bigint;
  previousHeldNanos: number;
}

const REMEMBERED_CLIENTS = 4096;
// Covers the rounding of times that pass through a number.
const ROUNDING_NANOS = 1000;
const MAX_FIELD = 0xffff_ffff;

/** Answers requests for the time during one term as master. */
export class TimeService {
  readonly #ticker: Ticker;
  readonly #codec: Codec;
  readonly #masterTerm: MasterTerm;
  readonly #model: ClockModel;
  readonly #clients = new RecentMap<bigint, Client>(REMEMBERED_CLIENTS);

  constructor(ticker: Ticker, codec: Codec, { nodeId, timelineId, term }: MasterTerm, model: ClockModel) {
    this.#ticker = ticker;
    this.#codec = codec;
    this.#masterTerm = { nodeId, timelineId, term };
    this.#model = model;
  }

  answer(incoming: IncomingRequest): void {
    const request = this.#codec.decode(incoming.bytes);
    if (typeof request === 'string' || request.type !== 'request') return;
    const { nodeId, sequence, timelineId, term, addresseeId } = request;
    if (!isSameTerm({ nodeId: addresseeId, timelineId, term }, this.#masterTerm)) return;
    const client = this.#clients.get(nodeId) ?? { sequence: 0n, previousSequence: 0n, previousHeldNanos: 0 };
    if (sequence <= client.sequence) return;
    client.sequence = sequence;
    this.#clients.set(nodeId, client);

    const { receivedAtMillis } = incoming;
    const model = this.#model;
    const receivedMicros = model.microsAt(this.#ticker.ticksAt(BigInt(Math.ceil(receivedAtMillis * 1e6))));
    const onDeparture = (_tag: number, departedAtMillis: number): void => {
      const heldNanos = Math.floor((departedAtMillis - receivedAtMillis) * 1e6 * (1 + model.rate));
      if (heldNanos < 0 || heldNanos > MAX_FIELD) return;
      client.previousSequence = sequence;
      client.previousHeldNanos = heldNanos;
    };
    const now = this.#ticker.ticks();
    if (now.run !== model.anchor.run) return;
    const reply = this.#codec.encode({
      type: 'reply',
      nodeId: addresseeId,
      timelineId,
      term,
      sequence,
      addresseeId: nodeId,
      errorNanos: Math.min(
        MAX_FIELD,
        Math.ceil(2 * this.#ticker.oscillator.resolutionNanos) + ROUNDING_NANOS,
      ),
      receivedNanos: BigInt(Math.ceil(receivedMicros * 1000)),
      sentNanos: BigInt(Math.floor(model.microsAt(now) * 1000)),
      previousSequence: client.previousSequence,
      previousHeldNanos: client.previousHeldNanos,
    });
    incoming.reply(reply, { onDeparture }, 0);
  }
}
