import { instantToTimestamp } from '@suretick/ntp-wire';
import {
  bitsOf,
  encodeMode6,
  encodeMode7Request,
  flagsOf,
  Implementation,
  Mode7Error,
  type Mode7Packet,
  Opcode,
  type PeerStatus,
  REQUESTS,
  type ReplyItem,
  type RequestItem,
  type RequestName,
  readItem,
  readPeerStatuses,
  readVariables,
  type StructureName,
  writeItem,
} from '@suretick/ntp-wire/control';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import { Duration, type DurationLike, type Instant, readSystemClock } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { type Target, toTarget } from '../exchange/target.js';
import { assembleMode6, assembleMode7 } from './assembly.js';
import { ControlError, refusalOf } from './control-error.js';
import { exchange } from './exchange.js';

/** The options of a `ControlClient`. */
export interface ControlClientOptions {
  /** Default: UDP. */
  readonly transport?: Transport;
  /** Signs the requests that need it. */
  readonly key?: SymmetricKey;
  /** Stamps signed requests, and must be within 10 s of the server's time. Default: the system clock. */
  readonly now?: () => Instant;
  /** For each request. Default: 5 s. */
  readonly timeout?: DurationLike;
}

// What ntpq and ntpdc send, and so what every server takes.
const VERSION = 2;
// ntpd 4.2.8 lengthened this item and renumbered the restrict flags, and only the first can be seen.
const SYSTEM_STATS_428_BYTES = 52;

/** Asks one server in modes 6 and 7. Replies are not authenticated: the protocol has no way to. */
export class ControlClient {
  readonly #target: Target;
  readonly #options: ControlClientOptions;
  readonly #timeout: Duration;
  #implementation: number = Implementation.current;
  #lastStamp = 0n;

  constructor(server: string, options: ControlClientOptions = {}) {
    this.#target = toTarget(server, { transport: options.transport ?? udpTransport() });
    this.#options = options;
    this.#timeout = Duration.from(options.timeout ?? '5s', 'timeout');
  }

  /** Mode 6: the peers, and where each stands. */
  async associations(): Promise<PeerStatus[]> {
    return readPeerStatuses(await this.#askMode6(Opcode.readStatus, 0, ''));
  }

  /** Mode 6: a peer's variables, or for association 0 the system's. Without names it gives the usual ones. */
  async variables(association = 0, names: readonly string[] = []): Promise<Map<string, string>> {
    if (!Number.isInteger(association) || association < 0 || association > 0xffff)
      throw new RangeError(`association must be an integer from 0 to 65535, got ${association}`);
    return readVariables(await this.#askMode6(Opcode.readVariables, association, names.join(',')));
  }

  /** Mode 7: any request, with the items that it takes. A field that is left out is zero. */
  async request<Name extends RequestName>(
    name: Name,
    ...items: Partial<RequestItem<Name>>[]
  ): Promise<ReplyItem<Name>[]> {
    if (!Object.hasOwn(REQUESTS, name))
      throw new RangeError(`name must be a request's, got ${JSON.stringify(name)}`);
    const { takes, gives, needsKey } = REQUESTS[name as RequestName];
    if (needsKey && !this.#options.key) throw new TypeError(`${name} needs options.key`);
    const is428 = (takes === 'newRestriction' || gives === 'restriction') && (await this.#is428());
    const replied = await this.#askMode7(name, is428 && takes ? 'newRestriction428' : takes, items);
    return (gives ? replied : []).map((bytes) => {
      const item = gives && readItem(gives, bytes);
      if (!item)
        throw new ControlError(
          this.#target.name,
          'MALFORMED_REPLY',
          `sent ${gives} items of ${bytes.length} bytes`,
        );
      if (!is428 || !('matchFlags' in item)) return item;
      return { ...item, flags: flagsOf('restrict428', bitsOf('restrict', item.flags)) };
    }) as ReplyItem<Name>[];
  }

  async #is428(): Promise<boolean> {
    return (await this.#askMode7('systemStats', null, []))[0]?.length === SYSTEM_STATS_428_BYTES;
  }

  async #askMode7(
    name: RequestName,
    takes: StructureName | null,
    items: readonly object[],
  ): Promise<Mode7Packet['items']> {
    const { code, needsKey, gives } = REQUESTS[name];
    const header = { version: VERSION, implementation: this.#implementation, code };
    const isIpv4Only = header.implementation === Implementation.ipv4Only;
    const written = takes ? items.map((item) => writeItem(takes, item, isIpv4Only)) : [];
    const key = needsKey ? this.#options.key : undefined;
    const reply = await exchange(this.#target, this.#timeout, {
      request: () => encodeMode7Request(header, written, key && { key, timestamp: this.#stamp() }),
      assemble: () => assembleMode7(header),
      isChange: needsKey && !gives,
    });
    if (reply.error === Mode7Error.none) return reply.items;
    // A list with nothing in it comes as an error.
    if (reply.error === Mode7Error.noData && gives && !takes) return [];
    if (reply.error !== Mode7Error.wrongImplementation || isIpv4Only)
      throw refusalOf(this.#target.name, 7, reply.error);
    this.#implementation = Implementation.ipv4Only;
    return this.#askMode7(name, takes, items);
  }

  /** Never the same twice, or a request that is meant again would count as a repeat. */
  #stamp(): bigint {
    const now = instantToTimestamp(
      this.#options.now?.() ?? readSystemClock(this.#target.transport.ticker).instant,
    );
    const behind = this.#lastStamp - now;
    this.#lastStamp = behind >= 0n && behind < 1n << 32n ? this.#lastStamp + 1n : now;
    return this.#lastStamp;
  }

  async #askMode6(opcode: number, association: number, text: string): Promise<Uint8Array> {
    const [random = 0] = crypto.getRandomValues(new Uint16Array(1));
    const data = new TextEncoder().encode(text);
    const flags = { leapIndicator: 0, version: VERSION, isResponse: false, isError: false, status: 0 };
    const message = { ...flags, opcode, sequence: random || 1, association, data };
    const [bytes] = encodeMode6(message) as [Uint8Array];
    const reply = await exchange(this.#target, this.#timeout, {
      request: () => bytes,
      assemble: () => assembleMode6(message),
      isChange: false,
    });
    if (reply.isError) throw refusalOf(this.#target.name, 6, reply.status >> 8);
    return reply.data;
  }
}
