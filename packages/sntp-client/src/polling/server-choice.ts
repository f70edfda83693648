import type { Endpoint } from '@suretick/transport';
import type { ServerEndpoint } from '../exchange/target.js';
import { type Claimant, keyOf, type ServerRegistry } from './server-registry.js';

/** The addresses of one server. */
type Server = readonly Endpoint[];

/** A name with one address of each IP version is one server, and a name with more is a pool. */
export function groupIntoServers(endpoints: readonly ServerEndpoint[]): Server[] {
  // Whoever holds the key could answer for every address, so together they are one server.
  if (endpoints[0]?.identity !== undefined) return [endpoints];
  const servers: Endpoint[][] = [];
  const counts = { ipv4: 0, ipv6: 0 };
  for (const endpoint of endpoints) {
    const index = endpoint.host.includes(':') ? counts.ipv6++ : counts.ipv4++;
    servers[index] = [...(servers[index] ?? []), endpoint];
  }
  return servers;
}

/** Which of a name's servers one source polls. No two sources of a registry poll the same address. */
export class ServerChoice implements Claimant {
  readonly name: string;
  /** Whether the name had several servers at the last look-up. */
  isPool = false;
  readonly #registry: ServerRegistry;
  #server: Server = [];
  #answered: Endpoint | null = null;

  constructor(name: string, registry: ServerRegistry) {
    this.name = name;
    this.#registry = registry;
  }

  /** The one that last answered comes first, because a change of address costs the filter its history. */
  get endpoints(): Endpoint[] {
    return this.#server.toSorted(
      (left, right) => Number(this.#didAnswer(right)) - Number(this.#didAnswer(left)),
    );
  }

  get hasAnswered(): boolean {
    return this.#answered !== null && this.has([this.#answered]);
  }

  /** Whether any of these is an address of the server that it polls. */
  has(endpoints: readonly Endpoint[]): boolean {
    return endpoints.some((endpoint) => this.#server.some((own) => keyOf(own) === keyOf(endpoint)));
  }

  claimed(): readonly Endpoint[] {
    return this.#answered ? [...this.#server, this.#answered] : this.#server;
  }

  /** Returns whether it is another address than last time. */
  noteAnswer(endpoint: Endpoint): boolean {
    const isNew = !this.#didAnswer(endpoint);
    this.#answered = endpoint;
    return isNew;
  }

  freeAmong(servers: readonly Server[]): Server[] {
    return servers.filter((server) => !this.#registry.rivalFor(server, this));
  }

  /** Returns the name of the source that has the server already, if there is none left for this one. */
  choose(servers: readonly Server[], wantsAnother: boolean): string | null {
    this.isPool = servers.length > 1;
    // A pool names other servers each time, and one that works is worth keeping.
    if (this.isPool && this.#server.length > 0 && !wantsAnother) return null;
    if (wantsAnother) this.#registry.noteLeft(this.#server);
    const rank = (server: Server): number =>
      Math.min(...server.map((endpoint) => this.#registry.turnOf(endpoint)));
    this.#server = this.freeAmong(servers).sort((left, right) => rank(left) - rank(right))[0] ?? [];
    if (this.#server.length > 0) return null;
    this.#answered = null;
    return this.#registry.rivalFor(servers.flat(), this)?.name ?? null;
  }

  #didAnswer(endpoint: Endpoint): boolean {
    return this.#answered !== null && keyOf(endpoint) === keyOf(this.#answered);
  }
}
