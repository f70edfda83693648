import { AccessList } from '../admission/access-list.js';
import { modeOf } from '../replies/request.js';
import { answerMode6 } from './answer-mode6.js';
import { answerMode7 } from './answer-mode7.js';
import { type ControlRequest, LOOPBACK } from './gate.js';
import type { ControlHost } from './host.js';
import { ControlState } from './state.js';

/** Who may send control requests, and who may change the server. */
export interface ControllerOptions {
  /** Addresses and CIDR prefixes. Default: loopback. No request can widen it. */
  readonly allow?: readonly string[];
  /** The key that signs changes. Without one, requests can only read. */
  readonly keyId?: number;
}

/** Answers modes 6 and 7 for a host, with no I/O. */
export class Controller {
  readonly #state: ControlState;
  readonly #accessList: AccessList;
  #lastAnswer: Promise<unknown> = Promise.resolve();

  constructor(host: ControlHost, { allow = LOOPBACK, keyId }: ControllerOptions = {}) {
    this.#accessList = new AccessList(allow);
    this.#state = new ControlState(host, allow, keyId);
    this.notePeers();
  }

  /** Call it after each sample or error of a source, which is how peers get their history. */
  notePeers(): void {
    this.#state.peers();
  }

  /** The datagrams to send back. Requests take turns, so that no change undoes another. */
  answer(request: ControlRequest): Promise<Uint8Array[]> {
    const answer = this.#lastAnswer.then(() => this.#answer(request));
    this.#lastAnswer = answer.catch(() => {});
    return answer;
  }

  async #answer(request: ControlRequest): Promise<Uint8Array[]> {
    const state = this.#state;
    const { bytes, senderAddress } = request;
    if (
      !this.#accessList.admits(senderAddress) ||
      state.restrictions.barsOn(senderAddress).includes('noquery')
    )
      return [];
    const datagrams = modeOf(bytes) === 6 ? answerMode6(state, bytes) : await answerMode7(state, request);
    state.datagramsSent += datagrams.length;
    return datagrams;
  }
}
