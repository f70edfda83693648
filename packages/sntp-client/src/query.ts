import { type NtpPacket, timestampToInstant } from '@suretick/ntp-wire';
import { Duration, type Instant, readSystemClock, type Ticks } from '@suretick/ticks';
import { type Endpoint, formatEndpoint } from '@suretick/transport';
import { askOnce, type QueryOptions, toTimeout } from './exchange/ask-once.js';
import type { NtpReply } from './exchange/ntp-reply.js';
import { toTarget } from './exchange/target.js';
import { SntpError } from './sntp-error.js';

/** The four times of an exchange, and what follows from them. */
export interface ExchangeTimes {
  /** When the request left, by the local clock. */
  readonly originateTime: Instant;
  /** When it arrived, by the server's clock. */
  readonly receiveTime: Instant;
  /** When the reply left, by the server's clock. */
  readonly transmitTime: Instant;
  /** When it arrived, by the local clock. */
  readonly destinationTime: Instant;
  /** The server's clock minus the local one. */
  readonly offset: Duration;
  /** The round trip, without the time that the server held the request. */
  readonly delay: Duration;
  /** If the server is honest, the true time minus the local clock is within this of `offset`. */
  readonly error: Duration;
}

/** Every field of the reply, with the device's clock as the local one. */
export interface QueryResult extends NtpPacket, ExchangeTimes {
  /** The address that answered. */
  readonly endpoint: Endpoint;
  /** Whether the reply was verified with NTS or a key. */
  readonly isAuthenticated: boolean;
  /** When the server's clock was last corrected, if it says. */
  readonly referenceTime: Instant | null;
}

// For a ticker that does not know its own.
const POOR_CRYSTAL_DRIFT = 500e-6;

/** Asks one server once. The reply has passed every check; anything else rejects with the reason. */
export async function query(server: string, options: QueryOptions = {}): Promise<QueryResult> {
  return toQueryResult(await askOnce(toTarget(server, options), toTimeout(options), options.signal));
}

/** What `query` would have returned for a reply, such as the one in a source's status. It throws after a sleep. */
export function toQueryResult(reply: NtpReply): QueryResult {
  const { packet, endpoint, isAuthenticated, remoteSentAt } = reply;
  const referenceTime = timestampToInstant(packet.referenceTimestamp, remoteSentAt);
  return { ...packet, ...timeOnSystemClock(reply), endpoint, isAuthenticated, referenceTime };
}

export function timeOnSystemClock(reply: NtpReply): ExchangeTimes {
  const system = readSystemClock(reply.sentAt.originTicker);
  if (system.ticks.run !== reply.receivedAt.run) {
    const problem = 'answered before a sleep or a break of the ticker';
    throw new SntpError(formatEndpoint(reply.endpoint), { code: 'INTERRUPTED', problem });
  }
  const timeAt = (ticks: Ticks): Instant => system.instant.add(system.ticks.durationUntil(ticks));
  const driftMillis = driftMillisBetween(reply.receivedAt, system.ticks);
  return timeExchange(reply, timeAt(reply.sentAt), timeAt(reply.receivedAt), system.error.add(driftMillis));
}

function driftMillisBetween(start: Ticks, end: Ticks): number {
  return (
    start.estimatedErrorMillisUntil(end) ??
    start.durationUntil(end).total('milliseconds') * POOR_CRYSTAL_DRIFT
  );
}

export function timeExchange(
  reply: NtpReply,
  originateTime: Instant,
  destinationTime: Instant,
  localError: Duration,
): ExchangeTimes {
  const { remoteReceivedAt: receiveTime, remoteSentAt: transmitTime, delay } = reply;
  const twiceOffset = receiveTime.since(originateTime).add(transmitTime.since(destinationTime));
  const driftMillis = driftMillisBetween(reply.sentAt, reply.receivedAt);
  const halfDelay = Duration.fromNanoseconds(delay.totalNanoseconds / 2n + 1n);
  return {
    originateTime,
    receiveTime,
    transmitTime,
    destinationTime,
    offset: Duration.fromNanoseconds(twiceOffset.totalNanoseconds / 2n),
    delay,
    error: halfDelay.add(reply.remoteError).add(driftMillis).add(localError),
  };
}
