import type { OscillatorLimits, SourceContext, TimeSource } from '@suretick/logical-clock';
import { Duration, type Timer } from '@suretick/ticks';
import type { Transport, TransportFactory } from '@suretick/transport';
import { bestUdpTransport } from '@suretick/transport-native';
import { chronyEndpoint } from './address.js';
import { askChronyd } from './ask.js';
import { ChronyBound } from './bound.js';

/** What `chronySource` takes. The oscillator's limits should be the client's. */
export interface ChronySourceOptions extends OscillatorLimits {
  /** Makes the UDP transport. Default: the one that the client uses for NTP unless it is given another. */
  readonly transport?: TransportFactory;
}

// The interval doubles from the first to the last, so that the filter soon learns the ticker's rate.
const FIRST_INTERVAL_MILLIS = 250;
const STEADY_INTERVAL_MILLIS = 4000;

/**
 * A source that takes the time and its bound from the chronyd of this machine. On Node, a client makes one for
 * each `chrony://` address among its `servers`.
 */
export function chronySource(address = 'chrony://127.0.0.1', options: ChronySourceOptions = {}): TimeSource {
  const endpoint = chronyEndpoint(address);
  const name = address.trim();
  const bound = new ChronyBound(name, options);
  let running: { readonly context: SourceContext; readonly transport: Transport } | null = null;
  let intervalMillis = FIRST_INTERVAL_MILLIS;
  let timer: Timer | undefined;
  let lastPoll: Promise<void> = Promise.resolve();
  let isPollWaiting = false;

  const poll = async (): Promise<void> => {
    isPollWaiting = false;
    if (!running) return;
    const { context, transport } = running;
    try {
      const answer = await askChronyd(name, endpoint, transport);
      const { stratum, referenceId, rootDelaySeconds, leapWarning } = answer.report;
      const outcome = context.report({
        ...bound.intervalOf(answer),
        leapWarning,
        // Both loopback addresses lead to one chronyd.
        serverId: `chronyd ${endpoint.port}`,
        // A server of this time is no further from the reference than chronyd is, so it states the same.
        details: { stratum, referenceId, rootDelay: Duration.fromSeconds(rootDelaySeconds) },
      });
      if (outcome !== 'accepted') intervalMillis = FIRST_INTERVAL_MILLIS;
    } catch (error) {
      context.reportError(error as Error);
    }
    timer?.cancel();
    if (running)
      timer = context.ticker.schedule(intervalMillis, () => void pollInTurn(), { keepAlive: false });
    intervalMillis = Math.min(intervalMillis * 2, STEADY_INTERVAL_MILLIS);
  };
  const pollInTurn = (): Promise<void> => {
    if (!isPollWaiting) lastPoll = lastPoll.then(poll);
    isPollWaiting = true;
    return lastPoll;
  };

  return {
    name,
    start: (context) => {
      running = { context, transport: (options.transport ?? bestUdpTransport)({ ticker: context.ticker }) };
      void pollInTurn();
    },
    refresh: pollInTurn,
    stop: () => {
      running = null;
      timer?.cancel();
    },
  };
}
