import type { SourceContext, TimeSource } from '@suretick/logical-clock';
import { decodePacket, Mode, type NtpPacket } from '@suretick/ntp-wire';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import { Duration, type Ticks, type Timer } from '@suretick/ticks';
import { type Endpoint, formatEndpoint, type Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { ask, GUARD_MILLIS } from '../exchange/ask.js';
import { checkHasTime } from '../exchange/check-reply.js';
import type { NtpReply } from '../exchange/ntp-reply.js';
import { type ServerOptions, toTarget } from '../exchange/target.js';
import { type PollingOptions, PollSchedule } from '../polling/poll-schedule.js';
import type { PollingSourceOptions } from '../polling/polling-source.js';
import { SntpError } from '../sntp-error.js';
import { checkLoop } from '../timing-loop.js';
import { keepListening, parseListenAddress } from './broadcast-socket.js';
import { FollowedServer } from './followed-server.js';

/** The polling options govern the unicast exchanges. */
export interface BroadcastSourceOptions
  extends Omit<PollingOptions, 'interleaved'>,
    Pick<ServerOptions, 'pivot'> {
  /** Broadcast or multicast addresses, each with a port unless it is 123. `0.0.0.0` hears every IPv4 broadcast. */
  readonly listen: readonly string[];
  /** Broadcasts and replies that it has not signed are ignored. Without it, anyone on the link can be a source. */
  readonly key?: SymmetricKey;
  /** Where to join multicast groups, such as `eth0`. Default: where the system's routes say. */
  readonly interface?: string;
  /** For a listener that also serves time: its IP addresses, so that it follows neither itself nor its clients. */
  readonly ownAddresses?: () => readonly string[];
  /** It must be on the client's ticker. Default: UDP. */
  readonly transport?: Transport;
}

interface Running {
  readonly context: SourceContext;
  readonly transport: Transport;
  readonly stopped: AbortController;
}

/** A vote within the source's vote, and who has it. */
interface Slot {
  readonly context: SourceContext;
  server: FollowedServer | null;
}

const MAX_SERVERS = 4;
// Forged broadcasts make us ask whoever they name, so only this many are asked in each probe's time.
const MAX_PROBES = 4;
const PROBE_TIMEOUT = Duration.from('8s');
const REPORT_GAP_MILLIS = 8000;

class BroadcastSource implements TimeSource {
  readonly name: string;
  readonly isAuthenticated: boolean;
  readonly #options: BroadcastSourceOptions;
  readonly #listenAddresses: readonly Endpoint[];
  readonly #probes = new Map<string, Timer>();
  #slots: Slot[] = [];
  #running: Running | null = null;
  #reportedAtMillis = Number.NEGATIVE_INFINITY;

  constructor(options: BroadcastSourceOptions) {
    if (!Array.isArray(options?.listen) || options.listen.length === 0)
      throw new TypeError("listen must be an array of addresses, such as ['224.0.1.1']");
    // A key that was looked up and not found must not turn into plain NTP.
    if (options.key !== undefined && typeof options.key?.hasSigned !== 'function')
      throw new TypeError('key must be a SymmetricKey');
    new PollSchedule(options);
    this.#options = options;
    this.#listenAddresses = options.listen.map(parseListenAddress);
    this.name = `broadcast ${options.listen.join(' ')}`;
    this.isAuthenticated = options.key !== undefined;
  }

  start(context: SourceContext): void {
    if (this.#running) throw new TypeError(`The source ${this.name} is already started`);
    const { ticker } = context;
    const transport = this.#options.transport ?? udpTransport({ ticker });
    if (!ticker.owns(transport.ticker.ticks()))
      throw new TypeError(`The transport of ${this.name} has another ticker than the clock that it feeds`);
    if (!transport.bind) throw new TypeError(`The transport ${transport.name} cannot hear broadcasts`);
    const running = { context, transport, stopped: new AbortController() };
    this.#running = running;
    this.#slots = [{ context, server: null }];
    for (const address of this.#listenAddresses) {
      const close = keepListening(
        { ticker, bind: transport.bind.bind(transport) },
        address,
        this.#options.interface,
        {
          onDatagram: (bytes, receivedAt, sender) =>
            this.#hear(running, bytes, receivedAt, sender, address.port),
          onError: (error) => context.reportError(error),
        },
      );
      running.stopped.signal.addEventListener('abort', close);
    }
  }

  async refresh(): Promise<void> {
    await this.#slots[0]?.server?.refresh();
  }

  stop(): void {
    this.#running?.stopped.abort();
    this.#running = null;
    for (const slot of this.#slots.splice(0)) slot.server?.stop();
    for (const timer of this.#probes.values()) timer.cancel();
    this.#probes.clear();
  }

  #hear(running: Running, bytes: Uint8Array, receivedAt: Ticks, sender: Endpoint, port: number): void {
    const { key, ownAddresses } = this.#options;
    const decoded = decodePacket(bytes);
    if (running !== this.#running || !decoded.ok || !isAnnouncement(decoded.packet)) return;
    const { host } = sender;
    if (key && !key.hasSigned(bytes)) {
      const problem = `sent a broadcast that is not signed with key ${key.id}`;
      this.#reportIfNoneFollowed(new SntpError(host, { code: 'NOT_AUTHENTIC', problem }));
      return;
    }
    const followed = this.#slots.find(({ server }) => server?.host === host)?.server;
    if (followed) followed.hear(decoded.packet, receivedAt);
    else if (this.#hasRoomFor(host) && !ownAddresses?.().includes(host.replace(/%.*/, '')))
      // A server usually answers on the port that it announces to, but that need not be so.
      void this.#probe(
        running,
        [...new Set([port, sender.port])].map((each) => ({ host, port: each })),
      );
  }

  #hasRoomFor(host: string): boolean {
    const hasSlot = this.#slots.length < MAX_SERVERS || this.#vacantSlot() !== undefined;
    return hasSlot && this.#probes.size < MAX_PROBES && !this.#probes.has(host);
  }

  #vacantSlot(): Slot | undefined {
    return this.#slots.find(({ server }) => !server || server.isAbandoned);
  }

  /** Only a server that answers by unicast gets a slot. */
  async #probe({ transport, stopped: { signal } }: Running, endpoints: readonly Endpoint[]): Promise<void> {
    const [first] = endpoints;
    if (!first) return;
    const end = (): unknown => this.#probes.delete(first.host);
    this.#probes.set(first.host, transport.ticker.schedule(PROBE_TIMEOUT, end, { keepAlive: false }));
    const options = this.#unicastOptions(transport);
    try {
      const reply = await ask(toTarget(formatEndpoint(first), options), {
        findEndpoints: async () => endpoints,
        timeout: PROBE_TIMEOUT,
        rounds: 2,
        retryMillis: GUARD_MILLIS,
        keepAlive: false,
        signal,
      });
      if (!signal.aborted) this.#follow(reply, options);
    } catch (error) {
      if (!signal.aborted) this.#reportIfNoneFollowed(error as Error);
    }
  }

  #follow(reply: NtpReply, options: PollingSourceOptions): void {
    const follow = (slot: Slot): void => {
      slot.server?.stop();
      slot.server = new FollowedServer(reply, slot.context, options);
      slot.server.calibrate(reply);
    };
    const vacant = this.#vacantSlot();
    if (vacant) follow(vacant);
    else if (this.#slots.length < MAX_SERVERS) {
      let slot: Slot | undefined;
      this.#running?.context.addSibling({
        name: this.name,
        isAuthenticated: this.isAuthenticated,
        start: (context) => {
          slot = { context, server: null };
          this.#slots.push(slot);
          follow(slot);
        },
        refresh: async () => slot?.server?.refresh(),
      });
    }
  }

  #unicastOptions(transport: Transport): PollingSourceOptions {
    const { key: authenticator, ownAddresses } = this.#options;
    const check = (packet: NtpPacket) => checkLoop(packet, ownAddresses?.() ?? []);
    // An interleaved exchange reaches the estimate one poll late, behind the broadcasts that followed it.
    return {
      ...this.#options,
      transport,
      authenticator,
      interleaved: false,
      association: { isSymmetric: false, check },
    };
  }

  /** Another sender's fault is no news once a server is followed, and must not count against that one. */
  #reportIfNoneFollowed(error: Error): void {
    const [slot] = this.#slots;
    if (!slot || slot.server) return;
    const nowMillis = slot.context.ticker.oscillator.readMillis();
    if (Math.abs(nowMillis - this.#reportedAtMillis) < REPORT_GAP_MILLIS) return;
    this.#reportedAtMillis = nowMillis;
    slot.context.reportError(error);
  }
}

function isAnnouncement(packet: NtpPacket): boolean {
  const { mode, version, stratum } = packet;
  return mode === Mode.broadcast && version >= 3 && stratum > 0 && checkHasTime(packet) === null;
}

/** Follows the servers that announce themselves, up to four. Together they have one vote. */
export function broadcastSource(options: BroadcastSourceOptions): TimeSource {
  return new BroadcastSource(options);
}
