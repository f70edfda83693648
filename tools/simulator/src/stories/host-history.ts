import type { SourceStatus } from '@suretick/logical-clock';
import { decodePacket, kissCodeOf, LeapIndicator, timestampToInstant } from '@suretick/ntp-wire';
import type { TrustedTimeClient } from '@suretick/trusted-time-client';
import type { TrueTime } from '../world/true-time.js';
import { read } from './reading.js';
import type { HostPlan } from './story.js';

// Longer than any link's delay, and shorter than any lie or pause.
const TRANSIT_SECONDS = 0.1;
const FIRST_RATE_WAIT_SECONDS = 32;
const MOST_RATE_DOUBLINGS = 8;
const RATE_HALVING_SECONDS = 600;

/** What has happened to one host, as far as it decides whether an exception to healing applies. */
export class HostHistory {
  /** The addresses that have sent the running client a DENY kiss. */
  readonly deniedBy: Set<string> = new Set();
  /** Whether the time that the client knows of was upset by a pause. */
  wasPaused = false;
  /** The addresses that have ever told it a wrong time. */
  readonly liedToBy: Set<string> = new Set();
  /** Whether the last majority that the client followed was one of liars. */
  hadLyingMajority = false;
  readonly #plan: HostPlan;
  readonly #time: TrueTime;
  readonly #rateKisses = new Map<string, number>();
  /** The addresses whose last time was wrong. */
  readonly #liars = new Set<string>();

  constructor(plan: HostPlan, time: TrueTime) {
    this.#plan = plan;
    this.#time = time;
  }

  /** How long a RATE kiss may stay in force. Each kiss doubles the wait between polls, which then halves step by step. */
  get ratePenaltySeconds(): number {
    const kisses = Math.min(Math.max(0, ...this.#rateKisses.values()), MOST_RATE_DOUBLINGS);
    const waits = Array.from({ length: kisses }, (_, index) => FIRST_RATE_WAIT_SECONDS * 2 ** index);
    return waits.reduce((total, wait) => total + wait + Math.max(RATE_HALVING_SECONDS, 2 * wait), 0);
  }

  noteStart(): void {
    this.deniedBy.clear();
    this.#rateKisses.clear();
    if (!this.#plan.hasStore) this.noteBreak();
  }

  /** After a sleep or a reboot, no earlier time counts. */
  noteBreak(): void {
    this.wasPaused = false;
    this.hadLyingMajority = false;
  }

  notePause(): void {
    this.wasPaused = true;
  }

  noteReply(bytes: Uint8Array, from: string): void {
    const decoded = decodePacket(bytes);
    if (!decoded.ok) throw new Error(`${from} sent a bad reply: ${decoded.reason}`);
    const { packet } = decoded;
    const kissCode = kissCodeOf(packet);
    if (kissCode === 'DENY') this.deniedBy.add(from);
    if (kissCode === 'RATE') this.#rateKisses.set(from, (this.#rateKisses.get(from) ?? 0) + 1);
    const claimed = timestampToInstant(packet.receiveTimestamp);
    if (!claimed || packet.leapIndicator === LeapIndicator.unsynchronised) return;
    const offsetSeconds = Number(claimed.epochNanoseconds - this.#time.uniformNanos) / 1e9;
    const allowedSeconds = TRANSIT_SECONDS + packet.rootDelaySeconds / 2 + packet.rootDispersionSeconds;
    if (Math.abs(offsetSeconds) <= allowedSeconds) this.#liars.delete(from);
    else for (const liars of [this.#liars, this.liedToBy]) liars.add(from);
  }

  noteSignal(client: TrustedTimeClient): void {
    if (this.liedToBy.size === 0) return;
    const { verdict, isDegraded } = read(client, this.#time);
    if (verdict === 'right' && !isDegraded) this.hadLyingMajority = false;
    // One liar that nobody contradicts is no majority.
    if (verdict === 'wrong' && this.#liars.size > 1)
      this.hadLyingMajority ||= this.followsLyingMajority(client, 'heard');
  }

  /** Whether one of these sources still answers, and lies. */
  hearsLiar(sources: readonly SourceStatus[]): boolean {
    return sources.some((source) => source.state !== 'unreachable' && this.#isLiar(source));
  }

  /** The client says only which addresses it polls. Which of them lie is known from their packets. */
  followsLyingMajority(client: TrustedTimeClient, among: 'all' | 'heard'): boolean {
    const distinct = client.status().sources.filter(({ state }) => state !== 'echo' && state !== 'duplicate');
    const isKeyed = distinct.some(({ isAuthenticated }) => isAuthenticated);
    const voting = distinct.filter(({ isAuthenticated }) => isAuthenticated === isKeyed);
    const membersOf = (name: string): SourceStatus[] => counted.filter((source) => source.name === name);
    const counted = voting.filter(({ reading }) => among === 'all' || reading !== null);
    const names = [...new Set(counted.map(({ name }) => name))];
    return holdsOfMost(names, (name) => holdsOfMost(membersOf(name), (source) => this.#isLiar(source)));
  }

  #isLiar({ origin }: SourceStatus): boolean {
    return origin !== null && this.#liars.has(origin.replace(/:123$/, ''));
  }
}

function holdsOfMost<Item>(items: readonly Item[], holds: (item: Item) => boolean): boolean {
  return items.filter(holds).length > items.length / 2;
}
