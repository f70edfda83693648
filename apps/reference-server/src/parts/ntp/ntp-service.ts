import { isDeepStrictEqual } from 'node:util';
import {
  type Access,
  type ListenerStatus,
  type RecentClient,
  type ServerCounters,
  sumCounters,
} from '@suretick/ntp-server';
import type { AnswerControl } from '@suretick/ntp-server/control';
import type { Announcement, Endpoint, Transport } from '@suretick/transport';
import { kernelTimestampProblem } from '@suretick/transport-native';
import type { KeyFileSettings } from '../../settings/keys.js';
import type { NtpSettings } from '../../settings/ntp.js';
import { log } from '../../system/log.js';
import type { Call } from '../../system/remote-calls.js';
import { chooseTransport } from '../../system/transport.js';
import type { OpenSocket, Part } from '../part.js';
import type { Sources } from '../sources/sources.js';
import type { ServedKeys } from './keyring.js';
import type { Policy, Responder } from './responder.js';
import { type ResponderPool, startPool } from './responder-pool.js';

export interface ServiceSettings extends NtpSettings {
  readonly smear: boolean;
  readonly keyFile: KeyFileSettings | undefined;
}

/** Settings of the same kind can share their threads and sockets. */
export function poolKindOf({ transport, workers }: NtpSettings): string {
  const chosen = chooseTransport(transport, workers);
  return `${chosen.transport.name} ${chosen.workers}`;
}

/** Answers NTP, from this thread or from workers. A change is in force in all of them when it resolves. */
export class NtpService implements Part<ServiceSettings> {
  readonly #sources: Sources;
  readonly #onFailure: (error: Error) => void;
  /** By their kind. There are two only during a reload that changes it. */
  readonly #pools = new Map<string, ResponderPool>();
  readonly #listeners = new Set<() => void>();
  #settings: ServiceSettings;
  #policy: Policy;
  #probedTimestamps: { readonly problem: string | null } | undefined;
  #answerControl: AnswerControl | null = null;
  #countedByClosedPools: ServerCounters = sumCounters([]);

  constructor(settings: ServiceSettings, sources: Sources, onFailure: (error: Error) => void) {
    const { access, rateLimit, smear, keyFile } = settings;
    this.#settings = settings;
    this.#policy = { access, rateLimit, smear, keyFile };
    this.#sources = sources;
    this.#onFailure = onFailure;
  }

  get transport(): Transport {
    return chooseTransport(this.#settings.transport, this.#settings.workers).transport;
  }

  /** Why packets are not stamped by the kernel, or `null` if they are. */
  get kernelTimestampProblem(): string | null {
    if (this.transport.name !== 'native') return 'the transport is dgram';
    this.#probedTimestamps ??= { problem: kernelTimestampProblem() };
    return this.#probedTimestamps.problem;
  }

  /** Where it listens now. */
  get endpoints(): Endpoint[] {
    return [...this.#pools.values()].flatMap((pool) => pool.endpoints());
  }

  /** The lists in force, which a control request may have changed. */
  get access(): Access {
    return this.#policy.access ?? {};
  }

  /** The keys in force, which a control request may have changed. */
  get keyFile(): ServedKeys | null {
    return this.#policy.keyFile ?? null;
  }

  /** Calls back when `endpoints` or `access` may have changed, until the function that it returns is called. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** It rejects with a RangeError if an access list is not valid, and then nothing changes. */
  async setPolicy(changes: Policy): Promise<void> {
    await Promise.all(this.#calls.map((call) => call('setPolicy', changes)));
    this.#policy = { ...this.#policy, ...changes };
    if (changes.access) this.#tellListeners();
  }

  /** With `null`, control requests get no answer. */
  answerControlWith(
    control: { allow: readonly string[] | undefined; answer: AnswerControl } | null,
  ): Promise<void> {
    this.#answerControl = control?.answer ?? null;
    return this.setPolicy({ control: control && { allow: control.allow } });
  }

  /** Since the start of the process, summed over the workers. They never go down. */
  async counters(): Promise<ServerCounters> {
    const closed = this.#countedByClosedPools;
    return { ...sumCounters([closed, ...(await Promise.all(this.#calls.map((call) => call('counters'))))]) };
  }

  /** The counters of each address that it listens on. */
  async listeners(): Promise<ListenerStatus[]> {
    const all = (await Promise.all(this.#calls.map((call) => call('listeners')))).flat();
    const isAt = (endpoint: Endpoint) => (listener: ListenerStatus) =>
      isDeepStrictEqual(listener.endpoint, endpoint);
    return all
      .filter(({ endpoint }, index) => all.findIndex(isAt(endpoint)) === index)
      .map(({ endpoint }) => ({
        endpoint,
        counters: { ...sumCounters(all.filter(isAt(endpoint)).map(({ counters }) => counters)) },
      }));
  }

  /** The most recent first. */
  async recentClients(most: number): Promise<RecentClient[]> {
    const clients = (await Promise.all(this.#calls.map((call) => call('recentClients', most)))).flat();
    // A client that changes its port is heard by several workers.
    const oldestFirst = clients.sort((a, b) => b.idleMillis - a.idleMillis);
    const byAddress = new Map(oldestFirst.map((client) => [client.address.join(), client]));
    return [...byAddress.values()].sort((a, b) => a.idleMillis - b.idleMillis).slice(0, most);
  }

  /** Sends a broadcast from one of `endpoints`. */
  async announce(announcement: Announcement): Promise<void> {
    await this.#calls[0]?.('announce', announcement);
  }

  async listen(endpoint: Endpoint, settings: ServiceSettings): Promise<OpenSocket> {
    const socket = await (await this.#poolFor(settings)).listen(endpoint);
    this.#tellListeners();
    return { ...socket, close: () => socket.close().then(() => this.#tellListeners()) };
  }

  async update(settings: ServiceSettings): Promise<void> {
    const before = this.#settings;
    this.#settings = settings;
    const changed = (['access', 'rateLimit', 'smear'] as const).filter(
      (name) => !isDeepStrictEqual(before[name], settings[name]),
    );
    const keyFile = settings.keyFile ? { ...this.keyFile, ...settings.keyFile } : null;
    await this.setPolicy({
      ...Object.fromEntries(changed.map((name) => [name, settings[name]])),
      ...(isDeepStrictEqual(keyFile, this.keyFile) ? {} : { keyFile }),
    });
    await this.closeUnusedPools();
    if (poolKindOf(before) !== poolKindOf(settings)) this.logTransport();
  }

  logTransport(): void {
    const { transport, workers, description } = chooseTransport(
      this.#settings.transport,
      this.#settings.workers,
    );
    log(description, { event: 'transport', transport: transport.name, workers });
    const problem = this.kernelTimestampProblem;
    if (problem && transport.name === 'native')
      log(`Kernel timestamps are off, so bounds are wider: ${problem}`, {
        event: 'no-kernel-timestamps',
        level: 'warn',
      });
  }

  /** A reload that changes the transport or the workers leaves one, whether it is accepted or refused. */
  async closeUnusedPools(): Promise<void> {
    for (const [kind, pool] of this.#pools) {
      if (kind === poolKindOf(this.#settings)) continue;
      const counted = await Promise.all(pool.calls.map((call) => call('counters')));
      this.#countedByClosedPools = { ...sumCounters([this.#countedByClosedPools, ...counted]) };
      this.#pools.delete(kind);
      await pool.close();
    }
  }

  async close(): Promise<void> {
    const pools = [...this.#pools.values()];
    this.#pools.clear();
    await Promise.all(pools.map((pool) => pool.close()));
  }

  get #calls(): Call<Responder>[] {
    return [...this.#pools.values()].flatMap(({ calls }) => calls);
  }

  async #poolFor(settings: ServiceSettings): Promise<ResponderPool> {
    const kind = poolKindOf(settings);
    const running = this.#pools.get(kind);
    if (running) return running;
    const pool = await startPool({
      ...chooseTransport(settings.transport, settings.workers),
      sources: this.#sources,
      answerControl: async (request) => this.#answerControl?.(request) ?? [],
      onFailure: this.#onFailure,
    });
    this.#pools.set(kind, pool);
    await Promise.all(pool.calls.map((call) => call('setPolicy', this.#policy)));
    return pool;
  }

  #tellListeners(): void {
    for (const listener of this.#listeners) listener();
  }
}
