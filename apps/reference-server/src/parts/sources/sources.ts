import { isDeepStrictEqual } from 'node:util';
import { ReceiverSource } from '@suretick/gnss-clock';
import { type ReadonlyClock, SharedClockWriter } from '@suretick/logical-clock';
import { clientReference, detectEchoes, type localClockSource, type Reference } from '@suretick/ntp-server';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import type { LeapSecondTable } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import {
  type ClientEvent,
  type ClientStatus,
  createTrustedTimeClient,
  type Store,
  type TrustedTimeClient,
} from '@suretick/trusted-time-client';
import { fileStore } from '@suretick/trusted-time-client/file-store';
import { leapTableOf } from '../../settings/leap-seconds.js';
import type { Settings } from '../../settings/settings.js';
import { ownAddresses } from '../../system/addresses.js';
import { log } from '../../system/log.js';
import { clientOptionsOf, type ListedSource, listSources } from './source-list.js';

export type SharedReference = (Omit<Reference, 'rootDelay'> & { readonly rootDelay: string }) | null;

type LocalClock = ReturnType<typeof localClockSource>;

/** Follows the configured sources with one client, which lasts as long as the process. */
export class Sources {
  readonly client: TrustedTimeClient;
  readonly #listeners = new Set<(event: ClientEvent) => void>();
  readonly #currentReference: () => Reference | null;
  readonly #ownAddresses = (): string[] => ownAddresses(this.#settings.ntp.listen);
  /** What control requests have done. A reload undoes it only for a source whose own settings change. */
  readonly #addedServers = new Map<string, { readonly keyId: number | undefined }>();
  readonly #removedNames = new Set<string>();
  #settings: Settings;
  #listed: readonly ListedSource[];
  #reference: Reference | null = null;
  #writer: SharedClockWriter<SharedReference> | undefined;

  constructor(settings: Settings, transport: Transport) {
    this.#settings = settings;
    this.#listed = listSources(settings, { transport, ownAddresses: this.#ownAddresses });
    this.client = createTrustedTimeClient({
      ...clientOptionsOf(settings, this.#listed, transport),
      store: storeAt(() => this.#settings.sources.statePath),
      onEvent: (event) => this.#handle(event),
    });
    this.#currentReference = clientReference(this.client);
    detectEchoes(this.client, () => this.#settings.ntp.listen);
  }

  get clock(): ReadonlyClock {
    return this.client.clock;
  }

  /** What replies state. It is the same object until the clock is set again. */
  get reference(): Reference | null {
    return this.#reference;
  }

  get leapSeconds(): LeapSecondTable {
    return leapTableOf(this.#settings.leaps);
  }

  /** In the order of their flags. Each has its `state`, and `calibrate()` changes its offset. */
  get receivers(): ReceiverSource[] {
    return this.#listed.flatMap(({ source }) => (source instanceof ReceiverSource ? [source] : []));
  }

  /** With `--local`. */
  get localClock(): LocalClock | undefined {
    return this.#settings.sources.localStratum === undefined
      ? undefined
      : (this.#listed[0]?.source as LocalClock);
  }

  status(): ClientStatus {
    return this.client.status();
  }

  isPeer(name: string): boolean {
    return this.#settings.sources.peers.includes(name);
  }

  keyIdOf(name: string): number | undefined {
    const added = this.#addedServers.get(name);
    return added ? added.keyId : this.#settings.keys.chosen.get(name)?.id;
  }

  /** Starts and stops only the sources whose own settings differ. The clock runs on. */
  reconfigure(settings: Settings, transport: Transport): void {
    const listed = listSources(settings, { transport, ownAddresses: this.#ownAddresses }).map(
      (fresh) =>
        this.#listed.find(
          ({ name, dependsOn }) => name === fresh.name && isDeepStrictEqual(dependsOn, fresh.dependsOn),
        ) ?? fresh,
    );
    const unchanged = listed.filter((entry) => this.#listed.includes(entry)).map(({ name }) => name);
    const stillRemoved = unchanged.filter((name) => this.#removedNames.has(name));
    // A client needs at least one source.
    const removed = stillRemoved.length < listed.length ? stillRemoved : [];
    const added = [...this.#addedServers.keys()].filter(
      (name) =>
        settings.sources.localStratum === undefined &&
        (unchanged.includes(name) || !listed.some((entry) => entry.name === name)),
    );
    const options = clientOptionsOf(
      settings,
      listed.filter(({ name }) => !removed.includes(name)),
      transport,
    );
    const timeScales = Object.entries(options.timeScales ?? {}).filter(([name]) => !removed.includes(name));
    this.client.reconfigure({ ...options, timeScales: Object.fromEntries(timeScales) }, [
      ...unchanged,
      ...added,
    ]);
    this.#settings = settings;
    this.#listed = listed;
    for (const name of this.#removedNames) if (!removed.includes(name)) this.#removedNames.delete(name);
    for (const name of this.#addedServers.keys()) if (!added.includes(name)) this.#addedServers.delete(name);
  }

  /** Takes what `--server` takes. */
  addServer(server: string, key?: SymmetricKey): void {
    // The local clock claims to be exact, so it would split any vote.
    if (this.localClock) throw new Error('With --local, no server can be followed');
    this.client.addServer(server, key);
    this.#addedServers.set(server.trim(), { keyId: key?.id });
  }

  /** By its name in `status()`. `false` if there is none. */
  removeSource(name: string): boolean {
    this.#addedServers.delete(name);
    this.#removedNames.add(name);
    return this.client.removeSource(name);
  }

  /** Calls back after each sample, error and vote, until the function that it returns is called. */
  onChange(listener: (event: ClientEvent) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Memory from which other threads read the clock and the reference. */
  share(): SharedArrayBuffer {
    this.#writer ??= new SharedClockWriter(this.clock, this.#sharedReference());
    return this.#writer.buffer;
  }

  /** It saves the state, with `--state`. */
  close(): Promise<void> {
    this.#writer?.close();
    return this.client.dispose();
  }

  #sharedReference(): SharedReference {
    return this.#reference && { ...this.#reference, rootDelay: this.#reference.rootDelay.toString() };
  }

  #handle(event: ClientEvent): void {
    if (event.type === 'store-error') {
      log(`--state: ${event.error.message}`, { event: 'state-error', level: 'warn' });
      return;
    }
    this.#reference = this.#currentReference();
    if (event.type === 'updated' || event.type === 'withdrawn')
      this.#writer?.publish(this.#sharedReference());
    for (const listener of this.#listeners) listener(event);
  }
}

/** A reload can name another file, or none. */
function storeAt(currentPath: () => string | undefined): Store {
  const current = (): Store | undefined => {
    const path = currentPath();
    return path === undefined ? undefined : fileStore(path);
  };
  return {
    get name(): string | undefined {
      return currentPath();
    },
    load: () => current()?.load() ?? null,
    save: (bytes) => current()?.save(bytes),
    setAside: () => current()?.setAside?.(),
  };
}
