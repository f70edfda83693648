import { createServer } from 'node:http';
import { parseIpAddress } from '@suretick/transport';
import { expect, it, onTestFinished } from 'vitest';
import { createRequestFilter } from '../src/index.js';
import { createNodeTimeHandler } from '../src/web/node-handler.js';
import { clientsOf, clockAtNoon } from './web-rig.js';

it('routes another protocol beside NTP, under the same lists', async () => {
  const time = await createNodeTimeHandler({ clock: clockAtNoon(), deny: ['127.0.0.2'] });
  onTestFinished(time.close);
  const other = time.routeTo(async (bytes) => {
    if (bytes[0] === 0) throw new Error('It failed');
    return bytes.toReversed();
  });
  const server = createServer(other.request);
  time.acceptWebSockets(server);
  other.acceptWebSockets(server, '/other');
  const { post, open } = await clientsOf(server);

  expect(await post({ body: Buffer.of(1, 2) })).toMatchObject({ status: 200, body: Buffer.of(2, 1) });
  expect((await post({ body: Buffer.of(0) })).status).toBe(204);
  expect((await post({ from: '127.0.0.2' })).status).toBe(403);
  const { socket, ask } = await open({ path: '/other' });
  socket.send(Buffer.of(0));
  expect(await ask(Buffer.of(1, 2))).toEqual(Buffer.of(2, 1));
  expect(await (await open()).ask()).toHaveLength(48);
  await expect(open({ path: '/third' })).rejects.toThrow('404');
});

it('filters requests by the lists and the limit, and lets excess through only where senders can be forged', () => {
  const options = { deny: ['192.0.2.1'], rateLimit: { burst: 5, interval: '1s' } };
  const admittedOf = (filter, host, count) =>
    Array(count)
      .fill({ senderAddress: parseIpAddress(host), receivedAtMillis: 0 })
      .filter(filter.admits).length;
  const verified = createRequestFilter({ ...options, isSenderVerified: true });
  expect([admittedOf(verified, '192.0.2.1', 9), admittedOf(verified, '192.0.2.2', 9)]).toEqual([0, 5]);
  verified.setAccess({});
  verified.setRateLimit(false);
  expect(admittedOf(verified, '192.0.2.1', 9)).toBe(9);
  expect(admittedOf(createRequestFilter(options), '192.0.2.2', 10_000) / 10_000).toBeCloseTo(0.25, 1);
});
