import { loadAddon } from '@suretick/ticks/machine';

export const Role = { connect: 0, listen: 1, listenShared: 2 } as const;
export type Role = (typeof Role)[keyof typeof Role];

export interface SocketHandle {
  readonly port: number;
}

/** native/addon.c. A negative number is an errno. */
export interface Addon {
  /** Holds the milliseconds that `readRaw` or `readBoot` last read. */
  readonly reading: ArrayBuffer;
  readRaw(): void;
  readBoot(): void;
  readRawNanos(): bigint;
  open(
    host: string,
    port: number,
    role: Role,
    arena: ArrayBuffer,
    onReady: (hasDepartures: boolean) => void,
  ): SocketHandle | number;
  receive(handle: SocketHandle): number;
  send(handle: SocketHandle, count: number): number;
  route(handle: SocketHandle, slot: number): ArrayBuffer | number;
  sendAlong(handle: SocketHandle, route: ArrayBuffer, bytes: ArrayBuffer): number;
  announce(
    handle: SocketHandle,
    host: string,
    port: number,
    via: string,
    hops: number,
    bytes: ArrayBuffer,
  ): number;
  takeDeparture(handle: SocketHandle): number;
  stampMethod(): number;
  sendUnix(name: Uint8Array, bytes: Uint8Array): number;
  close(handle: SocketHandle): void;
}

let loaded: Addon | string | undefined;

function load(): Addon | string {
  return loadAddon('@suretick/transport-native', import.meta.url) as Addon | string;
}

/** Why the addon cannot be used, or `null` if it can. */
export function nativeProblem(): string | null {
  loaded ??= load();
  return typeof loaded === 'string' ? loaded : null;
}

export function requireAddon(): Addon {
  loaded ??= load();
  if (typeof loaded !== 'string') return loaded;
  throw Object.assign(new Error(`The native transport is not available: ${loaded}`), {
    code: 'NATIVE_UNAVAILABLE',
  });
}
