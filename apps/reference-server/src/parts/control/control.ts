import { machine, networkInterfaces, type } from 'node:os';
import { type ControlHost, Controller } from '@suretick/ntp-server/control';
import type { ControlSettings } from '../../settings/control.js';
import { log } from '../../system/log.js';
import { VERSION } from '../../system/version.js';
import { checkAccessLists } from '../core-parts.js';
import type { Daemon, DaemonPart } from '../daemon.js';
import { LiveKeys } from './live-keys.js';
import { peersOf } from './peers.js';

/** Answers modes 6 and 7 on this thread, whichever thread heard the request. */
export const controlPart: DaemonPart<ControlSettings> = {
  select: ({ control }) => control,
  check: ({ allow }) => checkAccessLists({ allow }),
  start: async (first, daemon) => {
    const { sources, ntp } = daemon;
    const host = hostOf(daemon);
    let controller: Controller | undefined;
    const update = async ({ allow, keyId }: ControlSettings): Promise<void> => {
      const fresh = new Controller(host, { allow, keyId });
      controller = fresh;
      await ntp.answerControlWith({ allow, answer: (request) => fresh.answer(request) });
      const changes = keyId === undefined ? 'read-only' : `changes need key ${keyId}`;
      log(`Control: for ${allow?.join(', ') ?? 'loopback'}, ${changes}`, { event: 'control' });
    };
    await update(first);
    const stopWatching = sources.onChange(() => controller?.notePeers());
    return {
      update,
      close: () => {
        stopWatching();
        return ntp.answerControlWith(null);
      },
    };
  },
};

function hostOf({ sources, ntp }: Daemon): ControlHost {
  return {
    clock: sources.clock,
    about: { version: `suretickd ${VERSION}`, processor: machine(), system: type() },
    keys: new LiveKeys(ntp),
    reference: () => sources.reference,
    peers: () => peersOf(sources),
    addServer: (address, key) => sources.addServer(address, key),
    removePeer: ({ status }) => void sources.removeSource(status.name),
    access: () => ntp.access,
    setAccess: (access) => ntp.setPolicy({ access }),
    listeners: () => ntp.listeners(),
    counters: () => ntp.counters(),
    recentClients: (most) => ntp.recentClients(most),
    interfaceOf,
    log: (line) => log(line, { event: 'control' }),
  };
}

function interfaceOf(address: string): ReturnType<ControlHost['interfaceOf']> {
  for (const [name, entries] of Object.entries(networkInterfaces())) {
    const entry = entries?.find((candidate) => candidate.address === address.replace(/%.*/, ''));
    if (entry) return { name, mask: entry.netmask };
  }
  return undefined;
}
