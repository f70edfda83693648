import { createTrustedTimeClient } from '@suretick/trusted-time-client';

/** The server's own time. In production, name three or more `nts://` servers in TIME_SERVERS. */
export const serverClock = createTrustedTimeClient({
  servers: (process.env.TIME_SERVERS ?? '127.0.0.1:1123').split(','),
});
