// chronyd's command protocol, as far as `chronyc tracking` uses it. The layout is that of chrony's candm.h.
import { Instant } from '@suretick/ticks';
import { ChronyError } from './chrony-error.js';

/** What a synchronised chronyd says of the system clock. */
export interface TrackingReport {
  readonly referenceId: number;
  readonly stratum: number;
  readonly leapWarning: 1 | -1 | undefined;
  /** When it last updated the clock from its sources. */
  readonly referenceTime: Instant;
  /** Its estimate of the true time minus the system clock. */
  readonly correctionSeconds: number;
  readonly rootDelaySeconds: number;
  readonly rootDispersionSeconds: number;
}

/** A float on the wire has 23 or 24 significant bits, so it is within this share of the real value. */
export const FLOAT_PRECISION: number = 2 ** -23;

const VERSION = 6;
const [REQUEST, REPLY] = [1, 2];
const TRACKING_COMMAND = 33;
const TRACKING_FORMAT = 5;
const HEADER_BYTES = 28;
// chronyd ignores a request that is shorter than its reply.
const PACKET_BYTES = 104;
const LOCAL_REFERENCE_ID = 0x7f7f0101;
const LEAP_WARNINGS = [undefined, 1, -1] as const;
const MAX_STRATUM = 15;
// A chronyd whose time_t has 32 bits puts this in place of the high half.
const NO_HIGH_SECONDS = 0x7fffffff;
// About 270 years. No clock is more wrong than that.
const MAX_SECONDS = 2 ** 33;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function trackingRequest(sequence: number): Uint8Array {
  const bytes = new Uint8Array(PACKET_BYTES);
  bytes.set([VERSION, REQUEST]);
  viewOf(bytes).setUint16(4, TRACKING_COMMAND);
  viewOf(bytes).setUint32(8, sequence);
  return bytes;
}

export function isReplyTo(sequence: number, bytes: Uint8Array): boolean {
  return bytes.length >= HEADER_BYTES && bytes[1] === REPLY && viewOf(bytes).getUint32(16) === sequence;
}

/** It throws a ChronyError unless the reply is sound and chronyd knows the true time. */
export function readTrackingReport(bytes: Uint8Array, source: string): TrackingReport {
  const view = viewOf(bytes);
  const refuse = (problem: string): never => {
    throw new ChronyError('BAD_REPLY', source, problem);
  };
  if (bytes[0] !== VERSION) refuse(`speaks version ${bytes[0]} of chrony's protocol, and not ${VERSION}`);
  if (view.getUint16(8) !== 0) refuse(`refused the request, with status ${view.getUint16(8)}`);
  if (view.getUint16(6) !== TRACKING_FORMAT || bytes.length < PACKET_BYTES)
    refuse(`sent ${bytes.length} bytes in format ${view.getUint16(6)}, which is no tracking report`);

  const [referenceId, stratum, leapStatus] = [view.getUint32(28), view.getUint16(52), view.getUint16(54)];
  if (referenceId === LOCAL_REFERENCE_ID)
    throw new ChronyError('UNSYNCHRONISED', source, 'is in its "local" mode, which knows no true time');
  if (leapStatus >= LEAP_WARNINGS.length || stratum < 1 || stratum > MAX_STRATUM)
    throw new ChronyError('UNSYNCHRONISED', source, 'is not synchronised. "chronyc sources" shows why');

  const secondsAt = (offset: number, field: string, least: number): number => {
    const seconds = floatOf(view.getInt32(offset));
    return seconds >= least && seconds < MAX_SECONDS ? seconds : refuse(`states a ${field} of ${seconds} s`);
  };
  const highSeconds = view.getUint32(56) === NO_HIGH_SECONDS ? 0 : view.getUint32(56);
  const referenceSeconds = highSeconds * 2 ** 32 + view.getUint32(60);
  if (referenceSeconds >= MAX_SECONDS) refuse(`states a reference time of ${referenceSeconds} s`);
  return {
    referenceId,
    stratum,
    leapWarning: LEAP_WARNINGS[leapStatus],
    referenceTime: Instant.fromEpochNanoseconds(
      BigInt(referenceSeconds) * 1_000_000_000n + BigInt(view.getUint32(64)),
    ),
    correctionSeconds: secondsAt(68, 'correction', -MAX_SECONDS),
    rootDelaySeconds: secondsAt(92, 'root delay', 0),
    rootDispersionSeconds: secondsAt(96, 'root dispersion', 0),
  };
}

/** A signed exponent of 7 bits, above a signed coefficient of 25. */
function floatOf(word: number): number {
  return ((word << 7) >> 7) * 2 ** ((word >> 25) - 25);
}
