import { concatBytes, equalBytes } from '@noble/ciphers/utils.js';
import {
  type AuthenticationFault,
  decodePacket,
  HEADER_BYTES,
  kissCodeOf,
  type SealedRequest,
} from '@suretick/ntp-wire';
import { Instant, type Ticker } from '@suretick/ticks';
import { randomBytes } from '../bytes.js';
import {
  bodiesOf,
  COOKIE_STOCK,
  encodeField,
  FIELD_HEAD_BYTES,
  FieldType,
  fieldsOfPacket,
  openPacket,
  sealPacket,
  UNIQUE_ID_BYTES,
} from '../fields.js';
import { isUsableCookie } from '../records.js';
import { periodAt } from '../x509/validity.js';
import { ExpiryForecast } from './expiry-forecast.js';
import type { KeyExchange } from './key-exchange.js';

// Cookies and placeholders together, so that a request is never fragmented.
const MAX_COOKIE_FIELDS_BYTES = 1100;
// A server that is usable at all is within this of the true time.
const FLOOR_MARGIN_MILLIS = 16_000;

/** The keys and cookies of one key exchange. */
export class Session {
  /** Whether a NAK has come since the last authentic reply. Anyone who sees a request can forge one. */
  isDoubted = false;
  /** Whether it has given a time that could be used. */
  hasWorked = false;
  /** Why it was given up, if that was not for lack of cookies. */
  ending: string | null = null;
  /** The floor as it is now. A session that began without one must not outlive its certificate by that. */
  latestFloor: Instant | null;
  readonly #exchange: KeyExchange;
  readonly #floor: Instant | null;
  /** Whether the certificate was out of date by the device's clock. */
  readonly #hadDateError: boolean;
  readonly #expiry: ExpiryForecast;
  #isUsed = false;
  #cookies: Uint8Array[];

  constructor(exchange: KeyExchange, floor: Instant | null, ticker: Ticker) {
    this.#hadDateError = !periodAt(exchange.validity, exchange.deviceMillis);
    this.#expiry = new ExpiryForecast(exchange.validity, ticker);
    this.#expiry.noteTime(exchange.deviceMillis);
    this.#exchange = exchange;
    this.#floor = floor;
    this.latestFloor = floor;
    this.#cookies = [...exchange.cookies];
  }

  get hasCookies(): boolean {
    return this.#cookies.length > 0;
  }

  /** Whether the next reply may come after the certificate's end, by when the server should have a new one. */
  get isExpiring(): boolean {
    // Unused keys are from the certificate that the server has now.
    return this.#isUsed && this.#expiry.isNear;
  }

  /** `null` without a cookie. None is used twice, since that would link two requests. */
  seal(header: Uint8Array): SealedRequest | null {
    const cookie = this.#cookies.shift();
    if (!cookie) return null;
    this.#isUsed = true;
    const uniqueId = randomBytes(UNIQUE_ID_BYTES);
    const fitting = Math.max(1, Math.floor(MAX_COOKIE_FIELDS_BYTES / (FIELD_HEAD_BYTES + cookie.length)));
    const wanted = Math.min(COOKIE_STOCK - this.#cookies.length, fitting);
    const placeholders = Array<Uint8Array>(wanted - 1).fill(
      encodeField(FieldType.placeholder, new Uint8Array(cookie.length)),
    );
    const packet = concatBytes(
      header,
      encodeField(FieldType.uniqueId, uniqueId),
      encodeField(FieldType.cookie, cookie),
      ...placeholders,
    );
    let isAnswered = false;
    return {
      bytes: sealPacket(this.#exchange.keys.clientToServer, packet, new Uint8Array()),
      open: (reply, claimedTime) => {
        const fault = isAnswered ? forgeable('repeated a reply') : this.#open(reply, uniqueId, claimedTime);
        isAnswered ||= fault === null;
        return fault;
      },
    };
  }

  #open(reply: Uint8Array, uniqueId: Uint8Array, claimedTime: Instant | null): AuthenticationFault | null {
    const fields = fieldsOfPacket(reply);
    const [echoed] = bodiesOf(fields, FieldType.uniqueId);
    if (!echoed || !equalBytes(echoed, uniqueId)) return forgeable('sent a reply without our NTS identifier');
    const secretFields = openPacket(this.#exchange.keys.serverToClient, reply, fields);
    if (!secretFields) {
      if (kissCodeIn(reply) !== 'NTSN') return forgeable('sent a reply that fails NTS authentication');
      this.isDoubted = true;
      return forgeable('says that it cannot use our NTS cookie');
    }
    this.ending ??= claimedTime ? this.#dateProblem(claimedTime) : this.#denialProblem(reply);
    if (this.ending) {
      this.#cookies = [];
      return { problem: this.ending, isForgeable: false };
    }
    const cookies = bodiesOf(secretFields, FieldType.cookie).filter(isUsableCookie);
    this.#cookies = [...this.#cookies, ...cookies].slice(-COOKIE_STOCK);
    this.isDoubted = false;
    if (claimedTime) this.#expiry.noteTime(claimedTime.epochMilliseconds);
    this.hasWorked ||= claimedTime !== null;
    return null;
  }

  /** A denial binds for good and holds no time, so an expired key must not be able to send one. */
  #denialProblem(reply: Uint8Array): string | null {
    const code = kissCodeIn(reply);
    const isSuspect =
      this.#hadDateError ||
      this.#exchange.validity.every(({ untilMillis }) => isBelow(untilMillis, this.latestFloor));
    return isSuspect && (code === 'DENY' || code === 'RSTR')
      ? 'refuses to serve this client, under a certificate that may have expired'
      : null;
  }

  /** Every reply is checked, or an expired key could give one old time and then any other. */
  #dateProblem(time: Instant): string | null {
    const { validity } = this.#exchange;
    const millis = time.epochMilliseconds;
    const period = periodAt(validity, millis);
    if (!period) {
      const past = validity.findLast(({ untilMillis }) => untilMillis <= millis);
      return past
        ? `has a certificate that expired at ${Instant.from(past.untilMillis)}, before the time that it gives`
        : `has a certificate that is valid only from ${Instant.from(validity[0]?.fromMillis ?? millis)}, after the time that it gives`;
    }
    if (
      isBelow(period.untilMillis, this.latestFloor) ||
      (this.#hadDateError && isBelow(millis, this.#floor))
    ) {
      return `gives a time before the stored floor of ${this.latestFloor ?? this.#floor}. If that floor is wrong, reset it`;
    }
    return null;
  }
}

function isBelow(millis: number, floor: Instant | null): boolean {
  return floor !== null && millis < floor.epochMilliseconds - FLOOR_MARGIN_MILLIS;
}

function kissCodeIn(reply: Uint8Array): string | null {
  const decoded = decodePacket(reply.subarray(0, HEADER_BYTES));
  return decoded.ok ? kissCodeOf(decoded.packet) : null;
}

function forgeable(problem: string): AuthenticationFault {
  return { problem, isForgeable: true };
}
