import type { Item, StructureName } from './items.js';

/** Every request of mode 7, with the items that it takes and gives. */
export const REQUESTS = {
  listPeers: { code: 0, takes: null, gives: 'peerList', needsKey: false },
  peerSummaries: { code: 1, takes: null, gives: 'peerSummary', needsKey: false },
  peerDetails: { code: 2, takes: 'peerList', gives: 'peer', needsKey: false },
  peerStats: { code: 3, takes: 'peerList', gives: 'peerStats', needsKey: false },
  systemInfo: { code: 4, takes: null, gives: 'system', needsKey: false },
  systemStats: { code: 5, takes: null, gives: 'systemStats', needsKey: false },
  ioStats: { code: 6, takes: null, gives: 'ioStats', needsKey: false },
  memoryStats: { code: 7, takes: null, gives: 'memoryStats', needsKey: false },
  loopInfo: { code: 8, takes: null, gives: 'loop', needsKey: false },
  timerStats: { code: 9, takes: null, gives: 'timerStats', needsKey: false },
  addPeer: { code: 10, takes: 'newPeer', gives: null, needsKey: true },
  removePeer: { code: 11, takes: 'peerAddress', gives: null, needsKey: true },
  enable: { code: 12, takes: 'switches', gives: null, needsKey: true },
  disable: { code: 13, takes: 'switches', gives: null, needsKey: true },
  monitor: { code: 14, takes: null, gives: null, needsKey: false },
  noMonitor: { code: 15, takes: null, gives: null, needsKey: false },
  restrictions: { code: 16, takes: null, gives: 'restriction', needsKey: false },
  restrict: { code: 17, takes: 'newRestriction', gives: null, needsKey: true },
  unrestrict: { code: 18, takes: 'newRestriction', gives: null, needsKey: true },
  deleteRestriction: { code: 19, takes: 'newRestriction', gives: null, needsKey: true },
  shortClients: { code: 20, takes: null, gives: 'shortClient', needsKey: false },
  resetStats: { code: 21, takes: 'reset', gives: null, needsKey: true },
  resetPeer: { code: 22, takes: 'peerAddress', gives: null, needsKey: true },
  rereadKeys: { code: 23, takes: null, gives: null, needsKey: true },
  dirtyHack: { code: 24, takes: null, gives: null, needsKey: false },
  noDirtyHack: { code: 25, takes: null, gives: null, needsKey: false },
  trustKey: { code: 26, takes: 'trustedKey', gives: null, needsKey: true },
  untrustKey: { code: 27, takes: 'trustedKey', gives: null, needsKey: true },
  authenticationStats: { code: 28, takes: null, gives: 'authenticationStats', needsKey: false },
  traps: { code: 29, takes: null, gives: 'trap', needsKey: false },
  addTrap: { code: 30, takes: 'newTrap', gives: null, needsKey: true },
  clearTrap: { code: 31, takes: 'newTrap', gives: null, needsKey: true },
  setRequestKey: { code: 32, takes: 'keyId', gives: null, needsKey: true },
  setControlKey: { code: 33, takes: 'keyId', gives: null, needsKey: true },
  controlStats: { code: 34, takes: null, gives: 'controlStats', needsKey: false },
  leapInfo: { code: 35, takes: null, gives: null, needsKey: false },
  clockInfo: { code: 36, takes: 'clockAddress', gives: 'clock', needsKey: false },
  fudge: { code: 37, takes: 'fudge', gives: null, needsKey: true },
  kernelInfo: { code: 38, takes: null, gives: 'kernel', needsKey: false },
  clockDebug: { code: 39, takes: 'clockAddress', gives: 'clockDebug', needsKey: false },
  setPrecision: { code: 41, takes: null, gives: null, needsKey: false },
  clients: { code: 42, takes: null, gives: 'client', needsKey: false },
  hostName: { code: 43, takes: 'hostName', gives: null, needsKey: false },
  interfaces: { code: 44, takes: null, gives: 'interface', needsKey: true },
  reloadInterfaces: { code: 45, takes: null, gives: 'interface', needsKey: true },
} as const;

/** The name of a mode 7 request. */
export type RequestName = keyof typeof REQUESTS;

/** The item of a structure, or `never` where a request has none. */
type ItemOrNone<Name> = Name extends StructureName ? Item<Name> : never;
/** The item that a request takes. */
export type RequestItem<Name extends RequestName> = ItemOrNone<(typeof REQUESTS)[Name]['takes']>;
/** The item that a request's reply has. */
export type ReplyItem<Name extends RequestName> = ItemOrNone<(typeof REQUESTS)[Name]['gives']>;

/** The name of the request with this code, if there is one. */
export function requestNameOf(code: number): RequestName | undefined {
  return (Object.keys(REQUESTS) as RequestName[]).find((name) => REQUESTS[name].code === code);
}
