/** What the table needs of a connection. */
interface Connection {
  readonly remoteAddress?: string;
  destroy(): unknown;
  once(event: 'close', listener: () => void): unknown;
}

/** Open connections by client. Each operation takes constant time, however many clients there are. */
export class ConnectionTable {
  size = 0;
  /** Each set is in the order of arrival. */
  readonly #byClient = new Map<string, Set<Connection>>();
  /** The clients that have this many connections, in the order in which they got there. */
  readonly #byCount = new Map<number, Set<string>>();
  #highestCount = 0;

  countOf(client: string): number {
    return this.#byClient.get(client)?.size ?? 0;
  }

  add(client: string, connection: Connection): void {
    const connections = this.#byClient.get(client) ?? new Set();
    this.#byClient.set(client, connections.add(connection));
    this.#recount(client, connections.size - 1, connections.size);
    connection.once('close', () => this.#remove(client, connection));
  }

  /** By default, of the client that has most. Returns the address that it came from. */
  closeOldest(client: string = this.#busiestClient()): string {
    const [oldest] = this.#byClient.get(client) ?? [];
    if (!oldest) return '';
    const { remoteAddress = '' } = oldest;
    this.#remove(client, oldest);
    oldest.destroy();
    return remoteAddress;
  }

  #busiestClient(): string {
    const [client = ''] = this.#byCount.get(this.#highestCount) ?? [];
    return client;
  }

  #remove(client: string, connection: Connection): void {
    const connections = this.#byClient.get(client);
    if (!connections?.delete(connection)) return;
    if (connections.size === 0) this.#byClient.delete(client);
    this.#recount(client, connections.size + 1, connections.size);
  }

  /** The two counts differ by one. */
  #recount(client: string, before: number, after: number): void {
    this.size += after - before;
    const left = this.#byCount.get(before);
    if (left?.delete(client) && left.size === 0) this.#byCount.delete(before);
    if (after > 0) this.#byCount.set(after, (this.#byCount.get(after) ?? new Set<string>()).add(client));
    if (after > this.#highestCount || !this.#byCount.has(this.#highestCount)) this.#highestCount = after;
  }
}
