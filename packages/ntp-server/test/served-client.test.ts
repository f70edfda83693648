import { LogicalClock } from '@suretick/logical-clock';
import { Duration, ManualTicker } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { clientReference, createNtpServer, localReference, referenceBehind } from '../src/index.js';
import { createFetchTimeHandler } from '../src/web/fetch-handler.js';
import { fieldsOf, NOON, request } from './rig.js';

const reply = (host) => ({
  packet: { stratum: 3, rootDelaySeconds: 0.25 },
  endpoint: { host, port: 123 },
  delay: Duration.from('250ms'),
});

function fakeClient() {
  const clock = new LogicalClock({ ticker: new ManualTicker({ start: '1h' }) });
  let best = null;
  const follow = (details) => {
    best = details === null ? null : { details };
    clock.set(NOON, '1ms');
  };
  return { clock, status: () => ({ best }), follow };
}

test.each([
  ['an NTP server', reply('192.0.2.7'), { stratum: 4, referenceId: 0xc000_0207 }],
  ['a web server', reply('time.example'), { stratum: 4, referenceId: 0 }],
  ['a receiver', { gpsNanos: null }, { stratum: 1, referenceId: 0x4750_5300 }],
  ['the local clock', localReference(7), { stratum: 7, referenceId: 0x4c4f_434c }],
  ['a source that states no stratum', undefined, { stratum: 10, referenceId: 0 }],
  ['a stored time', null, { stratum: 10, referenceId: 0 }],
])('the reference behind %s', (_, details, expected) => {
  const client = fakeClient();
  const reference = clientReference(client);
  expect(reference()).toBeNull();
  client.follow(details);
  expect(reference()).toMatchObject(expected);
  expect(reference()).toBe(reference());
});

test.each([
  ['192.0.2.7:123', 0xc000_0207],
  [
    '[2001:db8::1]:123',
    referenceBehind({ stratum: 1, address: '2001:db8::1', rootDelay: 0, delay: 0 }).referenceId,
  ],
  ['time.example:443/ntp', 0],
])('a stored time from %s still names its upstream', (origin, referenceId) => {
  const client = fakeClient();
  const sources = [
    { verdict: 'echo', origin: '192.0.2.9:123' },
    { verdict: 'selected', origin },
  ];
  client.status = () => ({ best: null, sources });
  client.follow(null);
  expect(clientReference(client)()).toMatchObject({ stratum: 10, referenceId });
});

test('the reference stays while the client runs on without a source, or is disposed', () => {
  const client = fakeClient();
  const reference = clientReference(client);
  client.follow(reply('192.0.2.7'));
  const first = reference();
  client.follow(null);
  expect(reference()).toBe(first);
  client.status = () => expect.unreachable('disposed');
  client.follow(reply('192.0.2.8'));
  expect(reference()).toBe(first);
});

test.each([(client) => client, (client) => ({ clock: client })])(
  'a web handler takes a client',
  async (given) => {
    const client = fakeClient();
    const handle = await createFetchTimeHandler(given(client));
    client.follow(reply('192.0.2.7'));
    const response = await handle(
      new Request('http://time.example/ntp', { method: 'POST', body: request() }),
    );
    expect(fieldsOf(await response.arrayBuffer())).toMatchObject({ leap: 0, stratum: 4, rootDelay: 0.5 });
  },
);

test('addresses and the rate limit change while it runs, and the counters never go down', async () => {
  const client = fakeClient();
  client.follow(reply('192.0.2.7'));
  const { ticker } = client.clock;
  const handlers = new Map();
  const listen = async (endpoint, handler) => {
    handlers.set(endpoint.port, handler);
    return { endpoints: [endpoint], close: async () => handlers.delete(endpoint.port) };
  };
  const ask = (port) =>
    handlers.get(port)({
      bytes: request(),
      receivedAtMillis: ticker.oscillator.readMillis(),
      senderAddress: new Uint8Array(16).fill(9),
      reply: () => true,
    });
  const server = createNtpServer({ clock: client, rateLimit: false });
  const [first] = await Promise.all(
    [1, 2].map((port) => server.listen({ ticker, listen }, { host: '::1', port })),
  );
  ask(1);
  await first.close();
  ask(2);
  expect([...handlers.keys()]).toEqual([2]);
  expect(server.endpoints).toEqual([{ host: '::1', port: 2 }]);
  expect(server.counters.replies).toBe(2);

  server.setRateLimit({ burst: 1 });
  for (let count = 0; count < 100; count++) ask(2);
  expect(server.counters.rateLimited).toBeGreaterThan(0);
});
