import type { IncomingRequest } from '@suretick/transport';
import { AccessList } from '../admission/access-list.js';
import { modeOf } from '../replies/request.js';

/** Plain data, which can be posted to a thread. */
export interface ControlRequest {
  /** The whole datagram. */
  readonly bytes: Uint8Array;
  /** Sixteen bytes. An IPv4 address is mapped into IPv6. */
  readonly senderAddress: Uint8Array;
}

/** Gives the datagrams to send back, if any. */
export type AnswerControl = (request: ControlRequest) => Promise<readonly Uint8Array[]>;

/** Whose control requests get through, and what answers them. */
export interface ControlGateOptions {
  /** Addresses and CIDR prefixes. Default: loopback. */
  readonly allow?: readonly string[];
  /** Usually calls `Controller.answer`, in this thread or in another. */
  readonly answer: AnswerControl;
}

export const LOOPBACK: readonly string[] = ['127.0.0.0/8', '::1'];

// No request of either mode is longer.
const MAX_REQUEST_BYTES = 512;
// Enough for `ntpq -p` on the most peers there can be. A flood then costs time replies next to nothing.
const BURST = 600;
const INTERVAL_MILLIS = 10;

/** A server's `control` option. It lets allowed senders' requests through, to be answered after the time replies. */
export function controlGate({
  allow = LOOPBACK,
  answer,
}: ControlGateOptions): (request: IncomingRequest) => boolean {
  const accessList = new AccessList(allow);
  let credit = BURST;
  let lastMillis = 0;
  return (request) => {
    const { bytes, senderAddress, receivedAtMillis } = request;
    if (modeOf(bytes) < 6 || bytes.length > MAX_REQUEST_BYTES) return false;
    if (!request.defer || !accessList.admits(senderAddress)) return false;
    credit = Math.min(BURST, credit + Math.max(0, receivedAtMillis - lastMillis) / INTERVAL_MILLIS);
    lastMillis = receivedAtMillis;
    if (credit < 1) return false;
    credit--;
    const reply = request.defer();
    const copy = { bytes: new Uint8Array(bytes), senderAddress: new Uint8Array(senderAddress) };
    Promise.resolve(copy)
      .then(answer)
      .then((datagrams) => {
        for (const datagram of datagrams) reply(datagram);
      })
      // Behind a socket's handler there is no caller to throw to.
      .catch(() => {});
    return true;
  };
}
