import { systemTicker } from '@suretick/ticks';
import { parseIpAddress } from '@suretick/transport';
import { AccessList } from './access-list.js';
import { clientOf } from './address-words.js';
import { ConnectionTable } from './connection-table.js';

/** What a ConnectionGuard needs of a connection. A socket of `node:net` has it. */
export interface GuardedConnection {
  /** The peer's IP address. */
  readonly remoteAddress?: string;
  /** Closes it at once. */
  destroy(): unknown;
  /** Tells when it has closed. */
  once(event: 'close', listener: () => void): unknown;
}

/** Who may hold connections, and how many. */
export interface ConnectionGuardOptions {
  /** Addresses and CIDR prefixes. If given, nobody else is admitted. */
  readonly allow?: readonly string[];
  /** Addresses and CIDR prefixes that are never admitted. */
  readonly deny?: readonly string[];
  /** Reverse proxies, which are always admitted and have no limit of their own. */
  readonly proxies?: readonly string[];
  /** Admitted connections in all. */
  readonly maxConnections: number;
  /** From one IPv4 address or IPv6 /64. */
  readonly maxConnectionsPerClient: number;
  /** Further room for refused addresses, for 2 s each, as a health probe needs. Default: none. */
  readonly maxRefusedConnections?: number;
  /** Hears whenever an admitted connection is closed to keep to a limit. */
  readonly onLimit?: (limit: 'maxConnections' | 'maxConnectionsPerClient', address: string) => void;
}

const REFUSED_TIMEOUT = '2s';

/**
 * Applies access lists and limits to TCP connections as they are accepted. At a limit the newcomer gets in, and
 * the client with the most connections loses its oldest. So nobody can keep others out by holding connections.
 */
export class ConnectionGuard {
  readonly #admitted = new ConnectionTable();
  readonly #refused = new ConnectionTable();
  #rules: Rules;

  /** It throws a RangeError if an entry or a limit is not valid. */
  constructor(options: ConnectionGuardOptions) {
    this.#rules = rulesOf(options);
  }

  /** Replaces the options, for the connections to come. If it throws, nothing has changed. */
  reconfigure(options: ConnectionGuardOptions): void {
    this.#rules = rulesOf(options);
  }

  /** Whether the access lists let this connection's peer in. */
  admits({ remoteAddress = '' }: Pick<GuardedConnection, 'remoteAddress'>): boolean {
    const address = parseIpAddress(remoteAddress);
    return (
      address !== null && (this.#rules.proxyList.admits(address) || this.#rules.accessList.admits(address))
    );
  }

  /** Call it for each new connection. It may close that one, or an older one. */
  accept(connection: GuardedConnection): void {
    const { remoteAddress = '' } = connection;
    const {
      proxyList,
      maxConnections,
      maxConnectionsPerClient,
      maxRefusedConnections = 0,
      onLimit,
    } = this.#rules;
    const address = parseIpAddress(remoteAddress);
    const isAdmitted = this.admits(connection);
    if (!address || (!isAdmitted && maxRefusedConnections === 0)) return void connection.destroy();
    const client = clientOf(address);
    if (!isAdmitted) {
      while (this.#refused.size >= maxRefusedConnections) this.#refused.closeOldest();
      this.#refused.add(client, connection);
      const deadline = systemTicker().schedule(REFUSED_TIMEOUT, () => connection.destroy(), {
        keepAlive: false,
      });
      return void connection.once('close', () => deadline.cancel());
    }
    const table = this.#admitted;
    while (!proxyList.admits(address) && table.countOf(client) >= maxConnectionsPerClient) {
      table.closeOldest(client);
      onLimit?.('maxConnectionsPerClient', remoteAddress);
    }
    while (table.size >= maxConnections) {
      const loser = table.closeOldest();
      onLimit?.('maxConnections', loser);
    }
    table.add(client, connection);
  }

  /** Closes every connection that it has accepted. */
  closeAll(): void {
    for (const table of [this.#admitted, this.#refused]) while (table.size > 0) table.closeOldest();
  }
}

interface Rules extends ConnectionGuardOptions {
  readonly accessList: AccessList;
  readonly proxyList: AccessList;
}

function rulesOf(options: ConnectionGuardOptions): Rules {
  const { allow, deny, proxies = [], maxConnections, maxConnectionsPerClient } = options;
  requireLimits({ maxConnections, maxConnectionsPerClient });
  return { ...options, accessList: new AccessList(allow, deny), proxyList: proxyListOf(proxies) };
}

export function requireLimits(limits: Readonly<Record<string, number>>): void {
  for (const [name, limit] of Object.entries(limits)) {
    if (!Number.isSafeInteger(limit) || limit < 1)
      throw new RangeError(`${name} must be a positive integer, got ${limit}`);
  }
}

export function proxyListOf(proxies: readonly string[]): AccessList {
  try {
    return new AccessList(proxies);
  } catch (error) {
    (error as Error).message = (error as Error).message.replace(/^allow/, 'proxies');
    throw error;
  }
}
