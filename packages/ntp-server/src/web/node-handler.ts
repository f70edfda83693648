import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import type { ServerCounters } from '../counters.js';
import { isClient, type ServedClient, type WithClient } from '../served-client.js';
import type { Access } from '../server.js';
import { NO_SOCKET_HERE, NO_UPGRADE } from './answers.js';
import { ConnectionLimit, type ConnectionLimits } from './connection-limit.js';
import { bodyOf, headerReader, plainResponseTo, send } from './node-messages.js';
import { Senders } from './senders.js';
import { type DatagramResponder, type TimeHandlerOptions, WebService } from './web-service.js';
import { WebSockets } from './web-sockets.js';

/** The options of any web handler, and those that only a Node server needs. */
export interface NodeTimeHandlerOptions extends TimeHandlerOptions, ConnectionLimits {
  /** The addresses and CIDR prefixes of reverse proxies whose `X-Forwarded-For` is believed. Default: none. */
  readonly proxies?: readonly string[];
}

/** Serves the time from a `node:http` server, or from a framework that is built on one. */
export interface NodeTimeHandler {
  /** Answers an `http(s)://` client, at whatever path it is mounted. It never rejects. */
  readonly request: (request: IncomingMessage, response: ServerResponse) => Promise<void>;
  /** Answers `ws(s)://` clients at `path`, by default `/ntp`. Other paths are left to other listeners. */
  acceptWebSockets(server: Server, path?: string): void;
  /** A route for another protocol, such as a Roughtime server's `respond`, under the same origins, lists and limits. */
  routeTo(respond: (request: Uint8Array) => Promise<Uint8Array | null>): {
    /** Answers a POST, at whatever path it is mounted. It never rejects. */
    readonly request: (request: IncomingMessage, response: ServerResponse) => Promise<void>;
    /** Answers WebSockets at `path`. */
    acceptWebSockets(server: Server, path: string): void;
  };
  /** Puts a route of your own under `allow`, `deny` and the rate limit. On `false` it has sent the refusal. */
  admit(request: IncomingMessage, response: ServerResponse): boolean;
  /** Drops the server's connections beyond `maxConnections`, whatever they are for. */
  limitConnections(server: Server): void;
  /** Replaces `allow` and `deny`. If an entry is not valid it throws, and nothing changes. */
  setAccess(access: Access): void;
  /** Replaces these four options. One that is left out goes back to its default. If it throws, nothing changes. */
  setPolicy(policy: Pick<NodeTimeHandlerOptions, 'origins' | 'proxies' | 'smear' | 'rateLimit'>): void;
  /** The values at this moment. */
  readonly counters: ServerCounters;
  /** Ends the connections that it counts, which would keep a closing server open. The clock runs on. */
  close(): void;
}

/** Serves `http(s)://` and `ws(s)://` clients from a `node:http` or `node:https` server. It takes a client, or options. */
export async function createNodeTimeHandler(
  options: NodeTimeHandlerOptions | WithClient<NodeTimeHandlerOptions> | ServedClient,
): Promise<NodeTimeHandler> {
  const own = isClient(options) ? { clock: options } : options;
  const service = await WebService.start(options);
  let senders = new Senders(own.proxies);
  const connections = new ConnectionLimit(own);
  const webSockets = new WebSockets(service, new ConnectionLimit(own));
  const socketRoutes = new WeakMap<Server, Map<string, DatagramResponder | undefined>>();
  // One listener for all of a server's paths, which alone can tell that none of them wants an upgrade.
  const socketRoutesOf = (server: Server): Map<string, DatagramResponder | undefined> => {
    const known = socketRoutes.get(server);
    if (known) return known;
    const routes = new Map<string, DatagramResponder | undefined>();
    socketRoutes.set(server, routes);
    server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
      const [path = ''] = request.url?.split('?') ?? [];
      if (request.headers.upgrade?.toLowerCase() === 'websocket' && routes.has(path))
        webSockets.accept(request, socket, head, senders.ofRequest(request), routes.get(path));
      else if (server.listenerCount('upgrade') === 1) declineUpgrade(server, request, socket);
    });
    return routes;
  };
  const routeTo = (respond?: DatagramResponder): Pick<NodeTimeHandler, 'request' | 'acceptWebSockets'> => ({
    request: async (request, response) => {
      const asked = {
        method: request.method ?? '',
        header: headerReader(request),
        sender: senders.ofRequest(request),
        body: () => bodyOf(request),
      };
      send(response, await service.answer(asked, respond));
    },
    acceptWebSockets: (server, path = '/ntp') => void socketRoutesOf(server).set(path, respond),
  });
  return {
    ...routeTo(),
    routeTo,
    admit: (request, response) => {
      const refusal = service.judge(senders.ofRequest(request));
      if (refusal) send(response, refusal);
      return !refusal;
    },
    limitConnections: (server) => {
      server.on(
        'connection',
        (socket) => connections.take(socket, senders.ofConnection(socket)) || socket.destroy(),
      );
    },
    setAccess: (access) => service.setAccess(access),
    setPolicy: (policy) => {
      const fresh = new Senders(policy.proxies);
      service.setPolicy(policy);
      senders = fresh;
    },
    get counters(): ServerCounters {
      return service.counters;
    },
    close: () => {
      webSockets.close();
      connections.endAll();
    },
  };
}

/** Once an upgrade has a listener, Node gives it every offer, also the h2c of `curl --http2` and of Java. */
function declineUpgrade(server: Server, request: IncomingMessage, socket: Socket): void {
  const response = plainResponseTo(request, socket);
  const { upgrade, 'content-length': length, 'transfer-encoding': encoding } = request.headers;
  // Node has stopped parsing, so a body would be lost.
  const hasBody = Number(length) > 0 || encoding !== undefined;
  if (upgrade?.toLowerCase() === 'websocket') send(response, NO_SOCKET_HERE);
  else if (hasBody) send(response, NO_UPGRADE);
  else server.emit('request', request, response);
}
