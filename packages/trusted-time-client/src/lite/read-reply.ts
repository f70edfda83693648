import type { Sample } from './source.js';

export const HEADER_BYTES = 48;
export const TRANSMIT_OFFSET = 40;

const ORIGIN_OFFSET = 24;
const RECEIVE_OFFSET = 32;
const SERVER_MODE = 4;
const UNSYNCHRONISED = 3;
const MAX_STRATUM = 15;
const MAX_ERROR_MILLIS = 16_000;
// Both ends at the limit of a poor crystal.
const MAX_RATE_DIFFERENCE = 1e-3;
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;

export function refuse(problem: string, kissMillis?: number): never {
  throw Object.assign(new Error(problem), { kissMillis });
}

/** The checks of RFC 4330 section 5 and RFC 5905 section 8. The origin comes first, or a stray kiss would silence us. */
export function readReply(
  request: Uint8Array,
  reply: Uint8Array,
  sentAtMillis: number,
  receivedAtMillis: number,
  resolutionMillis: number,
): Sample {
  const [flags = 0, stratum = 0] = reply;
  const version = (flags >> 3) & 7;
  if (reply.length < HEADER_BYTES || version < 3 || version > 4 || (flags & 7) !== SERVER_MODE)
    refuse('sent no NTP reply');
  if (request.subarray(TRANSMIT_OFFSET).some((byte, index) => byte !== reply[ORIGIN_OFFSET + index]))
    refuse('sent a reply to some other request');

  const view = new DataView(reply.buffer);
  const kissCode = stratum === 0 && String.fromCharCode(...reply.subarray(12, 16));
  if (kissCode === 'DENY' || kissCode === 'RSTR') refuse('refuses to serve this client', Infinity);
  if (kissCode === 'RATE') refuse('asks to be polled less often', 2 ** view.getInt8(2) * 1000);

  const secondsAt = (offset: number): number => view.getUint32(offset) + view.getUint32(offset + 4) / 2 ** 32;
  // NTP's seconds wrap in 2036. This reads them as 1968 to 2104, and an unset time as NaN.
  const [remoteReceivedMillis, remoteSentMillis] = [RECEIVE_OFFSET, TRANSMIT_OFFSET].map((offset) => {
    const seconds = secondsAt(offset) || Number.NaN;
    return (seconds - SECONDS_FROM_1900_TO_1970 + (seconds < 2 ** 31 ? 2 ** 32 : 0)) * 1000;
  }) as [number, number];
  const heldMillis = remoteSentMillis - remoteReceivedMillis;
  const leapIndicator = flags >> 6;
  if (stratum === 0 || stratum > MAX_STRATUM || leapIndicator === UNSYNCHRONISED || Number.isNaN(heldMillis))
    refuse('is not synchronised');

  const precisionMillis = 2 ** view.getInt8(3) * 1000;
  const rootDistanceMillis = ((view.getUint32(4) / 2 + view.getUint32(8)) / 2 ** 16) * 1000;
  if (Math.max(precisionMillis, rootDistanceMillis) >= MAX_ERROR_MILLIS) refuse('may be off by 16 s or more');
  const roundTripMillis = (receivedAtMillis - sentAtMillis) * (1 + MAX_RATE_DIFFERENCE);
  if (heldMillis < -precisionMillis || heldMillis > roundTripMillis + 2 * precisionMillis + resolutionMillis)
    refuse('sent impossible times');

  const errorMillis = rootDistanceMillis + precisionMillis + resolutionMillis;
  return {
    low: remoteSentMillis - errorMillis - receivedAtMillis,
    high: remoteReceivedMillis + errorMillis - sentAtMillis,
    atMillis: sentAtMillis,
    announcesLeap: leapIndicator > 0,
  };
}
