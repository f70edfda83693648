import { type Endpoint, formatEndpoint } from '@suretick/transport';
import type { ServerEndpoint } from '../exchange/target.js';
import type { SntpError } from '../sntp-error.js';

export interface Claimant {
  readonly name: string;
  /** The addresses that it polls, or still has samples from. */
  claimed(): readonly Endpoint[];
}

interface Kiss {
  readonly error: SntpError;
  /** Infinite for a server that must not be asked again. */
  intervalMillis: number;
  lastAskedMillis: number;
  /** When the interval was last changed. */
  changedMillis: number;
}

const FIRST_SLOWDOWN_MILLIS = 32_000;
// The poll field of a kiss is a stranger's number, so it is capped.
const MAX_SLOWDOWN_MILLIS = 4_096_000;
// A server that answers for this long, and for two of its intervals, has the interval halved.
const RELAX_AFTER_MILLIS = 600_000;
const MAX_REMEMBERED = 1024;

export function addressOf(endpoint: Endpoint): string {
  return formatEndpoint(endpoint) + (endpoint.path ?? '');
}

/** With the identity in it, a forger at an address can neither claim nor silence the authenticated server there. */
export function keyOf(endpoint: ServerEndpoint): string {
  return `${addressOf(endpoint)} ${endpoint.identity}`;
}

/** What a client's sources know together about addresses: who polls which, and which sent a kiss. */
export class ServerRegistry {
  readonly claimants: Set<Claimant> = new Set();
  readonly #kisses = new Map<string, Kiss>();
  /** The addresses that a pool's source has given up, the most recent last. */
  readonly #left = new Set<string>();

  rivalFor(endpoints: readonly Endpoint[], asker: Claimant): Claimant | undefined {
    const keys = endpoints.map(keyOf);
    return [...this.claimants].find(
      (other) => other !== asker && other.claimed().some((own) => keys.includes(keyOf(own))),
    );
  }

  noteKiss(endpoint: Endpoint, error: SntpError, pollLog2Seconds: number, nowMillis: number): void {
    const key = keyOf(endpoint);
    const doubledMillis = 2 * (this.#kisses.get(key)?.intervalMillis ?? 0);
    const slowedMillis = Math.min(
      Math.max(FIRST_SLOWDOWN_MILLIS, doubledMillis, 2 ** pollLog2Seconds * 1000),
      MAX_SLOWDOWN_MILLIS,
    );
    const intervalMillis = error.code === 'DENIED' ? Number.POSITIVE_INFINITY : slowedMillis;
    this.#kisses.set(key, { error, intervalMillis, lastAskedMillis: nowMillis, changedMillis: nowMillis });
    dropOldest(this.#kisses);
  }

  /** A RATE penalty wears off while the server answers. */
  noteAnswer(endpoint: Endpoint, nowMillis: number): void {
    const kiss = this.#kisses.get(keyOf(endpoint));
    if (
      !kiss ||
      Math.abs(nowMillis - kiss.changedMillis) < Math.max(RELAX_AFTER_MILLIS, 2 * kiss.intervalMillis)
    )
      return;
    kiss.intervalMillis /= 2;
    kiss.changedMillis = nowMillis;
    if (kiss.intervalMillis < FIRST_SLOWDOWN_MILLIS) this.#kisses.delete(keyOf(endpoint));
  }

  noteLeft(endpoints: readonly Endpoint[]): void {
    for (const key of endpoints.map(keyOf)) {
      this.#left.delete(key);
      dropOldest(this.#left.add(key));
    }
  }

  /** Lowest for an address that is worth trying first: one not tried yet, then the one given up longest ago. */
  turnOf(endpoint: Endpoint): number {
    return this.kissFrom(endpoint)?.code === 'DENIED'
      ? MAX_REMEMBERED
      : [...this.#left].indexOf(keyOf(endpoint));
  }

  noteAsked(endpoint: Endpoint, nowMillis: number): void {
    const kiss = this.#kisses.get(keyOf(endpoint));
    if (kiss) kiss.lastAskedMillis = nowMillis;
  }

  kissFrom(endpoint: Endpoint): SntpError | undefined {
    return this.#kisses.get(keyOf(endpoint))?.error;
  }

  /** How long the address must still be left alone. */
  waitMillis(endpoint: Endpoint, nowMillis: number): number {
    const kiss = this.#kisses.get(keyOf(endpoint));
    if (!kiss) return 0;
    kiss.lastAskedMillis = Math.min(kiss.lastAskedMillis, nowMillis);
    return Math.max(0, kiss.lastAskedMillis + kiss.intervalMillis - nowMillis);
  }
}

function dropOldest(remembered: Set<string> | Map<string, unknown>): void {
  const [oldest = ''] = remembered.keys();
  if (remembered.size > MAX_REMEMBERED) remembered.delete(oldest);
}
