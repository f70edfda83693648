import type { ExchangeSample } from '@suretick/logical-clock';
import type { NtpPacket } from '@suretick/ntp-wire';
import { Duration, type Instant, type Ticks } from '@suretick/ticks';
import type { Endpoint } from '@suretick/transport';

/** A reply that passed every check. It is also the `details` of an NTP source's status. */
export class NtpReply {
  /** Every field, as the server sent it. */
  readonly packet: NtpPacket;
  /** The address that answered. */
  readonly endpoint: Endpoint;
  /** The transport that carried it, such as `dgram`. */
  readonly transportName: string;
  /** Whether it was verified with NTS or a key. */
  readonly isAuthenticated: boolean;
  /** When the request left, on the local ticker. */
  readonly sentAt: Ticks;
  /** When the request arrived, by the server's clock. */
  readonly remoteReceivedAt: Instant;
  /** When the reply left, by the server's clock. In an interleaved reply it equals `remoteReceivedAt`. */
  readonly remoteSentAt: Instant;
  /** When the reply arrived, on the local ticker. */
  readonly receivedAt: Ticks;
  /** How far the server admits it may be off: half its root delay, its root dispersion and its precision. */
  readonly remoteError: Duration;
  /** Only in an interleaved reply: how long the server really held the request before. */
  readonly previous: ExchangeSample['previous'];

  /** @internal */
  constructor(fields: Omit<NtpReply, 'delay'>) {
    this.packet = fields.packet;
    this.endpoint = fields.endpoint;
    this.transportName = fields.transportName;
    this.isAuthenticated = fields.isAuthenticated;
    this.sentAt = fields.sentAt;
    this.remoteReceivedAt = fields.remoteReceivedAt;
    this.remoteSentAt = fields.remoteSentAt;
    this.receivedAt = fields.receivedAt;
    this.remoteError = fields.remoteError;
    this.previous = fields.previous;
  }

  /** The round trip without the server's own time. Never less than the ticker can resolve. */
  get delay(): Duration {
    const held = this.remoteReceivedAt.until(this.remoteSentAt);
    const delay = this.sentAt.durationUntil(this.receivedAt).subtract(held);
    const resolution = Duration.fromMilliseconds(this.sentAt.originTicker.oscillator.resolutionNanos / 1e6);
    return Duration.compare(delay, resolution) < 0 ? resolution : delay;
  }
}
