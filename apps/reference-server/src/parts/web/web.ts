import { LogicalClock } from '@suretick/logical-clock';
import { connectionBudget } from '../connection-limits.js';
import type { DaemonPart } from '../daemon.js';
import type { WebServerSettings } from './web-server.js';

/** Its modules are loaded only when it is wanted, so that other daemons do not pay for HTTP in memory. */
export const webPart: DaemonPart<WebServerSettings> = {
  select: (settings) =>
    settings.web && {
      ...settings.web,
      smear: settings.leaps.smear,
      hasRateLimit: settings.ntp.rateLimit !== false,
      connectionBudget: connectionBudget(settings).web,
    },
  check: async ({ origins, proxies }) => {
    const { createNodeTimeHandler } = await import('@suretick/ntp-server/node-http');
    (await createNodeTimeHandler({ clock: new LogicalClock(), rateLimit: false, origins, proxies })).close();
  },
  sockets: ({ listen, certificate }) => {
    const protocol = certificate ? 'https' : 'http';
    const describe = (address: string): string => `Serving the web on ${protocol}://${address}/`;
    return { endpoints: [listen], flag: '--http', protocol, kind: protocol, describe };
  },
  start: async (own, daemon) => (await import('./web-server.js')).startWebServer(own, daemon),
};
