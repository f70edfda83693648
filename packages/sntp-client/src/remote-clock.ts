import type { ReadonlyClock } from '@suretick/logical-clock';
import { Duration, type Ticks } from '@suretick/ticks';
import { askOnce, type QueryOptions, toTimeout } from './exchange/ask-once.js';
import type { NtpReply } from './exchange/ntp-reply.js';
import { type ServerOptions, type Target, toTarget } from './exchange/target.js';
import { type ExchangeTimes, timeExchange, timeOnSystemClock } from './query.js';

/** The options of `RemoteClock.read`. */
export interface RemoteReadOptions extends Pick<QueryOptions, 'timeout' | 'signal'> {
  /** Where the timeout counts from. Default: now. */
  readonly baseline?: Ticks;
}

/** What one exchange showed of a server's clock. */
export interface RemoteReading extends ExchangeTimes {
  /** Which clock gave the local times: the system's stands in for one that is not valid. */
  readonly timedOn: 'logical-clock' | 'system-clock';
  /** When the reply arrived. */
  readonly baseline: Ticks;
  /** The root dispersion that the server declares. */
  readonly dispersion: Duration;
  /** Every field, and a sample that a ClockFilter takes as it is. */
  readonly reply: NtpReply;
}

/** A server's clock, read one exchange at a time. */
export class RemoteClock {
  readonly #target: Target;

  constructor(server: string, options: ServerOptions = {}) {
    this.#target = toTarget(server, options);
  }

  /** One exchange, timed on `clock`, which it does not change. */
  async read(clock: ReadonlyClock, options: RemoteReadOptions = {}): Promise<RemoteReading> {
    const { ticker } = this.#target.transport;
    const now = ticker.ticks();
    if (!clock?.ticker?.owns(now) && clock?.isValid !== false) {
      throw new TypeError("clock must be a LogicalClock on the transport's ticker");
    }
    const timeout = toTimeout(options).subtract((options.baseline ?? now).durationUntil(now));
    const reply = await askOnce(this.#target, timeout.sign > 0 ? timeout : Duration.from(0), options.signal);

    const [sent, received] = [reply.sentAt, reply.receivedAt].map(
      (ticks) => clock.isValid && clock.value(ticks),
    );
    const times = sent && received ? timeExchange(reply, sent, received, Duration.from(0)) : null;
    return {
      ...(times ?? timeOnSystemClock(reply)),
      timedOn: times ? 'logical-clock' : 'system-clock',
      baseline: reply.receivedAt,
      dispersion: Duration.fromSeconds(reply.packet.rootDispersionSeconds),
      reply,
    };
  }
}
