import { type Endpoint, formatEndpoint, type TransportError } from '@suretick/transport';
import type { OpenSocket, Part, Sockets } from '../parts/part.js';
import { log } from '../system/log.js';
import { adviceOn } from './failure.js';

/** One address that a part is to serve. It waits for as long as the machine does not have that address. */
export class ListeningSocket {
  readonly part: Part<unknown>;
  /** As in the settings, so its port may be 0. */
  readonly wanted: Endpoint;
  readonly plan: Sockets;
  /** The part's settings, for when it opens. */
  own: unknown;
  #port: number;
  #open: OpenSocket | null = null;
  #problem: Error | null = null;
  #logged: OpenSocket | string | null = null;

  /** @param predecessor Had the same address. If that was given a free port, clients now depend on its number. */
  constructor(
    part: Part<unknown>,
    own: unknown,
    plan: Sockets,
    wanted: Endpoint,
    predecessor?: ListeningSocket,
  ) {
    this.part = part;
    this.own = own;
    this.plan = plan;
    this.wanted = wanted;
    this.#port = predecessor?.port ?? wanted.port;
  }

  get isOpen(): boolean {
    return this.#open !== null;
  }

  get port(): number {
    return this.#port;
  }

  /** It resolves without having opened if the address is not there yet, and rejects for any other cause. */
  async open(): Promise<void> {
    try {
      this.#open = (await this.part.listen?.({ ...this.wanted, port: this.#port }, this.own)) ?? null;
      this.#port = this.#open?.endpoints[0]?.port ?? this.#port;
    } catch (error) {
      const { code } = error as TransportError;
      this.#problem = Object.assign(error as Error, { advice: adviceOn(code, this.plan.flag) });
      // While the interface of a link-local address is missing, Node calls the address invalid.
      const lacksInterface = code === 'TRANSPORT_FAILED' && this.wanted.host.includes('%');
      if (code !== 'ADDRESS_NOT_AVAILABLE' && !lacksInterface) throw error;
    }
  }

  async close(): Promise<void> {
    const open = this.#open;
    this.#open = null;
    await open?.close();
  }

  /** Logs that it listens or why it does not, if that is news. */
  logState(): void {
    const { protocol, describe, flag } = this.plan;
    const state = this.#open ?? this.#problem?.message ?? null;
    if (state === this.#logged) return;
    this.#logged = state;
    if (typeof state === 'string') {
      const address = formatEndpoint(this.wanted);
      log(`${state}. It is tried again each second. If that is not meant, check ${flag}`, {
        event: 'not-listening',
        level: 'warn',
        protocol,
        address,
      });
    }
    for (const address of this.#open?.endpoints.map(formatEndpoint) ?? [])
      log(describe(address), { event: 'listening', protocol, address });
  }
}
