import type { NodeTimeHandler } from '@suretick/ntp-server/node-http';
import type { Daemon } from '../daemon.js';
import { metricsOf } from '../monitoring/metrics.js';
import { stateOf, statusOf } from '../monitoring/status.js';
import { pageFile } from './page.js';
import { plainText, type Route } from './router.js';

/** Every path but `/ntp`. */
export function routesOf(daemon: Daemon, time: NodeTimeHandler): Record<string, Route> {
  return {
    '/': pageFile('index.html', 'text/html; charset=utf-8'),
    '/main.js': pageFile('main.js', 'text/javascript; charset=utf-8'),
    '/style.css': pageFile('style.css', 'text/css; charset=utf-8'),
    '/icon.svg': pageFile('icon.svg', 'image/svg+xml'),
    '/status': async () => ({
      type: 'application/json',
      body: `${JSON.stringify(await statusOf(daemon), null, 2)}\n`,
    }),
    '/metrics': () => metricsOf(daemon, time.counters),
    '/healthz': () => plainText(200, 'alive'),
    '/readyz': () => {
      const unserved = daemon.unservedAddresses();
      if (unserved.length > 0) return plainText(503, `not listening on ${unserved.join(', ')}`);
      const { state } = stateOf(daemon);
      return plainText(state === 'unsynchronised' ? 503 : 200, state);
    },
  };
}
