import type { ReadonlyClock } from '@suretick/logical-clock';
import {
  type Access,
  createNtpServer,
  type ListenerStatus,
  type NtpListener,
  type RecentClient,
  type Reference,
  type ServerCounters,
} from '@suretick/ntp-server';
import { type AnswerControl, controlGate } from '@suretick/ntp-server/control';
import type { Announcement, Endpoint, Transport } from '@suretick/transport';
import type { NtpSettings } from '../../settings/ntp.js';
import { Keyring, type Secrets } from './keyring.js';

/** Whom to answer, and how. It is plain data, which can be posted to a thread. What is left out stays as it is. */
export interface Policy extends Secrets {
  readonly access?: Access;
  readonly rateLimit?: NtpSettings['rateLimit'];
  readonly smear?: boolean;
  /** Who may send control requests. With `null`, nobody may. */
  readonly control?: { readonly allow?: readonly string[] } | null;
}

export interface ResponderEnvironment {
  readonly clock: ReadonlyClock;
  readonly reference: () => Reference | null;
  readonly transport: Transport;
  readonly answerControl: AnswerControl;
}

/** The NTP server of one thread, as the main thread reads and changes it. */
export interface Responder {
  /** Gives the addresses that it now listens on for this endpoint. */
  listen(socketId: number, endpoint: Endpoint): Promise<Endpoint[]>;
  stopListening(socketId: number): Promise<void>;
  setPolicy(changes: Policy): void;
  endpoints(): readonly Endpoint[];
  counters(): ServerCounters;
  listeners(): ListenerStatus[];
  recentClients(most: number): RecentClient[];
  announce(announcement: Announcement): Promise<void>;
  close(): Promise<void>;
}

export function createResponder({
  clock,
  reference,
  transport,
  answerControl,
}: ResponderEnvironment): Responder {
  const keyring = new Keyring(clock);
  const sockets = new Map<number, NtpListener>();
  let gate: ReturnType<typeof controlGate> | null = null;
  const server = createNtpServer({
    clock,
    reference,
    rateLimit: false,
    authenticators: [keyring],
    control: (request) => gate?.(request) ?? false,
  });
  return {
    listen: async (socketId, endpoint) => {
      const earlier = new Set(server.endpoints);
      sockets.set(socketId, await server.listen(transport, endpoint));
      return server.endpoints.filter((each) => !earlier.has(each));
    },
    stopListening: async (socketId) => {
      await sockets.get(socketId)?.close();
      sockets.delete(socketId);
    },
    setPolicy: ({ access, rateLimit, smear, control, ...secrets }) => {
      if (access) server.setAccess(access);
      if (rateLimit !== undefined) server.setRateLimit(rateLimit);
      if (smear !== undefined) server.setSmear(smear);
      if (control !== undefined)
        gate = control && controlGate({ allow: control.allow, answer: answerControl });
      keyring.update(secrets);
    },
    endpoints: () => server.endpoints,
    counters: () => ({ ...server.counters }),
    listeners: () =>
      server.listeners.map((listener) => ({ ...listener, counters: { ...listener.counters } })),
    recentClients: server.recentClients,
    announce: server.announce,
    close: server.close,
  };
}
