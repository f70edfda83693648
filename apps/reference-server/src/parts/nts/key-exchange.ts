import { isDeepStrictEqual } from 'node:util';
import type { ConnectionGuardOptions } from '@suretick/ntp-server';
import { nativeCipherProblem } from '@suretick/nts';
import type { Endpoint } from '@suretick/transport';
import type { Advertised } from '../../settings/advertised.js';
import { type NtsCertificate, type NtsSettings, readNtsCertificate } from '../../settings/nts.js';
import { log } from '../../system/log.js';
import { startThread } from '../../system/thread.js';
import { CertificateRenewal } from '../certificate-renewal.js';
import { connectionBudget, logLimitReached, logLoweredLimit } from '../connection-limits.js';
import type { Daemon, DaemonPart } from '../daemon.js';
import type { CookieSettings } from '../ntp/keyring.js';
import type { Part } from '../part.js';

/** Plain data, which can be posted to the thread. */
export interface KeyExchangeState {
  readonly credentials: NtsCertificate['credentials'];
  readonly cookies: CookieSettings;
  readonly advertised: Advertised | undefined;
  readonly timeEndpoints: readonly Endpoint[];
  readonly guard: Omit<ConnectionGuardOptions, 'onLimit'>;
}

export interface KeyExchangeThread {
  update(state: KeyExchangeState): void;
  /** Gives the real endpoint. */
  listen(socketId: number, endpoint: Endpoint): Promise<Endpoint>;
  stopListening(socketId: number): Promise<void>;
  close(): Promise<void>;
}

export interface MainThread {
  readonly onLimit: NonNullable<ConnectionGuardOptions['onLimit']>;
}

interface KeyExchangeSettings extends NtsSettings {
  readonly maxConnections: number;
  readonly ntpListen: readonly Endpoint[];
}

const MAX_CONNECTIONS = 512;
// An office behind one address starts together.
const MAX_CONNECTIONS_PER_CLIENT = 128;

/** Serves NTS key exchanges from a thread of their own, so that a handshake delays no time reply. */
export const keyExchangePart: DaemonPart<KeyExchangeSettings> = {
  select: (settings) =>
    settings.nts && {
      ...settings.nts,
      maxConnections: Math.min(MAX_CONNECTIONS, connectionBudget(settings).nts),
      ntpListen: settings.ntp.listen,
    },
  sockets: ({ listen }) => ({
    endpoints: [listen],
    flag: '--nts-listen',
    protocol: 'nts',
    describe: (address) => `Exchanging NTS keys on ${address}`,
  }),
  start: startKeyExchange,
};

async function startKeyExchange(
  first: KeyExchangeSettings,
  { sources, ntp, fail }: Daemon,
): Promise<Part<KeyExchangeSettings>> {
  const offered: MainThread = { onLimit: (limit, address) => logLimitReached('nts', limit, address) };
  const script = new URL('./key-exchange-thread.js', import.meta.url);
  const { call, close } = await startThread<KeyExchangeThread>(script, {
    data: sources.share(),
    offered,
    onFailure: fail,
  });
  const problem = nativeCipherProblem();
  if (problem)
    log(`NTS replies cost several times more CPU without the native cipher: ${problem}`, {
      event: 'slow-cipher',
      level: 'warn',
    });
  let settings = first;
  let shared: KeyExchangeState | undefined;
  let lastSocketId = 0;

  const share = async (): Promise<void> => {
    const { certificate, advertised, maxConnections, ntpListen } = settings;
    const state: KeyExchangeState = {
      credentials: certificate.credentials,
      // Without a file of its own the secret follows the key, so a key that is retired opens no more cookies.
      cookies: { secret: settings.cookieSecret ?? certificate.derivedSecret, format: settings.cookieFormat },
      advertised,
      timeEndpoints: ntp.endpoints.length > 0 ? ntp.endpoints : ntpListen,
      guard: { ...ntp.access, maxConnections, maxConnectionsPerClient: MAX_CONNECTIONS_PER_CLIENT },
    };
    if (isDeepStrictEqual(state, shared)) return;
    if (maxConnections !== shared?.guard.maxConnections)
      logLoweredLimit('nts', MAX_CONNECTIONS, maxConnections);
    shared = state;
    await Promise.all([ntp.setPolicy({ cookies: state.cookies }), call('update', state)]);
  };
  const shareSoon = (): void => void share().catch(fail);
  const renewal = new CertificateRenewal('nts', readNtsCertificate, (certificate) => {
    settings = { ...settings, certificate };
    shareSoon();
  });
  const update = (fresh: KeyExchangeSettings): Promise<void> => {
    settings = fresh;
    renewal.watch(fresh.certificate);
    return share();
  };
  await update(first);
  const stopFollowing = ntp.onChange(shareSoon);
  return {
    update,
    listen: async (endpoint) => {
      const id = ++lastSocketId;
      return { endpoints: [await call('listen', id, endpoint)], close: () => call('stopListening', id) };
    },
    close: async () => {
      stopFollowing();
      renewal.watch(undefined);
      await close();
      await ntp.setPolicy({ cookies: null });
    },
  };
}
