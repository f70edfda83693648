import { parseIpAddress } from '@suretick/transport';
import type { ServedClient, WithClient } from '../served-client.js';
import { type TimeHandlerOptions, WebService } from './web-service.js';

export type { TimeHandlerOptions };

/**
 * `clientAddress` is the client's IP address. Without one no rate limit applies, and `allow` or `deny` refuses
 * the request.
 */
export type FetchTimeHandler = (request: Request, clientAddress?: string) => Promise<Response>;

/** Serves `http(s)://` clients from any server that turns a Request into a Response. It takes a client, or options. */
export async function createFetchTimeHandler(
  options: TimeHandlerOptions | WithClient<TimeHandlerOptions> | ServedClient,
): Promise<FetchTimeHandler> {
  const service = await WebService.start(options);
  return async (request, clientAddress) => {
    const { body, status, headers } = await service.answer({
      method: request.method,
      // A Request need not have kept its Host header.
      header: (name) =>
        request.headers.get(name) ?? (name === 'host' ? new URL(request.url).host : undefined),
      // Runtimes that are given this as their handler pass a context of their own here.
      sender: typeof clientAddress === 'string' ? parseIpAddress(clientAddress) : null,
      body: () => request.body ?? [],
    });
    return new Response(body, { status, headers });
  };
}
