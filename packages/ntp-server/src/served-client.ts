import type { ReadonlyClock, SourceStatus } from '@suretick/logical-clock';
import { type NtpPacket, referenceIdFromAddress, referenceIdFromText } from '@suretick/ntp-wire';
import { Duration } from '@suretick/ticks';
import { type Endpoint, parseIpAddress } from '@suretick/transport';
import { type Reference, referenceBehind, UNSTATED_REFERENCE } from './reference.js';

/** What a server needs of a client whose time it serves. A TrustedTimeClient has both. */
export interface ServedClient {
  /** The time to serve. */
  readonly clock: ReadonlyClock;
  /** Its `best` source gives the stratum and the reference ID of replies. */
  status(): { readonly best: SourceStatus | null; readonly sources?: readonly SourceStatus[] };
}

/** The same options, with a client as `clock`. Replies then name the client's best source. */
export type WithClient<Options> = Omit<Options, 'clock' | 'reference'> & {
  readonly clock: ServedClient;
  readonly reference?: () => Reference | null;
};

/** The details of a sample from an NTP server. */
export interface NtpDetails {
  readonly packet: NtpPacket;
  readonly endpoint: Endpoint;
  readonly delay: Duration;
}

/**
 * Gives the stratum and the reference ID that follow from a client's best source. While the client runs on
 * without one, they stay as they were. If no source has stated a stratum, it is 10.
 */
export function clientReference(client: ServedClient): () => Reference | null {
  let snapshot: ReadonlyClock['snapshot'] = null;
  let reference = UNSTATED_REFERENCE;
  return () => {
    const current = client.clock.snapshot;
    if (current === null) return null;
    if (current !== snapshot) {
      snapshot = current;
      const { best, sources = [] } = statusOf(client) ?? {};
      if (best) reference = referenceOfDetails(best.details);
      else if (reference === UNSTATED_REFERENCE) reference = storedReference(sources);
    }
    return reference;
  };
}

/** A time from the store has no stratum. It still names its upstream, so that this one knows its follower. */
function storedReference(sources: readonly SourceStatus[]): Reference {
  const upstream = sources.find(
    ({ verdict, origin }) => origin !== null && (verdict === 'selected' || verdict === 'unreachable'),
  );
  const address = parseIpAddress(/^\[?(.*?)]?:\d+$/.exec(upstream?.origin ?? '')?.[1] ?? '');
  return address
    ? { ...UNSTATED_REFERENCE, referenceId: referenceIdFromAddress(address) }
    : UNSTATED_REFERENCE;
}

/** Options that name a client, as those that name its clock. Any other options are returned as they are. */
export function withClockOfClient<Options extends { readonly clock: ReadonlyClock }>(
  options: Options | WithClient<Options>,
): Options {
  const client = options?.clock;
  if (!isClient(client)) return options as Options;
  const { reference = clientReference(client) } = options as WithClient<Options>;
  return { ...options, clock: client.clock, reference } as unknown as Options;
}

export function isClient(value: unknown): value is ServedClient {
  return typeof (value as ServedClient | undefined)?.status === 'function';
}

export const isLive = (client: ServedClient): boolean => statusOf(client) !== null;

function statusOf(client: ServedClient): ReturnType<ServedClient['status']> | null {
  try {
    return client.status();
  } catch {
    // The client was disposed, and its clock runs on.
    return null;
  }
}

/** A source's details are told apart by their shape, since this package imports none of the sources. */
export function isNtpDetails(details: unknown): details is NtpDetails {
  return typeof details === 'object' && details !== null && 'packet' in details && 'endpoint' in details;
}

export function referenceOfDetails(details: unknown): Reference {
  if (typeof details !== 'object' || details === null) return UNSTATED_REFERENCE;
  if ('stratum' in details && 'referenceId' in details && 'rootDelay' in details) return details as Reference;
  if ('gpsNanos' in details)
    return { stratum: 1, referenceId: referenceIdFromText('GPS'), rootDelay: Duration.from(0) };
  if (!isNtpDetails(details)) return UNSTATED_REFERENCE;
  const { packet, endpoint, delay } = details;
  return referenceBehind({
    stratum: packet.stratum,
    // The web transports never learn a name's address.
    address: parseIpAddress(endpoint.host) ? endpoint.host : '0.0.0.0',
    rootDelay: packet.rootDelaySeconds * 1000,
    delay,
  });
}
