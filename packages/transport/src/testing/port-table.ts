import { formatEndpoint } from '../address.js';
import { isMulticast } from '../bind-arguments.js';
import { canonicalIpAddress } from '../ip-address.js';
import type { BindOptions, Endpoint } from '../transport.js';
import { TransportError } from '../transport-error.js';

export type Deliver = (bytes: Uint8Array, from: Endpoint) => void;

export interface Binding {
  readonly local: Endpoint;
  readonly deliver: Deliver;
  readonly options: BindOptions;
  isOpen(): boolean;
  close(): void;
}

const FIRST_EPHEMERAL_PORT = 32_768;

const withoutZone = (host: string): string | null => canonicalIpAddress(host.replace(/%.*/, ''));

export const isBroadcast = (host: string): boolean => host.endsWith('.255');

/** The sockets of a simulated network, and which of them an address reaches. */
export class PortTable {
  /** The newest of those that share a port comes last. */
  readonly #bindings = new Map<string, readonly Binding[]>();
  #portsUsed = 0;

  get size(): number {
    return [...this.#bindings.values()].flat().length;
  }

  bind(wanted: Endpoint, deliver: Deliver, options: BindOptions = {}): Binding {
    const port = wanted.port || FIRST_EPHEMERAL_PORT + (this.#portsUsed++ % FIRST_EPHEMERAL_PORT);
    const local = { host: wanted.host, port };
    const key = formatEndpoint(local);
    const sharers = (): readonly Binding[] => this.#bindings.get(key) ?? [];
    if (sharers().some((other) => !(options.shared && other.options.shared))) {
      throw new TransportError('ADDRESS_IN_USE', `Cannot listen on ${key}: the port is in use`);
    }
    const close = (): void => {
      const others = sharers().filter((other) => other !== binding);
      if (others.length > 0) this.#bindings.set(key, others);
      else this.#bindings.delete(key);
    };
    const binding: Binding = { local, deliver, options, close, isOpen: () => sharers().includes(binding) };
    this.#bindings.set(key, [...sharers(), binding]);
    return binding;
  }

  /** The one socket that gets a unicast. */
  at(endpoint: Endpoint): Binding | undefined {
    return this.#bindings.get(formatEndpoint(endpoint))?.at(-1);
  }

  /** Those that hear a broadcast or multicast, or `null` if the address is neither. */
  recipientsOf({ host, port }: Endpoint): Binding[] | null {
    const isGroup = /^(?:2[23]|ff)/i.test(host) && isMulticast(host);
    if (!isGroup && !isBroadcast(host)) return null;
    const prefix = host === '255.255.255.255' ? '' : host.slice(0, -3);
    const hears = ({ local, options: { groups = [] } }: Binding): boolean =>
      isGroup
        ? groups.some((group) => withoutZone(group) === withoutZone(host))
        : !local.host.includes(':') && local.host.startsWith(prefix);
    return [...this.#bindings.values()].flat().filter((other) => other.local.port === port && hears(other));
  }
}
