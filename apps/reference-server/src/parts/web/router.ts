import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { NodeTimeHandler } from '@suretick/ntp-server/node-http';
import { log } from '../../system/log.js';

export interface Resource {
  /** Default: 200. */
  readonly status?: number;
  readonly type: string;
  readonly body: string | Uint8Array;
  readonly headers?: Readonly<Record<string, string>>;
}

/** Answers GET and HEAD, for a client that the access lists and the rate limit have let in. */
export type Route = (request: IncomingMessage) => Resource | Promise<Resource>;

const TIME_PATH = '/ntp';
export const ROUGHTIME_PATH = '/roughtime';
// A balancer that the lists or the rate limit refused would take the server out of service.
const PROBE_PATHS = ['/healthz', '/readyz'];

export function plainText(status: number, text: string): Resource {
  return { status, type: 'text/plain; charset=utf-8', body: `${text}\n` };
}

/** @param roughtime Gives the listener of its path, while that is served. */
export function router(
  time: NodeTimeHandler,
  routes: Readonly<Record<string, Route>>,
  roughtime: () => RequestListener | undefined,
): RequestListener {
  const byPath = new Map(Object.entries(routes));
  return async (request, response) => {
    const [path = ''] = request.url?.split('?') ?? [];
    const own = path === ROUGHTIME_PATH ? roughtime() : undefined;
    if (own) own(request, response);
    else if (path === TIME_PATH) await time.request(request, response);
    else if (PROBE_PATHS.includes(path) || time.admit(request, response))
      send(response, await resourceOf(byPath.get(path), request));
  };
}

async function resourceOf(route: Route | undefined, request: IncomingMessage): Promise<Resource> {
  if (!route) return plainText(404, 'Not found.');
  if (request.method !== 'GET' && request.method !== 'HEAD')
    return { ...plainText(405, 'Only GET and HEAD.'), headers: { allow: 'GET, HEAD' } };
  try {
    return await route(request);
  } catch (error) {
    log(`HTTP: ${(error as Error).message}`, { event: 'http-error', level: 'warn' });
    return plainText(500, 'That failed. The log says why.');
  }
}

function send(response: ServerResponse, { status = 200, type, body, headers }: Resource): void {
  response.writeHead(status, {
    'content-type': type,
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...headers,
  });
  response.end(body);
}
