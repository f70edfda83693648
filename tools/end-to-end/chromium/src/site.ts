import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { build } from 'esbuild';

export interface Site {
  /** Such as `http://127.0.0.1:PORT`. */
  readonly origin: string;
  close(): void;
}

const CLIENT = "export * from '@suretick/trusted-time-client';";
const PAGE = '<!doctype html><title>Site</title><script src="/bundle.js"></script>';

/**
 * Someone else's web site. Its page has the exports of `moduleText` as the global `suretick`, bundled for a
 * browser with no polyfills. Other paths go to `onRequest`.
 */
export async function startSite(moduleText: string = CLIENT, onRequest?: RequestListener): Promise<Site> {
  const { outputFiles } = await build({
    stdin: { contents: moduleText, resolveDir: import.meta.dirname },
    bundle: true,
    platform: 'browser',
    globalName: 'suretick',
    write: false,
  });
  const server = createServer((request, response) => {
    if (request.url === '/') response.setHeader('content-type', 'text/html; charset=utf-8').end(PAGE);
    else if (request.url === '/bundle.js') response.end(outputFiles[0]?.contents);
    else if (onRequest) onRequest(request, response);
    else response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
