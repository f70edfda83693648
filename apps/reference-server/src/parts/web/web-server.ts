import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer, type Server as SecureServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import { ConnectionGuard, type ConnectionGuardOptions } from '@suretick/ntp-server';
import { createNodeTimeHandler, type NodeTimeHandler } from '@suretick/ntp-server/node-http';
import type { Endpoint } from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import { type HttpsCertificate, readHttpsCertificate, type WebSettings } from '../../settings/web.js';
import { log } from '../../system/log.js';
import { CertificateRenewal } from '../certificate-renewal.js';
import { logLimitReached, logLoweredLimit, oncePerMinute } from '../connection-limits.js';
import type { Daemon } from '../daemon.js';
import type { OpenSocket, Part } from '../part.js';
import { ROUGHTIME_PATH, router } from './router.js';
import { routesOf } from './routes.js';

export interface WebServerSettings extends WebSettings {
  readonly smear: boolean;
  readonly hasRateLimit: boolean;
  /** How many descriptors its connections may take. */
  readonly connectionBudget: number;
}

// Nothing here takes long to send, so a slow request is one that only holds a connection.
const TIMEOUTS = {
  handshakeTimeout: 10_000,
  headersTimeout: 10_000,
  requestTimeout: 10_000,
  connectionsCheckingInterval: 2000,
};
const IDLE_TIMEOUT_MILLIS = 30_000;
const MAX_CONNECTIONS = 4096;
const MAX_CONNECTIONS_PER_CLIENT = 128;
// Addresses that the access lists refuse may still ask the probes, in a small room of their own.
const MAX_REFUSED_CONNECTIONS = 64;

/** Serves HTTP from the main thread, which has the clock however many workers answer UDP. */
export async function startWebServer(
  first: WebServerSettings,
  daemon: Daemon,
): Promise<Part<WebServerSettings>> {
  const { sources, ntp } = daemon;
  const time = await createNodeTimeHandler({
    ...policyOf(first),
    clock: sources.clock,
    reference: () => sources.reference,
    // The guard keeps to the limit, for WebSockets too.
    maxConnections: Number.MAX_SAFE_INTEGER,
  });
  const roughtime = time.routeTo(async (request) => daemon.roughtime?.respond(request) ?? null);
  const answer = router(time, routesOf(daemon, time), () => daemon.roughtime && roughtime.request);
  const onLimit = oncePerMinute((limit, address) => logLimitReached('http', limit, address));
  const guard = new ConnectionGuard(limitsOf(first));
  const secureServers = new Set<SecureServer>();
  let settings: WebServerSettings | undefined;
  let inUse: HttpsCertificate | undefined;

  const applyAccess = (): void => {
    time.setAccess(ntp.access);
    guard.reconfigure({ ...limitsOf(settings ?? first), ...ntp.access, onLimit });
  };
  const useCertificate = (certificate: HttpsCertificate | undefined): void => {
    inUse = certificate;
    if (certificate) for (const server of secureServers) server.setSecureContext(certificate.credentials);
  };
  const renewal = new CertificateRenewal('https', readHttpsCertificate, useCertificate);
  const update = (fresh: WebServerSettings): void => {
    const { maxConnections } = limitsOf(fresh);
    if (maxConnections !== (settings && limitsOf(settings).maxConnections))
      logLoweredLimit('http', fresh.maxConnections ?? MAX_CONNECTIONS, maxConnections);
    if (settings && !isDeepStrictEqual(policyOf(fresh), policyOf(settings))) time.setPolicy(policyOf(fresh));
    settings = fresh;
    applyAccess();
    renewal.watch(fresh.certificate);
    useCertificate(fresh.certificate);
  };

  const listen = async (endpoint: Endpoint, { certificate }: WebServerSettings): Promise<OpenSocket> => {
    // A late address may come after a renewal. Otherwise `update` follows, with the reload's certificate.
    const secure = certificate && createSecureServer({ ...TIMEOUTS, ...(inUse ?? certificate).credentials });
    const server = secure ?? createServer(TIMEOUTS);
    server.on('connection', (socket: Socket) => guard.accept(socket));
    server.on('request', (request, response) => {
      if (!guard.admits(request.socket)) response.shouldKeepAlive = false;
      answer(request, response);
    });
    server.setTimeout(IDLE_TIMEOUT_MILLIS);
    time.acceptWebSockets(server);
    roughtime.acceptWebSockets(server, ROUGHTIME_PATH);
    await once(server.listen(endpoint.port, endpoint.host), 'listening').catch((cause) => {
      throw socketError('serve --http on', endpoint, cause);
    });
    // Such as running out of file descriptors, which passes.
    server.on('error', (error: Error) =>
      log(`HTTP: ${error.message}`, { event: 'http-error', level: 'warn' }),
    );
    if (secure) secureServers.add(secure);
    return {
      endpoints: [{ host: endpoint.host, port: (server.address() as AddressInfo).port }],
      close: async () => {
        if (secure) secureServers.delete(secure);
        server.close().closeAllConnections();
      },
    };
  };

  update(first);
  const stopFollowing = ntp.onChange(applyAccess);
  return {
    listen,
    update,
    close: () => {
      stopFollowing();
      renewal.watch(undefined);
      time.close();
      guard.closeAll();
    },
  };
}

/** By name, so that nothing meant for UDP on loopback is ever opened to web pages. */
function policyOf({
  origins,
  proxies,
  smear,
  hasRateLimit,
}: WebServerSettings): Parameters<NodeTimeHandler['setPolicy']>[0] {
  return { origins, proxies, smear, rateLimit: hasRateLimit ? undefined : false };
}

function limitsOf({
  proxies,
  maxConnections = MAX_CONNECTIONS,
  connectionBudget,
}: WebServerSettings): ConnectionGuardOptions {
  const maxRefusedConnections = Math.min(MAX_REFUSED_CONNECTIONS, Math.ceil(connectionBudget / 4));
  return {
    proxies,
    maxConnections: Math.min(maxConnections, connectionBudget - maxRefusedConnections),
    maxConnectionsPerClient: MAX_CONNECTIONS_PER_CLIENT,
    maxRefusedConnections,
  };
}
