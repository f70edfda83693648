import {
  type AuthenticationFault,
  decodePacket,
  HEADER_BYTES,
  kissCodeOf,
  LeapIndicator,
  Mode,
  type NtpPacket,
  type SealedRequest,
  timestampToInstant,
} from '@suretick/ntp-wire';
import { Duration, type Ticks } from '@suretick/ticks';
import type { Endpoint } from '@suretick/transport';
import type { SntpErrorCode, SntpFault } from '../sntp-error.js';
import { NtpReply } from './ntp-reply.js';
import type { Target } from './target.js';

export interface SentRequest {
  readonly endpoint: Endpoint;
  /** What the transmit field held. */
  readonly token: bigint;
  readonly sentAt: Ticks;
  readonly sealed: SealedRequest | undefined;
  /** If it asked for an interleaved reply: what its receive field held, and the reply that it follows. */
  readonly interleaving: { readonly token: bigint; readonly last: NtpReply } | null;
}

export interface ReplyFault extends SntpFault {
  /** From a RATE kiss: the interval that the server asks for, as log2 seconds. */
  readonly poll?: number;
}

const MAX_STRATUM = 15;
const MAX_ERROR_SECONDS = 16;
// Both ends at the limit of a poor crystal.
const MAX_RATE_DIFFERENCE = 1e-3;

const hex = (timestamp: bigint): string => `0x${timestamp.toString(16).padStart(16, '0')}`;

function fault(code: SntpErrorCode, problem: string, field: string, value: string | number): SntpFault {
  return { code, problem, field, value };
}

/** RFC 4330 section 5 and RFC 5905 section 8. The origin comes first, or one forged kiss would silence us. */
export function checkReply(
  target: Target,
  request: SentRequest,
  bytes: Uint8Array,
  receivedAt: Ticks,
): NtpReply | ReplyFault {
  const whole = decodePacket(bytes);
  // Some servers pad their replies, and nothing after the header matters without authentication.
  const decoded = whole.ok ? whole : decodePacket(bytes.subarray(0, HEADER_BYTES));
  if (!decoded.ok) return { code: 'MALFORMED_REPLY', problem: `sent a malformed reply: ${decoded.message}` };
  const { packet } = decoded;
  const interleaving = request.interleaving?.token === packet.originTimestamp ? request.interleaving : null;
  const remoteReceivedAt = timestampToInstant(packet.receiveTimestamp, target.pivot);
  const claimedTime = packet.stratum === 0 || checkHasTime(packet) ? null : remoteReceivedAt;
  const packetFault =
    checkIsOurs(packet, (interleaving ?? request).token, target.association?.isSymmetric) ??
    checkAuthentic(request.sealed?.open(bytes, claimedTime)) ??
    checkKiss(packet);
  if (packetFault) return packetFault;

  const remoteSentAt = timestampToInstant(packet.transmitTimestamp, remoteReceivedAt ?? undefined);
  if (!remoteReceivedAt || !remoteSentAt) {
    return fault(
      'UNSET_TIMESTAMP',
      'sent no time',
      remoteSentAt ? 'receiveTimestamp' : 'transmitTimestamp',
      0,
    );
  }
  // An interleaved reply's transmit time belongs to the exchange before (RFC 9769 section 2).
  const timed = interleaving?.last ?? { sentAt: request.sentAt, remoteReceivedAt, receivedAt };
  const held = timed.remoteReceivedAt.until(remoteSentAt);
  const timeFault =
    checkHasTime(packet) ??
    target.association?.check(packet) ??
    checkRun(timed.sentAt, receivedAt) ??
    checkOrder(packet, held, timed.sentAt, timed.receivedAt);
  if (timeFault) return timeFault;

  const errorSeconds = packet.rootDelaySeconds / 2 + packet.rootDispersionSeconds + 2 ** packet.precision;
  return new NtpReply({
    packet,
    endpoint: request.endpoint,
    isAuthenticated: request.sealed !== undefined,
    transportName: target.transport.name,
    sentAt: request.sentAt,
    remoteReceivedAt,
    remoteSentAt: interleaving ? remoteReceivedAt : remoteSentAt,
    previous: interleaving ? { receivedAt: timed.receivedAt, held } : undefined,
    receivedAt,
    remoteError: Duration.fromNanoseconds(BigInt(Math.ceil(errorSeconds * 1e9))),
  });
}

function checkIsOurs(
  { version, mode, originTimestamp }: NtpPacket,
  token: bigint,
  isSymmetric = false,
): SntpFault | null {
  if (version < 3)
    return fault('WRONG_VERSION', 'answered in a version other than 3 or 4', 'version', version);
  if (mode !== (isSymmetric ? Mode.symmetricPassive : Mode.server))
    return fault('WRONG_MODE', "sent something other than a server's reply", 'mode', mode);
  if (originTimestamp === token) return null;
  return fault('WRONG_ORIGIN', 'sent a reply to some other request', 'originTimestamp', hex(originTimestamp));
}

function checkAuthentic(fault: AuthenticationFault | null | undefined): SntpFault | null {
  return fault ? { code: fault.isForgeable ? 'NOT_AUTHENTIC' : 'NOT_TRUSTED', problem: fault.problem } : null;
}

function checkKiss(packet: NtpPacket): ReplyFault | null {
  if (packet.stratum !== 0) return null;
  const code = kissCodeOf(packet);
  if (code === 'DENY' || code === 'RSTR')
    return fault('DENIED', 'refuses to serve this client', 'kissCode', code);
  if (code === 'RATE')
    return { ...fault('RATE_LIMITED', 'asks to be polled less often', 'kissCode', code), poll: packet.poll };
  return fault('STRATUM_UNSPECIFIED', `is not synchronised${code ? `, and says ${code}` : ''}`, 'stratum', 0);
}

export function checkHasTime(packet: NtpPacket): SntpFault | null {
  const { leapIndicator, stratum, rootDelaySeconds, rootDispersionSeconds, precision } = packet;
  if (leapIndicator === LeapIndicator.unsynchronised) {
    return fault('UNSYNCHRONISED', 'is not synchronised', 'leapIndicator', leapIndicator);
  }
  if (stratum > MAX_STRATUM) return fault('STRATUM_TOO_HIGH', 'is not synchronised', 'stratum', stratum);
  const unsure = `may be off by ${MAX_ERROR_SECONDS} s or more`;
  if (2 ** precision >= MAX_ERROR_SECONDS) return fault('ERROR_TOO_LARGE', unsure, 'precision', precision);
  if (rootDelaySeconds / 2 + rootDispersionSeconds < MAX_ERROR_SECONDS) return null;
  const field = rootDelaySeconds / 2 > rootDispersionSeconds ? 'rootDelaySeconds' : 'rootDispersionSeconds';
  return fault('ERROR_TOO_LARGE', unsure, field, packet[field]);
}

function checkRun(sentAt: Ticks, receivedAt: Ticks): SntpFault | null {
  if (sentAt.run === receivedAt.run) return null;
  return { code: 'INTERRUPTED', problem: 'answered across a sleep or a break of the ticker' };
}

function checkOrder(packet: NtpPacket, held: Duration, sentAt: Ticks, receivedAt: Ticks): SntpFault | null {
  // A server may fill the bits below its precision at random, which can put two close stamps out of order.
  if (held.total('seconds') < -(2 ** packet.precision) - 1e-9) {
    return fault(
      'IMPOSSIBLE_TIMES',
      'says it answered before it was asked',
      'transmitTimestamp',
      hex(packet.transmitTimestamp),
    );
  }
  const roundTripSeconds = sentAt.durationUntil(receivedAt).total('seconds');
  const delaySeconds = roundTripSeconds - held.total('seconds');
  const resolutionSeconds = sentAt.originTicker.oscillator.resolutionNanos / 1e9;
  const explainedSeconds =
    2 * 2 ** packet.precision + resolutionSeconds + roundTripSeconds * MAX_RATE_DIFFERENCE;
  if (delaySeconds >= -explainedSeconds) return null;
  return fault(
    'IMPOSSIBLE_TIMES',
    'says it held the request for longer than the round trip',
    'delaySeconds',
    delaySeconds,
  );
}
