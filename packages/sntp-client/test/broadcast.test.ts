import { createHash } from 'node:crypto';
import { SourceSet } from '@suretick/logical-clock';
import { SymmetricKey } from '@suretick/ntp-wire/keys';
import { Duration } from '@suretick/ticks';
import { seededRandom } from '@suretick/transport/testing';
import { expect, test } from 'vitest';
import { broadcastSource } from '../src/broadcast/index.js';
import { pollingSources } from '../src/index.js';
import { peerSources } from '../src/peer.js';
import { replyTo, world } from './mock-server.js';

const CLIENT = '10.0.0.100';
const SECRET = Buffer.from('a shared secret');
const KEY = new SymmetricKey({ id: 7, algorithm: 'sha1', secret: SECRET });
const signed = (bytes, secret = SECRET) =>
  Buffer.concat([bytes, Buffer.of(0, 0, 0, 7), createHash('sha1').update(secret).update(bytes).digest()]);

async function listening(options = {}, link = {}) {
  const here = world(link);
  const { network, truth } = here;
  const set = new SourceSet({ ticker: network.ticker });
  set.add(
    broadcastSource({
      listen: ['224.0.1.1'],
      transport: here.transport,
      random: seededRandom(1),
      ...options,
    }),
  );
  await network.run('1ms');

  async function announce(host, { time = truth(), edit = (bytes) => bytes, port = 0 } = {}) {
    const bytes = replyTo(Buffer.alloc(48), time).fill(0, 32, 40).fill(0x25, 0, 1);
    const socket = await network.host(host).bind({ host, port }, { onDatagram() {}, onError() {} });
    await socket.send(edit(bytes), { host: '224.0.1.1', port: options.port ?? 123 });
    socket.close();
  }
  const holds = (time = truth()) => {
    const { earliest, latest } = set.clock.now();
    return earliest.since(time).sign <= 0 && latest.since(time).sign >= 0;
  };
  return { ...here, set, announce, holds };
}

test('a broadcast alone gives no time, and with a unicast exchange it does', async () => {
  const { network, set, serve, announce, holds } = await listening();
  await announce('10.0.0.1');
  await network.run('20s');
  expect([set.clock.now(), set.status()[0].lastError.code]).toEqual([null, 'TIMEOUT']);
  await serve('10.0.0.1');
  await announce('10.0.0.1');
  await network.run('1s');
  expect([holds(), set.status()[0].origin]).toEqual([true, '10.0.0.1:123']);
});

test('it asks nobody before it has heard a broadcast that has a time', async () => {
  const { network, serve, announce } = await listening();
  const mock = await serve('10.0.0.1');
  for (const start of [[0x24], [0xe5], [0x25, 0], [0x25, 16], [0x15]])
    await announce('10.0.0.1', { edit: (bytes) => bytes.fill(Buffer.from(start), 0, start.length) });
  await announce('10.0.0.1', { edit: (bytes) => bytes.subarray(0, 20) });
  await network.run('1m');
  expect(mock.requests).toEqual([]);
});

test('a server that announces to another port than its own is asked at its own', async () => {
  const { network, serve, announce, holds } = await listening({ listen: ['224.0.1.1:1123'], port: 1123 });
  const announcing = announce('10.0.0.1', { port: 123 });
  await announcing.then(() => serve('10.0.0.1'));
  await network.run('2s');
  expect(holds()).toBe(true);
});

test.each([-5000, -90, -1, 0.5, 1, 90, 5000])(
  'broadcasts that are %d ms off never move the interval off the truth',
  async (lie) => {
    const { network, truth, serve, announce, holds } = await listening();
    const mock = await serve('10.0.0.1');
    for (let round = 0; round < 300; round++) {
      await announce('10.0.0.1', { time: truth().add(lie) });
      await network.run('4s');
      expect(holds()).toBe(true);
    }
    expect(mock.requests.length).toBeLessThan(40);
  },
);

test('between exchanges, broadcasts keep the estimate on a rate that changes', async () => {
  const errorMillis = async (isAnnouncing) => {
    const { network, truth, set, serve, announce, holds } = await listening(
      { minPollInterval: '1024s' },
      { jitter: '50us' },
    );
    const mock = await serve('10.0.0.1');
    let squares = 0;
    for (let round = 0; round < 1000; round++) {
      // The rate swings by 5 ppm, as in a room whose heating comes and goes.
      mock.offset = Duration.fromMilliseconds(2 * Math.sin(round / 25));
      const time = truth().add(mock.offset);
      if (round > 0) {
        expect(holds(time)).toBe(true);
        squares += set.clock.value().since(time).total('milliseconds') ** 2;
      }
      if (isAnnouncing || round === 0) await announce('10.0.0.1', { time });
      await network.run('16s');
    }
    expect(mock.requests.length).toBeLessThan(25);
    return Math.sqrt(squares / 1000);
  };
  const [helped, alone] = [await errorMillis(true), await errorMillis(false)];
  expect(helped).toBeLessThan(alone / 20);
});

test.each(['10s', '-10s'])('a server that steps by %s is asked again at its next broadcast', async (step) => {
  const { network, truth, serve, announce, holds } = await listening({ minPollInterval: '1024s' });
  const mock = await serve('10.0.0.1');
  await announce('10.0.0.1');
  await network.run('1m');
  mock.offset = step;
  await announce('10.0.0.1', { time: truth().add(step) });
  await network.run('10s');
  expect(holds(truth().add(step))).toBe(true);
});

test('announcers outvote a liar among them, and a flood of them is neither asked nor seated', async () => {
  const { network, truth, set, serve, announce, holds } = await listening();
  const mocks = [];
  for (let host = 1; host <= 50; host++) mocks.push(await serve(`10.0.0.${host}`));
  mocks[2].offset = '1h';
  for (let round = 0; round < 3; round++) {
    for (const [at, { offset }] of mocks.entries())
      await announce(`10.0.0.${at + 1}`, { time: truth().add(offset) });
    await network.run('16s');
  }
  expect(set.status().map(({ verdict }) => verdict)).toEqual([
    'selected',
    'selected',
    'outvoted',
    'selected',
  ]);
  expect([holds(), mocks.filter(({ requests }) => requests.length > 0).length]).toEqual([true, 4]);
  set.stop();
  await network.run('1m');
  expect(network.openSockets).toBe(mocks.length);
});

test('a liar that is heard, named and a peer has one vote', async () => {
  const { network, transport, truth, set, serve, announce, holds } = await listening();
  const [liar] = await Promise.all([1, 2, 3].map((host) => serve(`10.0.0.${host}`)));
  liar.offset = '1h';
  liar.edit = (reply) => (liar.requests.at(-1)[0] & 7) === 1 && reply.fill(0x22, 0, 1);
  const named = pollingSources(['10.0.0.1', '10.0.0.2', '10.0.0.3'], { transport });
  set.add(...named, ...peerSources(['10.0.0.1:123'], { transport, ownAddresses: () => [] }));
  await network.run('10s');
  await announce('10.0.0.1', { time: truth().add('1h') });
  await network.run('1m');
  expect([holds(), set.status().map(({ verdict }) => verdict)]).toEqual([
    true,
    ['outvoted', 'duplicate', 'selected', 'selected', 'duplicate'],
  ]);
  expect(set.status()[1].duplicateOf).toBe('broadcast 224.0.1.1');
});

test('a server that has gone gives its seat to a new one', async () => {
  const { network, set, serve, announce } = await listening();
  const old = await serve('10.0.0.1');
  await announce('10.0.0.1');
  await network.run('1m');
  old.edit = () => [];
  await network.run('2h');
  await serve('10.0.0.2');
  await announce('10.0.0.2');
  await network.run('1s');
  expect(set.status()).toMatchObject([{ origin: '10.0.0.2:123', verdict: 'selected' }]);
});

test('with a key, both the broadcast and the reply must be signed', async () => {
  const { network, set, serve, announce } = await listening({ key: KEY });
  const mock = await serve('10.0.0.1');
  await announce('10.0.0.1');
  await announce('10.0.0.1', { edit: (bytes) => signed(bytes, 'another') });
  await network.run('10s');
  expect([mock.requests, set.status()[0].lastError.message]).toEqual([
    [],
    '10.0.0.1 sent a broadcast that is not signed with key 7',
  ]);
  await announce('10.0.0.1', { edit: signed });
  await network.run('10s');
  expect([mock.requests.length > 0, set.clock.now()]).toEqual([true, null]);
  mock.edit = (reply) => [signed(reply)];
  await announce('10.0.0.1', { edit: signed });
  await network.run('1s');
  expect([set.clock.isValid, set.isAuthenticated]).toEqual([true, true]);
});

test('a listener that serves time follows neither itself nor its own client', async () => {
  const { network, set, serve, announce } = await listening({ ownAddresses: () => [CLIENT, '10.0.0.9'] });
  const own = await serve('10.0.0.9');
  await serve('10.0.0.1', (reply) => reply.fill(3, 1, 2).set([10, 0, 0, 100], 12));
  await announce('10.0.0.9');
  await announce('10.0.0.1');
  await network.run('10s');
  expect([own.requests, set.clock.now(), set.status()[0].lastError.code]).toEqual([[], null, 'TIMING_LOOP']);
});

test.each([
  [{}, /listen must be an array/],
  [{ listen: ['ntp.example'] }, /heard at an IP address.*"ntp.example"/],
  [{ listen: ['224.0.1.1'], key: null }, /key must be a SymmetricKey/],
  [{ listen: ['224.0.1.1'], minPollInterval: '999ms' }, /minPollInterval must be from 1 s/],
])('%j is refused at once', (options, message) => {
  expect(() => broadcastSource(options)).toThrow(message);
});
