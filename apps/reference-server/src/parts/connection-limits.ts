import type { ConnectionGuardOptions } from '@suretick/ntp-server';
import { systemTicker } from '@suretick/ticks';
import type { Settings } from '../settings/settings.js';
import { descriptorLimit } from '../system/descriptors.js';
import { log } from '../system/log.js';

type OnLimit = NonNullable<ConnectionGuardOptions['onLimit']>;

// Node's own, the files that a reload reads, look-ups, and a socket on each address of a wildcard.
const BASE_DESCRIPTORS = 64;
const DESCRIPTORS_PER_THREAD = 8;
// A pool is four servers, and each may hold a socket and a key exchange.
const DESCRIPTORS_PER_SOURCE = 8;
const FEWEST_CONNECTIONS = 8;
const WEIGHTS = { nts: 1, roughtime: 1, web: 3 };
const QUIET_MILLIS = 60_000;

/** How many connections each TCP service may hold, so that the sources and the files always have descriptors. */
export function connectionBudget(settings: Settings): Record<keyof typeof WEIGHTS, number> {
  const { sources, gnss, ntp, nts, web } = settings;
  const roughtimeAddresses = settings.roughtime.server?.listen.length ?? 0;
  const reserved =
    BASE_DESCRIPTORS +
    ntp.workers * (DESCRIPTORS_PER_THREAD + ntp.listen.length) +
    (settings.roughtime.server ? DESCRIPTORS_PER_THREAD + 2 * roughtimeAddresses : 0) +
    (sources.servers.length + sources.peers.length + gnss.length) * DESCRIPTORS_PER_SOURCE;
  const spare = descriptorLimit() - reserved;
  const total =
    (nts ? WEIGHTS.nts : 0) + (roughtimeAddresses ? WEIGHTS.roughtime : 0) + (web ? WEIGHTS.web : 0);
  const shareOf = (weight: number): number =>
    Math.max(FEWEST_CONNECTIONS, Math.floor((spare * weight) / Math.max(weight, total)));
  return { nts: shareOf(WEIGHTS.nts), roughtime: shareOf(WEIGHTS.roughtime), web: shareOf(WEIGHTS.web) };
}

export function logLoweredLimit(protocol: string, wanted: number, limit: number): void {
  if (limit >= wanted) return;
  log(
    `${protocol.toUpperCase()}: at most ${limit} connections in place of ${wanted}, because the process may open only ${descriptorLimit()} files`,
    { event: 'connection-limit-lowered', protocol, limit },
  );
}

export function logLimitReached(protocol: string, ...[limit, address]: Parameters<OnLimit>): void {
  const message =
    limit === 'maxConnections'
      ? `the limit on connections is reached, so the oldest from ${address} was closed`
      : `${address} has reached the limit on connections from one client, so its oldest was closed`;
  log(`${protocol.toUpperCase()}: ${message}`, {
    event: 'connection-limit',
    level: 'warn',
    protocol,
    address,
  });
}

/** A flood reaches a limit thousands of times a second. */
export function oncePerMinute(onLimit: OnLimit): OnLimit {
  const toldAtMillis = new Map<string, number>();
  return (limit, address) => {
    const nowMillis = systemTicker().oscillator.readMillis();
    if (nowMillis - (toldAtMillis.get(limit) ?? -Infinity) < QUIET_MILLIS) return;
    toldAtMillis.set(limit, nowMillis);
    onLimit(limit, address);
  };
}
