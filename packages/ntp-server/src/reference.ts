import { referenceIdFromAddress, referenceIdFromText } from '@suretick/ntp-wire';
import { Duration, type DurationLike } from '@suretick/ticks';
import { parseIpAddress } from '@suretick/transport';

/** Where a server's time comes from, as its replies state it. */
export interface Reference {
  /** From 1 to 15, or 16 for unsynchronised. */
  readonly stratum: number;
  /** Unsigned, 32 bits. */
  readonly referenceId: number;
  /** The round trip to the primary source. */
  readonly rootDelay: Duration;
}

/** The server that a secondary follows. */
export interface Upstream {
  /** As in its reply, where 0 means unsynchronised. */
  readonly stratum: number;
  /** Its IP address. */
  readonly address: string;
  /** As in its reply. */
  readonly rootDelay: DurationLike;
  /** Our round trip to it. */
  readonly delay: DurationLike;
}

export const UNSYNCHRONISED_STRATUM = 16;

/** For time whose source states no stratum. Clients prefer any server that does state one. */
export const UNSTATED_REFERENCE: Reference = { stratum: 10, referenceId: 0, rootDelay: Duration.from(0) };

/** The reference of a server that serves its own machine's clock. */
export function localReference(stratum = 1): Reference {
  requireInteger('stratum', stratum, 1, UNSYNCHRONISED_STRATUM - 1);
  return Object.freeze({ stratum, referenceId: referenceIdFromText('LOCL'), rootDelay: Duration.from(0) });
}

/** The reference of a server one hop below `upstream`. */
export function referenceBehind({ stratum, address, rootDelay, delay }: Upstream): Reference {
  requireInteger('stratum', stratum, 0, 255);
  if (typeof address !== 'string') throw new TypeError(`address must be a string, got ${typeof address}`);
  const addressBytes = parseIpAddress(address);
  if (!addressBytes) throw new RangeError(`address must be an IP address, got ${JSON.stringify(address)}`);
  return Object.freeze({
    stratum: stratum === 0 ? UNSYNCHRONISED_STRATUM : Math.min(stratum + 1, UNSYNCHRONISED_STRATUM),
    referenceId: referenceIdFromAddress(addressBytes),
    rootDelay: toDelay('rootDelay', rootDelay).add(toDelay('delay', delay)),
  });
}

/** Throws unless a reply can state this reference truthfully. */
export function requireReference({ stratum, referenceId, rootDelay }: Reference): void {
  requireInteger('reference.stratum', stratum, 1, UNSYNCHRONISED_STRATUM);
  requireInteger('reference.referenceId', referenceId, 0, 0xffff_ffff);
  if (!(rootDelay instanceof Duration)) throw new TypeError('reference.rootDelay must be a Duration');
  toDelay('reference.rootDelay', rootDelay);
}

function toDelay(name: string, value: DurationLike): Duration {
  const delay = Duration.from(value, name);
  if (delay.sign < 0) throw new RangeError(`${name} must not be negative, got ${delay}`);
  return delay;
}

function requireInteger(name: string, value: number, least: number, most: number): void {
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number, got ${typeof value}`);
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new RangeError(`${name} must be an integer from ${least} to ${most}, got ${value}`);
  }
}
