import { isDeepStrictEqual } from 'node:util';
import { systemTicker, type Timer } from '@suretick/ticks';
import { formatEndpoint, type TransportError } from '@suretick/transport';
import { createCoreParts } from '../parts/core-parts.js';
import type { Daemon, DaemonPart } from '../parts/daemon.js';
import type { Part } from '../parts/part.js';
import type { Settings } from '../settings/settings.js';
import { configureLog } from '../system/log.js';
import { ListeningSocket } from './listening-socket.js';
import { PARTS } from './parts.js';

interface RunningPart {
  readonly definition: DaemonPart<unknown>;
  readonly part: Part<unknown>;
  readonly own: unknown;
  readonly sockets: readonly ListeningSocket[];
}

/** What the first step of a reload has done, and would have to undo. */
interface Preparation {
  readonly started: Part<unknown>[];
  readonly opened: ListeningSocket[];
  /** Sockets that are no longer wanted, and had to close early to free their port. */
  readonly displaced: ListeningSocket[];
}

const RETRY_INTERVAL = '1s';

/** Starts the parts, and brings them in line with new settings. See parts/part.ts for the two steps of a reload. */
export class RunningDaemon {
  readonly daemon: Daemon;
  #running: readonly RunningPart[] = [];
  /** Reloads, retries and the end take turns. */
  #lastTurn: Promise<unknown> = Promise.resolve();
  #retryTimer: Timer | undefined;

  private constructor(settings: Settings, fail: Daemon['fail']) {
    const unservedAddresses = (): string[] =>
      this.#waitingSockets().map(({ wanted }) => formatEndpoint(wanted));
    this.daemon = { ...createCoreParts(settings, fail), unservedAddresses, fail };
  }

  /** Starts every part, or closes those that had started and rejects. */
  static async start(settings: Settings, fail: Daemon['fail']): Promise<RunningDaemon> {
    configureLog(settings.log);
    const running = new RunningDaemon(settings, fail);
    await running.apply(settings);
    return running;
  }

  /** If it rejects, the parts run on as they were. */
  apply(settings: Settings): Promise<void> {
    return this.#inTurn(async () => {
      const preparation: Preparation = { started: [], opened: [], displaced: [] };
      let next: RunningPart[];
      try {
        next = await this.#prepare(settings, preparation);
      } catch (error) {
        await this.#undo(preparation);
        throw error;
      }
      // Half of a reload cannot be left standing.
      await this.#commit(settings, next, preparation.started).catch(this.daemon.fail);
    });
  }

  close(): Promise<void> {
    return this.#inTurn(async () => {
      const running = this.#running;
      this.#running = [];
      for (const { part, sockets } of running.toReversed()) await closeAll([...sockets, part]);
    });
  }

  async #prepare(settings: Settings, preparation: Preparation): Promise<RunningPart[]> {
    const wanted = PARTS.flatMap((definition) => {
      const own = definition.select(settings);
      if (own === undefined) return [];
      const before = this.#running.find((running) => running.definition === definition);
      const keepsPart = before && (before.part.update || isDeepStrictEqual(before.own, own));
      const plan = definition.sockets?.(own);
      const unclaimed = new Set(before?.sockets);
      const addresses = (plan?.endpoints ?? []).map((endpoint) => {
        const earlier = [...unclaimed].find((socket) => isDeepStrictEqual(socket.wanted, endpoint));
        if (earlier) unclaimed.delete(earlier);
        return { endpoint, earlier, keepsSocket: keepsPart && earlier?.plan.kind === plan?.kind };
      });
      return [{ definition, own, plan, addresses, keptPart: keepsPart ? before.part : undefined }];
    });
    const staying = wanted.flatMap(({ addresses }) =>
      addresses.map((each) => each.keepsSocket && each.earlier),
    );
    const leaving = this.#sockets().filter((socket) => !staying.includes(socket));

    const next: RunningPart[] = [];
    for (const { definition, own, plan, addresses, keptPart } of wanted) {
      const part = keptPart ?? (await definition.start(own, this.daemon, settings));
      if (!keptPart) preparation.started.push(part);
      const sockets: ListeningSocket[] = [];
      for (const { endpoint, earlier, keepsSocket } of addresses) {
        if (earlier && keepsSocket) sockets.push(earlier);
        else if (plan)
          sockets.push(
            await open(new ListeningSocket(part, own, plan, endpoint, earlier), leaving, preparation),
          );
      }
      next.push({ definition, part, own, sockets });
    }
    return next;
  }

  async #undo({ started, opened, displaced }: Preparation): Promise<void> {
    await closeAll([...opened, ...started.toReversed()]);
    await this.daemon.ntp.closeUnusedPools();
    for (const socket of displaced) await socket.open().catch(() => {});
  }

  async #commit(
    settings: Settings,
    next: readonly RunningPart[],
    started: readonly Part<unknown>[],
  ): Promise<void> {
    const [before, socketsBefore] = [this.#running, this.#sockets()];
    this.#running = next;
    configureLog(settings.log);
    const sockets = this.#sockets();
    await closeAll(socketsBefore.filter((socket) => !sockets.includes(socket)));
    await closeAll(before.map(({ part }) => part).filter((part) => !next.some((each) => each.part === part)));
    for (const { definition, part, own, sockets: ownSockets } of next) {
      for (const socket of ownSockets) socket.own = own;
      const earlier = before.find((running) => running.part === part);
      if (earlier && (definition.isAlwaysUpdated || !isDeepStrictEqual(earlier.own, own)))
        await part.update?.(own, settings);
    }
    if (before.length === 0) this.daemon.ntp.logTransport();
    // NTP's lines come last, so that whoever waits for them has seen the others.
    for (const socket of sockets) if (socket.part !== this.daemon.ntp) socket.logState();
    for (const socket of sockets) socket.logState();
    for (const part of started) part.onServing?.();
  }

  #sockets(): ListeningSocket[] {
    return this.#running.flatMap(({ sockets }) => sockets);
  }

  #waitingSockets(): ListeningSocket[] {
    return this.#sockets().filter(({ isOpen }) => !isOpen);
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.#lastTurn.then(work).finally(() => this.#scheduleRetry());
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #scheduleRetry(): void {
    this.#retryTimer?.cancel();
    if (this.#waitingSockets().length === 0) return;
    const retry = async (): Promise<void> => {
      for (const socket of this.#waitingSockets()) {
        // The other addresses are being served, so no cause ends the daemon now.
        await socket.open().catch(() => {});
        socket.logState();
      }
    };
    this.#retryTimer = systemTicker().schedule(RETRY_INTERVAL, () => void this.#inTurn(retry));
  }
}

async function open(
  socket: ListeningSocket,
  leaving: readonly ListeningSocket[],
  preparation: Preparation,
): Promise<ListeningSocket> {
  try {
    await socket.open();
  } catch (error) {
    const rivals = leaving.filter(({ isOpen, port }) => isOpen && port === socket.port);
    if ((error as TransportError).code !== 'ADDRESS_IN_USE' || rivals.length === 0) throw error;
    preparation.displaced.push(...rivals);
    await closeAll(rivals);
    await socket.open();
  }
  preparation.opened.push(socket);
  return socket;
}

/** One that fails to close, as a part does whose thread has ended, keeps no other open. */
async function closeAll(closables: readonly Pick<Part<unknown>, 'close'>[]): Promise<void> {
  for (const closable of closables) await Promise.allSettled([(async () => closable.close())()]);
}
