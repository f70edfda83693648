import type { SourceSet } from '@suretick/logical-clock';
import type { Timer } from '@suretick/ticks';

/** Somewhere to keep a few kilobytes. Whoever can write to it can set the time until the next vote. */
export interface Store {
  /** Names it in errors. */
  readonly name?: string;
  /** `null` if nothing is stored. If it returns at once, the client has the time at once. */
  load(): Uint8Array | null | Promise<Uint8Array | null>;
  /** Replaces the bytes, wholly or not at all. Calls never overlap. */
  save(bytes: Uint8Array): void | Promise<void>;
  /** Called before the first `save` if what was there could not be read, so that it need not be lost. */
  setAside?(): void | Promise<void>;
}

// Keeps a start-up burst, and many sources, from wearing out flash memory.
const SAVE_INTERVAL = '16s';

/** Loads a source set's state, and saves it as it changes. A store's failure is reported, and harms nothing else. */
export class StateSaver {
  readonly #store: Store;
  readonly #sources: SourceSet;
  readonly #onError: (error: Error) => void;
  #loaded: Promise<void> = Promise.resolve();
  #work: Promise<void> = Promise.resolve();
  #unsaved: Uint8Array | null = null;
  #pause: Timer | null = null;
  #hasChanged = false;
  #isLoading = true;
  #mustSetAside = false;
  #isClosed = false;

  constructor(store: Store, sources: SourceSet, onError: (error: Error) => void) {
    if (typeof store?.load !== 'function' || typeof store.save !== 'function') {
      throw new TypeError('store must have load() and save() methods');
    }
    this.#store = store;
    this.#sources = sources;
    this.#onError = onError;
  }

  get loaded(): Promise<void> {
    return this.#loaded;
  }

  load(): void {
    this.#loaded = this.#load();
  }

  /** Saves now unless that was done a moment ago, and otherwise when the pause ends. */
  saveSoon(): void {
    this.#hasChanged = true;
    if (this.#pause || this.#isLoading || this.#isClosed) return;
    void this.save();
    const endPause = (): void => {
      this.#pause = null;
      if (this.#hasChanged) this.saveSoon();
    };
    this.#pause = this.#sources.clock.ticker.schedule(SAVE_INTERVAL, endPause, { keepAlive: false });
  }

  /** For a time that was withdrawn, and must not come back with a restart. */
  saveNext(): void {
    this.#pause?.cancel();
    this.#pause = null;
    void Promise.resolve().then(() => this.saveSoon());
  }

  save(): Promise<void> {
    const isQueued = this.#unsaved !== null;
    this.#unsaved = this.#sources.toBytes();
    this.#hasChanged = false;
    if (!isQueued) this.#work = this.#work.then(() => this.#write());
    return this.#work;
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#pause?.cancel();
    // With nothing new to say, what is stored is left as it is.
    const hasNews = this.#hasChanged || this.#sources.clock.isValid;
    return hasNews && !this.#isLoading ? this.save() : this.#work;
  }

  async #load(): Promise<void> {
    try {
      const loading = this.#store.load();
      const bytes = loading && 'then' in loading ? await loading : loading;
      if (bytes && !this.#isClosed) this.#sources.restore(bytes);
    } catch (cause) {
      this.#mustSetAside = true;
      this.#report('STORE_IGNORED', 'Ignored', cause);
    }
    this.#isLoading = false;
    if (this.#hasChanged) this.saveSoon();
  }

  async #write(): Promise<void> {
    const bytes = this.#unsaved;
    this.#unsaved = null;
    try {
      if (this.#mustSetAside) await this.#store.setAside?.();
      this.#mustSetAside = false;
      if (bytes) await this.#store.save(bytes);
    } catch (cause) {
      this.#report('STORE_NOT_SAVED', 'Cannot save to', cause);
    }
  }

  #report(code: string, action: string, cause: unknown): void {
    const message = `${action} ${this.#store.name ?? 'the store'}: ${cause instanceof Error ? cause.message : cause}`;
    this.#onError(Object.assign(new Error(message, { cause }), { code }));
  }
}
