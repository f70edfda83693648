import { once } from 'node:events';
import { createServer } from 'node:https';
import { createNodeTimeHandler } from '@suretick/ntp-server/node-http';
import { generateRoughtimeKey, startRoughtimeServer } from '@suretick/roughtime/server';
import { udpTransport } from '@suretick/transport/udp';

/** The docs' three Roughtime servers, on loopback. A bare BASE64 is the key of a.example. */
export async function startRoughtimeServers(clock, { certificate, key }) {
  const listen = [{ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } }];
  const servers = await Promise.all(
    [0, 1, 2].map(() => startRoughtimeServer({ clock, key: generateRoughtimeKey(), listen })),
  );
  const time = await createNodeTimeHandler({ clock, rateLimit: false });
  const site = createServer({ cert: certificate, key });
  time.routeTo(servers[0].respond).acceptWebSockets(site, '/roughtime');
  await once(site.listen(0, '127.0.0.1'), 'listening');
  return {
    onLoopback: (text) =>
      text
        .replace(/(?<=roughtime:\/\/)([abc])\.example\?key=BASE64/g, (_, letter) => {
          const { endpoints, publicKey } = servers['abc'.indexOf(letter)];
          return `127.0.0.1:${endpoints[0].port}?key=${publicKey}`;
        })
        .replaceAll('a.example/roughtime', `127.0.0.1:${site.address().port}/roughtime`)
        .replaceAll('BASE64', servers[0].publicKey),
    close: async () => {
      time.close();
      site.close();
      await Promise.all(servers.map((server) => server.close()));
    },
  };
}
