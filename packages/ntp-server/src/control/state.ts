import type { Flag, Item } from '@suretick/ntp-wire/control';
import { type ServerCounters, sumCounters } from '../counters.js';
import type { ControlHost } from './host.js';
import { PeerTable, type TrackedPeer } from './peer-table.js';
import { Restrictions } from './restrictions.js';
import { Signatures } from './signatures.js';

type Mode6Counts = Record<Exclude<keyof Item<'controlStats'>, 'sinceResetSeconds' | 'asyncMessages'>, number>;
type Totals = ServerCounters &
  Mode6Counts &
  PeerTable['totals'] &
  Signatures['totals'] & { controlSent: number };

/** What both modes share. */
export class ControlState {
  readonly host: ControlHost;
  readonly peerTable: PeerTable;
  readonly restrictions: Restrictions;
  readonly signatures: Signatures;
  readonly mode6: Mode6Counts = {
    requests: 0,
    badPackets: 0,
    responses: 0,
    fragments: 0,
    errors: 0,
    tooShort: 0,
    responsesOnInput: 0,
    fragmentsOnInput: 0,
    errorsOnInput: 0,
    badOffset: 0,
    badVersion: 0,
    dataTooShort: 0,
    badOpcode: 0,
  };
  datagramsSent = 0;
  readonly #startedAtMillis: number;
  /** A reset only moves these, so the server's own counters never go down. */
  readonly #resets = new Map<Flag<'reset'>, { readonly totals: Totals; readonly atMillis: number }>();

  constructor(host: ControlHost, controllers: readonly string[], keyId: number | undefined) {
    this.host = host;
    this.peerTable = new PeerTable(host.clock.ticker);
    this.restrictions = new Restrictions(host, controllers);
    this.signatures = new Signatures(host, keyId);
    this.#startedAtMillis = host.clock.ticker.oscillator.readMillis();
  }

  peers(): TrackedPeer[] {
    return this.peerTable.observe(this.host.peers());
  }

  /** By default, since the start. */
  secondsSince(tickerMillis: number = this.#startedAtMillis): number {
    return Math.max(0, Math.floor((this.host.clock.ticker.oscillator.readMillis() - tickerMillis) / 1000));
  }

  async countsSinceReset(group: Flag<'reset'>): Promise<Totals & { sinceResetSeconds: number }> {
    const totals = await this.#totals();
    const reset = this.#resets.get(group);
    const counts = Object.entries(totals).map(([name, total]) => [
      name,
      total - (reset?.totals[name as keyof Totals] ?? 0),
    ]);
    return { ...Object.fromEntries(counts), sinceResetSeconds: this.secondsSince(reset?.atMillis) };
  }

  async reset(groups: readonly Flag<'reset'>[]): Promise<void> {
    const reset = { totals: await this.#totals(), atMillis: this.host.clock.ticker.oscillator.readMillis() };
    for (const group of groups) this.#resets.set(group, reset);
    if (groups.includes('peers')) for (const peer of this.peers()) this.peerTable.reset(peer);
  }

  async #totals(): Promise<Totals> {
    const counters =
      (await this.host.counters?.()) ??
      sumCounters((await this.host.listeners()).map((listener) => listener.counters));
    return {
      ...counters,
      ...this.mode6,
      ...this.peerTable.totals,
      ...this.signatures.totals,
      controlSent: this.datagramsSent,
    };
  }
}
