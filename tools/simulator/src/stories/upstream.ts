import {
  decodePacket,
  encodePacket,
  instantToTimestamp,
  LeapIndicator,
  Mode,
  referenceIdFromText,
} from '@suretick/ntp-wire';
import { SymmetricKey } from '@suretick/ntp-wire/keys';
import { Instant } from '@suretick/ticks';
import type { IncomingRequest } from '@suretick/transport';
import type { Draw } from '../draw.js';
import { toNanos } from '../units.js';
import type { TrueTime } from '../world/true-time.js';
import type { UpstreamCondition } from './story.js';

export const KEY: SymmetricKey = new SymmetricKey({
  id: 1,
  algorithm: 'md5',
  secret: new Uint8Array(16).fill(7),
});

const LOSS = 0.6;
const KISS_CODES: Partial<Record<UpstreamCondition, string>> = { 'rate-kiss': 'RATE', 'deny-kiss': 'DENY' };

/** A stratum 1 server that shares no logic with the product, and fails as it is told to. */
export class Upstream {
  condition: UpstreamCondition = 'honest';
  lieSeconds = 0;
  readonly #time: TrueTime;
  readonly #draw: Draw;
  readonly #errorSeconds: number;
  readonly #biasSeconds: number;

  constructor(time: TrueTime, draw: Draw) {
    this.#time = time;
    this.#draw = draw;
    this.#errorSeconds = draw.scale(1e-5, 1e-3);
    this.#biasSeconds = draw.between(-1, 1) * this.#errorSeconds;
  }

  get tellsTheTruth(): boolean {
    return this.condition === 'honest' && this.lieSeconds === 0;
  }

  answer({ bytes, reply }: IncomingRequest): void {
    const { condition } = this;
    if (condition === 'dead' || (condition === 'lossy' && this.#draw.chance(LOSS))) return;
    const request = decodePacket(bytes);
    if (!request.ok) throw new Error(`The client sent a bad request: ${request.reason}`);
    const epochNanos = this.#time.uniformNanos + toNanos(this.#biasSeconds + this.lieSeconds);
    const timestamp = instantToTimestamp(Instant.fromEpochNanoseconds(epochNanos));
    const kissCode = KISS_CODES[condition];
    const packet = encodePacket({
      mode: Mode.server,
      leapIndicator:
        kissCode || condition === 'unsynchronised' ? LeapIndicator.unsynchronised : LeapIndicator.none,
      stratum: kissCode ? 0 : 1,
      referenceId: referenceIdFromText(kissCode ?? 'GPS'),
      precision: -24,
      rootDispersionSeconds: this.#errorSeconds,
      referenceTimestamp: timestamp,
      originTimestamp: request.packet.transmitTimestamp,
      receiveTimestamp: timestamp,
      transmitTimestamp: timestamp,
    });
    reply(request.packet.mac ? KEY.sign(packet) : packet);
  }
}
