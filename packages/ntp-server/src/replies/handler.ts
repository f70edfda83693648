import { Mode } from '@suretick/ntp-wire';
import type { DropObserver, IncomingRequest, RequestHandler } from '@suretick/transport';
import type { Counters } from '../counters.js';
import { NO_TAG } from './interleaving.js';
import { modeOf } from './request.js';
import type { Responder } from './responder.js';

/** The most that every transport can carry, so that a request's fate does not depend on which one it took. */
const MAX_REQUEST_BYTES = 2048;

// A reply's tag says where it was counted. Interleaving's tags are positive, and control replies have the tag 0.
const Tag = { time: NO_TAG, unsynchronised: -2, rateKiss: -3, authenticationKiss: -4 } as const;

/** Answers one listener's requests, and counts each. */
export function handlerOf(
  current: { readonly responder: Responder },
  counters: Counters,
  control: ((request: IncomingRequest) => boolean) | undefined,
): RequestHandler {
  return (request) => {
    if (request.bytes.length > MAX_REQUEST_BYTES) {
      counters.oversized++;
      return;
    }
    const { responder } = current;
    const outcome = responder.respond(request);
    if (outcome === 'time') {
      counters.replies++;
      const { interleaving } = responder;
      const tag = modeOf(request.bytes) === Mode.client ? interleaving.apply(request) : NO_TAG;
      request.reply(responder.seal(), tag === NO_TAG ? undefined : interleaving, tag);
      return;
    }
    if (outcome === 'unsynchronised') counters.unsynchronised++;
    else if (outcome === 'rateKiss') counters.rateKisses++;
    else if (outcome === 'authenticationKiss') counters.authenticationKisses++;
    else {
      counters[control?.(request) ? 'control' : outcome]++;
      return;
    }
    request.reply(responder.seal(), undefined, Tag[outcome]);
  };
}

/** Counts what a transport drops. A refused reply moves to `unsent` from where it was counted. */
export function dropCounter(counters: Counters): DropObserver {
  return {
    onOversized: () => {
      counters.oversized++;
    },
    onUnsent: (tag) => {
      if (tag === 0) return;
      if (tag === Tag.unsynchronised) counters.unsynchronised--;
      else if (tag === Tag.rateKiss) counters.rateKisses--;
      else if (tag === Tag.authenticationKiss) counters.authenticationKisses--;
      else counters.replies--;
      counters.unsent++;
    },
  };
}
