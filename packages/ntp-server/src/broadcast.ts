import { FieldOffset, HEADER_BYTES, Mode } from '@suretick/ntp-wire';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import { Duration, type DurationLike, type Timer } from '@suretick/ticks';
import { type Endpoint, isMulticast, parseIpAddress, type Transport } from '@suretick/transport';
import { requireReference } from './reference.js';
import { ReplyWriter } from './replies/reply-writer.js';
import type { NtpServerOptions } from './server.js';

/** What to announce, where to, and how often. */
export interface BroadcasterOptions extends Pick<NtpServerOptions, 'clock' | 'reference' | 'smear'> {
  /** One that can `bind`, such as UDP. */
  readonly transport: Transport;
  /** A broadcast or multicast address. Listeners calibrate by unicast, so serve NTP on the same port. */
  readonly to: Endpoint;
  /** The address of this machine to send from. Default: the one that the system's routes choose. */
  readonly from?: string;
  /** From 1 s to a day and a half. Default: 64 s. */
  readonly interval?: DurationLike;
  /** Signs each announcement. Without a key, anyone on the network can forge one. */
  readonly key?: SymmetricKey;
  /** For multicast, such as `eth0`. */
  readonly interface?: string;
  /** For multicast. Default: 1, which keeps it on the link. */
  readonly hopLimit?: number;
  /** Hears of each announcement that could not be sent. The next is tried as usual. */
  readonly onError?: (error: Error) => void;
}

/** Sends announcements until it is closed. */
export interface Broadcaster {
  /** Safe to call twice. */
  close(): void;
}

const VERSION = 4;
const LONGEST_INTERVAL_SECONDS = 2 ** 17;
// Listeners are waiting for the first announcement after start-up or an outage.
const WAIT_FOR_TIME = '250ms';

/** Announces the time in mode 5, and is silent while there is none (RFC 4330 section 6). It keeps no process alive. */
export async function startBroadcasts(options: BroadcasterOptions): Promise<Broadcaster> {
  const { clock, reference, transport, to, key, onError = () => {} } = options;
  const interval = Duration.from(options.interval ?? '64s', 'interval');
  requireOptions(options, interval);
  const isIpv6 = to.host.includes(':');
  const socket = await transport.bind?.(
    { host: options.from ?? (isIpv6 ? '::' : '0.0.0.0'), port: 0 },
    { onDatagram: () => {}, onError },
    isMulticast(to.host)
      ? { interface: to.host.split('%')[1] ?? options.interface, hopLimit: options.hopLimit }
      : { broadcast: !isIpv6 },
  );
  if (!socket) throw new TypeError(`The transport ${transport.name} cannot broadcast`);

  // An announcement is the reply to a request that nobody sent.
  const writer = new ReplyWriter(clock, options.smear ?? false);
  const request = new Uint8Array(HEADER_BYTES);
  request[FieldOffset.flags] = (VERSION << 3) | Mode.client;
  request[FieldOffset.poll] = Math.round(Math.log2(interval.total('seconds')));
  const compose = (): Uint8Array | null => {
    const current = reference();
    if (current) requireReference(current);
    writer.setReference(current);
    const receivedAtMillis = clock.ticker.oscillator.readMillis();
    if (!writer.writeTime({ bytes: request, receivedAtMillis, senderAddress: new Uint8Array(16) }))
      return null;
    const { bytes } = writer;
    bytes[FieldOffset.flags] = ((bytes[FieldOffset.flags] ?? 0) & ~7) | Mode.broadcast;
    bytes.fill(0, FieldOffset.originTimestamp, FieldOffset.transmitTimestamp);
    return key ? key.sign(bytes) : bytes;
  };

  let timer: Timer | undefined;
  const announce = (): void => {
    let wait: DurationLike = interval;
    let sent: Promise<unknown> | undefined;
    try {
      const bytes = compose();
      if (bytes) sent = socket.send(bytes, to);
      else wait = WAIT_FOR_TIME;
    } catch (error) {
      sent = Promise.reject(error);
    }
    sent?.catch(onError);
    timer = clock.ticker.schedule(wait, announce, { keepAlive: false });
  };
  announce();
  return {
    close: () => {
      timer?.cancel();
      socket.close();
    },
  };
}

function requireOptions({ clock, reference, to, key }: BroadcasterOptions, interval: Duration): void {
  if (typeof clock?.readInto !== 'function') throw new TypeError('clock must be a LogicalClock');
  if (typeof reference !== 'function') throw new TypeError('reference must be a function');
  if (typeof to?.host !== 'string' || !parseIpAddress(to.host) || !(to.port > 0))
    throw new RangeError('to must have an IP address and a port');
  if (key !== undefined && typeof key?.sign !== 'function') throw new TypeError('key must be a SymmetricKey');
  const seconds = interval.total('seconds');
  if (seconds < 1 || seconds > LONGEST_INTERVAL_SECONDS)
    throw new RangeError(`interval must be from 1 s to ${LONGEST_INTERVAL_SECONDS} s, got ${seconds} s`);
}
