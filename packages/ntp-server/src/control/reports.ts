// The mode 7 requests that only read.
import { LeapIndicator } from '@suretick/ntp-wire';
import { type Flag, formatAddressBytes, type Item, SELECTIONS } from '@suretick/ntp-wire/control';
import type { ServerCounters } from '../counters.js';
import { type PeerFigures, peerFigures, statusOf, systemFigures } from './figures.js';
import type { Handlers } from './handlers.js';
import type { TrackedPeer } from './peer-table.js';
import type { ControlState } from './state.js';

// ntpd's 600 are what made it an amplifier.
const MAX_CLIENTS = 60;
const [AF_INET, AF_INET6, EXISTS] = [2, 10, 1];
const KERNEL_STATUS: Readonly<Record<number, Flag<'kernel'>[]>> = {
  [LeapIndicator.insertSecond]: ['insertSecond'],
  [LeapIndicator.deleteSecond]: ['deleteSecond'],
  [LeapIndicator.unsynchronised]: ['unsync'],
};

const answered = (counts: ServerCounters): number =>
  counts.replies + counts.unsynchronised + counts.rateKisses + counts.authenticationKisses;
const dropped = (counts: ServerCounters): number =>
  counts.oversized + counts.malformed + counts.notRequest + counts.notAuthentic + counts.rateLimited;
const received = (counts: ServerCounters): number =>
  answered(counts) + counts.unsent + dropped(counts) + counts.denied + counts.control;

export function peersAt(state: ControlState, items: readonly { readonly address: string }[]): TrackedPeer[] {
  return state.peers().filter((peer) => items.some(({ address }) => address === peer.address));
}

function figuresOf(state: ControlState, peers = state.peers()): PeerFigures[] {
  const now = state.host.clock.now()?.instant;
  return peers.map((peer) => peerFigures(peer, now));
}

async function clients({ host }: ControlState): Promise<Partial<Item<'shortClient'>>[]> {
  return (await host.recentClients(MAX_CLIENTS)).map(({ address, idleMillis }) => ({
    address: formatAddressBytes(address),
    sinceLastSeconds: idleMillis / 1000,
  }));
}

async function interfaces(state: ControlState): Promise<Partial<Item<'interface'>>[]> {
  return (await state.host.listeners()).map(({ endpoint: { host: address }, counters }, index) => ({
    ...state.host.interfaceOf(address),
    ...{ address, index, action: EXISTS, family: address.includes(':') ? AF_INET6 : AF_INET },
    flags: address === '0.0.0.0' || address === '::' ? ['up', 'wildcard'] : ['up'],
    received: received(counters),
    sent: answered(counters),
    uptimeSeconds: state.secondsSince(),
  }));
}

export const REPORTS: Handlers = {
  listPeers: (state) => figuresOf(state),
  peerSummaries: (state) => figuresOf(state),
  peerDetails: (state, items) => figuresOf(state, peersAt(state, items)),
  peerStats: (state, items) =>
    peersAt(state, items).map((peer) => {
      const { history, status } = peer;
      return {
        ...peerFigures(peer, undefined),
        ...history.counts,
        sinceResetSeconds: state.secondsSince(history.resetAtMillis),
        sinceReceivedSeconds:
          status.age?.total('seconds') ?? state.secondsSince(history.reachChangedAtMillis),
        reachableSeconds: state.secondsSince(history.reachChangedAtMillis),
        sent: history.counts.polls,
        processed: history.counts.samples,
        selection: SELECTIONS.indexOf(statusOf(peer).selection),
      };
    }),
  systemInfo: (state) => [
    { ...systemFigures(state.host, state.peers()), flags: state.host.keys.trusted.size > 0 ? ['auth'] : [] },
  ],
  loopInfo: (state) => [systemFigures(state.host, state.peers())],
  // The served clock stands in for the kernel's: collectd asks for nothing else until it has this.
  kernelInfo: (state) => {
    const { offsetSeconds, frequencyPpm, errorSeconds, precision, leapIndicator } = systemFigures(
      state.host,
      state.peers(),
    );
    const errorMicros = Math.ceil(errorSeconds * 1e6);
    return [
      {
        offsetMicros: offsetSeconds * 1e6,
        frequencyPpm,
        maxErrorMicros: errorMicros,
        estimatedErrorMicros: errorMicros,
        precisionMicros: Math.ceil(2 ** precision * 1e6),
        status: KERNEL_STATUS[leapIndicator] ?? [],
      },
    ];
  },
  systemStats: async (state) => {
    const counts = await state.countsSinceReset('sys');
    return [
      {
        ...counts,
        uptimeSeconds: state.secondsSince(),
        received: received(counts),
        processed: counts.replies + counts.unsynchronised,
        declined: counts.notRequest,
        badAuthentication: counts.notAuthentic + counts.authenticationKisses,
        rateLimited: counts.rateLimited + counts.rateKisses,
      },
    ];
  },
  ioStats: async (state) => {
    const counts = await state.countsSinceReset('io');
    const { sinceResetSeconds, denied: ignored, controlSent } = counts;
    return [
      {
        sinceResetSeconds,
        ignored,
        dropped: dropped(counts),
        received: received(counts),
        sent: answered(counts) + controlSent,
      },
    ];
  },
  memoryStats: async (state) => [
    { totalPeers: state.peers().length, ...(await state.countsSinceReset('mem')) },
  ],
  timerStats: async (state) => {
    const { sinceResetSeconds, polls } = await state.countsSinceReset('timer');
    return [{ sinceResetSeconds, transmits: polls }];
  },
  authenticationStats: async (state) => [
    { ...(await state.countsSinceReset('auth')), keys: state.host.keys.trusted.size },
  ],
  controlStats: async (state) => [await state.countsSinceReset('ctl')],
  restrictions: (state) => state.restrictions.entries(),
  clients,
  shortClients: clients,
  traps: () => [],
  clockInfo: (state, items) =>
    peersAt(state, items).flatMap(({ clock, address, history }) => {
      if (!clock) return [];
      const { stratum, referenceId, offsetSeconds: time1Seconds, counts } = clock;
      return {
        ...{ address, type: Number(address.split('.')[2]), stratum, referenceId, time1Seconds, ...counts },
        polls: history.counts.polls,
        noResponse: counts?.outages,
        runningSeconds: state.secondsSince(),
      };
    }),
  interfaces,
  // A wildcard listener follows the interfaces by itself.
  reloadInterfaces: interfaces,
};
