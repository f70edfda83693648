import type { Duplex } from 'node:stream';
import { clientOf } from '../admission/address-words.js';
import { requireLimits } from '../admission/connection-guard.js';
import type { Sender } from './web-service.js';

/** How many connections may be open at once. */
export interface ConnectionLimits {
  /** For WebSockets, and for all connections of a server that is given to `limitConnections`. Default: 4,096. */
  readonly maxConnections?: number;
  /** A client is an IPv4 address or an IPv6 /64. Default: 128. */
  readonly maxConnectionsPerClient?: number;
}

/** Counts open connections. */
export class ConnectionLimit {
  readonly #limits: Required<ConnectionLimits>;
  readonly #byClient = new Map<string, number>();
  readonly #sockets = new Set<Duplex>();

  constructor({ maxConnections = 4096, maxConnectionsPerClient = 128 }: ConnectionLimits) {
    this.#limits = { maxConnections, maxConnectionsPerClient };
    requireLimits(this.#limits);
  }

  /** Returns whether there is room. If so, the socket has it until it closes. */
  take(socket: Duplex, sender: Sender): boolean {
    const client = sender ? clientOf(sender) : '';
    const count = this.#byClient.get(client) ?? 0;
    if (socket.destroyed || this.#sockets.size >= this.#limits.maxConnections) return false;
    if (sender && count >= this.#limits.maxConnectionsPerClient) return false;
    this.#add(client, 1);
    this.#sockets.add(socket);
    socket.once('close', () => {
      this.#add(client, -1);
      this.#sockets.delete(socket);
    });
    return true;
  }

  endAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #add(client: string, change: number): void {
    const count = (this.#byClient.get(client) ?? 0) + change;
    if (count > 0) this.#byClient.set(client, count);
    else this.#byClient.delete(client);
  }
}
