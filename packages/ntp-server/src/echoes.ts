import type { EchoCheck, NumericReading, ReadonlyClock } from '@suretick/logical-clock';
import { Mode, NTP_TO_UNIX_SECONDS, referenceIdFromAddress } from '@suretick/ntp-wire';
import { addressScope, type Endpoint, parseIpAddress } from '@suretick/transport';
import { ownAddresses } from './own-addresses.js';
import { UNSYNCHRONISED_STRATUM } from './reference.js';
import {
  isLive,
  isNtpDetails,
  type NtpDetails,
  referenceOfDetails,
  type ServedClient,
} from './served-client.js';

// A reply can be under way, or come from a worker's copy of the clock, while the clock is set this often.
const KEPT_REFERENCE_TIMES = 64;
// In units of 2^-32 s. A reply uses the lowest bits for other things.
const REFERENCE_TIME_TOLERANCE = 8n;

const BEST_SECONDARY_STRATUM = 2;

const checks = new WeakMap<ServedClient, NtpEchoCheck>();

/**
 * Keeps a client whose time is served from taking that time back from its sources, and lets it know which of them
 * follow one another. `startNtpServer` does this by itself when it is given a client.
 * @param listening Gives the endpoints at which the time is served.
 */
export function detectEchoes(client: ServedClient, listening: () => readonly Endpoint[]): void {
  const check = checks.get(client) ?? new NtpEchoCheck(client.clock);
  checks.set(client, check);
  check.servers.push(listening);
  // A client that was disposed has no sources left, and its clock runs on.
  if (isLive(client))
    (client as ServedClient & { setEchoCheck?(check: EchoCheck): void }).setEchoCheck?.(check);
}

class NtpEchoCheck implements EchoCheck {
  readonly servers: (() => readonly Endpoint[])[] = [];
  readonly #clock: ReadonlyClock;
  #referenceTimes: bigint[] = [];
  #leastStratum = Number.POSITIVE_INFINITY;
  #leastRootDelaySeconds = Number.POSITIVE_INFINITY;

  constructor(clock: ReadonlyClock) {
    this.#clock = clock;
  }

  isEcho(source: unknown, others: readonly unknown[]): boolean {
    return isNtpDetails(source) && (this.#isOwnReply(source) || this.#followsUs(source, others));
  }

  /** RFC 5905's `fit`. A follower's stratum is the higher, so no chain of these is a circle. */
  follows(source: unknown, upstream: unknown): boolean {
    return (
      isNtpDetails(source) &&
      isNtpDetails(upstream) &&
      source.packet.stratum > upstream.packet.stratum &&
      namesAsReference(source, upstream.endpoint.host)
    );
  }

  chooseReference(selected: readonly unknown[], toleratedLiars: number): number {
    const isPeer = (source: unknown): boolean =>
      isNtpDetails(source) && source.packet.mode === Mode.symmetricPassive;
    const usable = selected.filter((source) => referenceOfDetails(source).stratum < UNSYNCHRONISED_STRATUM);
    // A bound that rests on a peer says so, or each peer would go on widening the bound that it got from the other.
    const restsOnPeer = selected.filter((source) => !isPeer(source)).length <= toleratedLiars;
    const chosen = (restsOnPeer && usable.find(isPeer)) || usable[0];
    const index = Math.max(0, selected.indexOf(chosen));
    this.#noteReferenceTime();
    if (selected.length > 0) {
      const { stratum, rootDelay } = referenceOfDetails(selected[index]);
      this.#leastStratum = Math.min(this.#leastStratum, stratum);
      this.#leastRootDelaySeconds = Math.min(this.#leastRootDelaySeconds, rootDelay.total('seconds'));
    }
    return index;
  }

  /** Its reference timestamp is the moment that our clock was set, to the nanosecond. */
  #isOwnReply({ packet }: NtpDetails): boolean {
    return this.#referenceTimes.some((own) => {
      const difference = BigInt.asIntN(64, own - packet.referenceTimestamp);
      return -REFERENCE_TIME_TOLERANCE <= difference && difference <= REFERENCE_TIME_TOLERANCE;
    });
  }

  /** An address that is not public may be another machine's too, so the reply must also fit a follower. */
  #followsUs(source: NtpDetails, others: readonly unknown[]): boolean {
    const own = ownAddresses(this.servers.flatMap((listening) => listening()));
    const address = own.find((host) => namesAsReference(source, host));
    if (address === undefined) return false;
    const { stratum, rootDelaySeconds, rootDispersionSeconds } = source.packet;
    if (address === source.endpoint.host) {
      // It is on our own address, and may mean any port. A follower is no nearer to the truth than we are.
      const ownErrorSeconds = this.#clock.precision()?.total('seconds') ?? 0;
      return (
        stratum > this.#leastStratum &&
        rootDelaySeconds >= this.#leastRootDelaySeconds &&
        rootDelaySeconds / 2 + rootDispersionSeconds >= ownErrorSeconds / 2
      );
    }
    // Just after a restart it still follows us, although we have served nothing yet. We may have had our time from a
    // source that is now silent. On loopback that proves too little, since every server there has our address.
    const scope = addressScope(address);
    const isUnknown = scope !== 'loopback' && this.#leastStratum === Number.POSITIVE_INFINITY;
    const behindSilent = isUnknown ? BEST_SECONDARY_STRATUM : Number.POSITIVE_INFINITY;
    const possibleStrata = others.map((other) => (other ? referenceOfDetails(other).stratum : behindSilent));
    return scope === 'public' || stratum > Math.min(this.#leastStratum, ...possibleStrata);
  }

  #noteReferenceTime(): void {
    const anchor = this.#clock.snapshot?.anchor;
    if (!anchor) return;
    const tickerMillis = Number(anchor.nanoseconds) / 1e6;
    const reading: NumericReading = {
      tickerMillis,
      epochSeconds: 0,
      nanoseconds: 0,
      errorNanos: 0,
      leapWarning: 0,
    };
    for (const isSmeared of [false, true]) {
      if (!this.#clock.readInto(reading, isSmeared)) return;
      const fraction = BigInt(Math.floor((reading.nanoseconds * 2 ** 32) / 1e9));
      const timestamp = (BigInt(reading.epochSeconds + NTP_TO_UNIX_SECONDS) << 32n) + fraction;
      if (timestamp !== this.#referenceTimes.at(-1)) this.#referenceTimes.push(timestamp);
    }
    this.#referenceTimes = this.#referenceTimes.slice(-KEPT_REFERENCE_TIMES);
  }
}

/** Whether a source's reference ID stands for this address as we know it. At stratum 1 it is no address. */
function namesAsReference({ packet, endpoint }: NtpDetails, address: string): boolean {
  const bytes = parseIpAddress(address);
  if (packet.stratum < 2 || packet.referenceId === 0 || !bytes) return false;
  if (referenceIdFromAddress(bytes) !== packet.referenceId) return false;
  const [scope, sourceScope] = [addressScope(address), addressScope(endpoint.host)];
  return scope === 'loopback' ? sourceScope === 'loopback' : scope === 'public' || sourceScope !== 'public';
}
