import { referenceIdFromAddress, referenceIdFromText } from '@suretick/ntp-wire';
import { NtpReply } from '@suretick/sntp-client';
import { addressScope, parseIpAddress } from '@suretick/transport';
import type { ClientStatus, SourceStatus } from '@suretick/trusted-time-client';
import { NTP_PORT } from '../../settings/parsers.js';
import { isThisMachine, machineAddresses } from '../../system/addresses.js';

/** Why chronyd gets no sample. */
export interface Obstacle {
  /** It is news only when this changes. */
  readonly kind: string;
  readonly message: string;
}

const CHRONY_LOCAL_ID = 0x7f7f0101;
// The ID that the manual gives the feed, those that chronyd gives a socket by default, and the local clock's.
const SYSTEM_CLOCK_IDS = new Set([
  ...['SURE', ...Array.from({ length: 10 }, (_, index) => `SOC${index}`), 'LOCL'].map(referenceIdFromText),
  CHRONY_LOCAL_ID,
]);

/** chronyd takes each sample for a new measurement, so the time must be fresh and must not be chronyd's own. */
export function unfitnessOf({ now, problem, sources }: ClientStatus): Obstacle | null {
  if (!now) return { kind: 'no-time', message: `there is no time: ${problem}` };
  // A source without samples was restored by --state, and has not answered since.
  const fresh = sources.filter(({ verdict, samples }) => verdict === 'selected' && samples > 0);
  if (fresh.length === 0) return { kind: 'holdover', message: 'no source behind the time answers' };
  // A minority of them is no worse than a minority of liars.
  const looped = fresh.filter(repeatsSystemClock).map(({ name }) => name);
  if (looped.length < fresh.length / 2) return null;
  const message = `it would get its own time back, since this machine's clock is the source of ${looped.join(', ')}`;
  return { kind: 'loop', message };
}

function repeatsSystemClock({ name, details }: SourceStatus): boolean {
  // A control request can add one.
  if (/^chrony:/i.test(name)) return true;
  if (!(details instanceof NtpReply)) return false;
  const { endpoint, packet } = details;
  if (isThisMachine(endpoint.host))
    return endpoint.port === NTP_PORT || SYSTEM_CLOCK_IDS.has(packet.referenceId);
  const isReference = (address: string): boolean => {
    const bytes = addressScope(address) === 'loopback' ? null : parseIpAddress(address);
    return bytes !== null && referenceIdFromAddress(bytes) === packet.referenceId;
  };
  return packet.stratum > 1 && machineAddresses().some(isReference);
}
