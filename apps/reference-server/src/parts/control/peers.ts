import type { SourceStatus } from '@suretick/logical-clock';
import type { ControlPeer, ReferenceClock } from '@suretick/ntp-server/control';
import { Mode, referenceIdFromText } from '@suretick/ntp-wire';
import { NtpReply } from '@suretick/sntp-client';
import { Duration } from '@suretick/ticks';
import { type Endpoint, parseAddress, parseIpAddress } from '@suretick/transport';
import { BROADCAST } from '../../settings/keys.js';
import type { Sources } from '../sources/sources.js';

const NTP_PORT = 123;
const NOWHERE = { host: '0.0.0.0', port: NTP_PORT };
// ntpd's addresses for its local-clock and NMEA drivers.
const LOCAL_CLOCK = '127.127.1.0';
const RECEIVERS = '127.127.20.';
// ntpd's own mode for a source that it hears by broadcast.
const BROADCAST_CLIENT = 6;

/** The sources, in NTP's terms. */
export function peersOf(followed: Sources): ControlPeer[] {
  const { sources, best } = followed.status();
  return sources.map((status) => {
    const { name, origin, details } = status;
    const isBest = name === best?.name && origin === best.origin && status.verdict === 'selected';
    const clock = referenceClockOf(followed, name);
    if (clock) return { status, isBest, port: NTP_PORT, mode: Mode.client, ...clock };
    const reply = details instanceof NtpReply ? details : undefined;
    const { host, port } =
      [reply?.endpoint, endpointOf(status)].find((place) => place && parseIpAddress(place.host)) ?? NOWHERE;
    const isSymmetric = followed.isPeer(name);
    const unicastMode = isSymmetric ? Mode.symmetricActive : Mode.client;
    const isHeard = name.startsWith('broadcast ');
    const mode = isHeard ? BROADCAST_CLIENT : unicastMode;
    const keyId = followed.keyIdOf(isHeard ? BROADCAST : name);
    const address = host.replace(/%.*/, '');
    return { status, isBest, address, port, mode, packet: reply?.packet, keyId };
  });
}

function endpointOf({ origin, name }: SourceStatus): Endpoint | undefined {
  try {
    const { host, port = NTP_PORT } = parseAddress(origin ?? name);
    return { host, port };
  } catch {
    // Not every source's name is an address.
    return undefined;
  }
}

function referenceClockOf(
  { localClock, receivers, reference }: Sources,
  name: string,
): { address: string; clock: ReferenceClock } | undefined {
  if (name === localClock?.name) {
    const clock: ReferenceClock = {
      stratum: (reference?.stratum ?? 1) - 1,
      referenceId: referenceIdFromText('LOCL'),
      offsetSeconds: localClock.offset.total('seconds'),
      setOffset: (seconds) => {
        localClock.offset = Duration.fromSeconds(seconds);
      },
    };
    return { address: LOCAL_CLOCK, clock };
  }
  const unit = receivers.findIndex((receiver) => receiver.name === name);
  const receiver = receivers[unit];
  if (!receiver) return undefined;
  const { offset, counts } = receiver.state;
  const clock: ReferenceClock = {
    stratum: 0,
    referenceId: referenceIdFromText('GPS'),
    offsetSeconds: offset.total('seconds'),
    counts,
    setOffset: (seconds) => receiver.calibrate({ offset: Duration.fromSeconds(seconds) }),
  };
  return { address: RECEIVERS + unit, clock };
}
