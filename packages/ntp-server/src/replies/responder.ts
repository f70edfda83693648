import type { ReadonlyClock } from '@suretick/logical-clock';
import { HEADER_BYTES, type OpenedRequest, referenceIdFromText } from '@suretick/ntp-wire';
import type { IncomingRequest } from '@suretick/transport';
import type { AccessList } from '../admission/access-list.js';
import type { RateLimiter } from '../admission/rate-limiter.js';
import { type Reference, requireReference } from '../reference.js';
import type { Authentication } from './authentication.js';
import type { Interleaving } from './interleaving.js';
import { ReplyWriter } from './reply-writer.js';
import { findFault, type RequestFault } from './request.js';

export type Answer = 'time' | 'unsynchronised' | 'rateKiss' | 'authenticationKiss';
export type DropReason = RequestFault | 'denied' | 'rateLimited' | 'notAuthentic';

export interface ResponderParts {
  readonly clock: ReadonlyClock;
  readonly reference: () => Reference | null;
  readonly smear: boolean;
  /** Replaced while the server runs. */
  accessList: AccessList;
  /** Replaced while the server runs. */
  rateLimiter: RateLimiter | null;
  readonly authentication: Authentication;
}

/** Decides what a request gets, with no I/O. */
export class Responder {
  readonly #parts: ResponderParts;
  readonly #writer: ReplyWriter;
  readonly #rateKissId = referenceIdFromText('RATE');
  #opened: OpenedRequest | null = null;
  #reference: Reference | null;

  constructor(parts: ResponderParts) {
    this.#parts = parts;
    this.#writer = new ReplyWriter(parts.clock, parts.smear);
    this.#reference = parts.reference();
    if (this.#reference) requireReference(this.#reference);
    this.#writer.setReference(this.#reference);
  }

  get interleaving(): Interleaving {
    return this.#writer.interleaving;
  }

  /** The last answer's bytes, which are never longer than the request. The next answer overwrites them. */
  seal(): Uint8Array {
    return this.#opened ? this.#opened.seal(this.#writer.bytes, true) : this.#writer.bytes;
  }

  respond(request: Omit<IncomingRequest, 'reply'>): Answer | DropReason {
    const { accessList, rateLimiter } = this.#parts;
    const { bytes, senderAddress } = request;
    if (!accessList.admits(senderAddress)) return 'denied';
    const fault = findFault(bytes);
    if (fault !== null) return fault;

    const verdict = rateLimiter ? rateLimiter.judge(request) : 'answer';
    if (verdict === 'drop') return 'rateLimited';
    // After the rate limit, which then also caps the cipher's work.
    const opened = bytes.length === HEADER_BYTES ? null : this.#parts.authentication.open(request);
    if (opened === 'refused') return 'notAuthentic';
    this.#opened = opened;
    if (opened?.kissCode) {
      this.#writer.writeKiss(request, referenceIdFromText(opened.kissCode));
      return 'authenticationKiss';
    }
    if (verdict === 'kiss') {
      this.#writer.writeKiss(request, this.#rateKissId);
      return 'rateKiss';
    }
    const reference = this.#parts.reference();
    if (reference !== this.#reference) this.#adopt(reference);
    if (this.#writer.writeTime(request, opened !== null)) return 'time';
    this.#writer.writeUnsynchronised(request);
    return 'unsynchronised';
  }

  #adopt(reference: Reference | null): void {
    this.#reference = reference;
    try {
      if (reference) requireReference(reference);
      this.#writer.setReference(reference);
    } catch {
      // Inside a socket's handler there is no caller to throw to, and the reply must not be wrong.
      this.#writer.setReference(null);
    }
  }
}
