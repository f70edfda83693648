import { SourceSet } from '@suretick/logical-clock';
import { seededRandom } from '@suretick/transport/testing';
import { describe, expect, test } from 'vitest';
import { pollingSources } from '../src/index.js';
import { kiss, world } from './mock-server.js';

const PUBLIC = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const silent = () => [];

function polling({ maxLiars, ...options } = {}, link = { delay: '10ms' }) {
  const here = world(link);
  const set = new SourceSet({ ticker: here.network.ticker, maxLiars });
  const start = (servers, transport = here.transport) =>
    set.add(...pollingSources(servers, { transport, random: seededRandom(1), ...options }));
  const boundMillis = () => set.clock.precision().total('milliseconds');
  return { ...here, set, start, boundMillis };
}

describe('politeness', () => {
  test('a public server gets at most 300 requests a day, and a dead one 100', async () => {
    const { network, serve, start } = polling();
    const [live, dead] = [await serve(PUBLIC[0]), await serve(PUBLIC[1], silent)];
    start(PUBLIC.slice(0, 2));
    await network.run('24h');
    expect(live.requests.length).toBeLessThanOrEqual(300);
    expect(dead.requests.length).toBeLessThanOrEqual(100);
  });

  test('a server that is down every other half hour gets no more', async () => {
    const { network, serve, start } = polling();
    const [, flapping] = [await serve(PUBLIC[0]), await serve(PUBLIC[1])];
    start(PUBLIC.slice(0, 2));
    for (let turn = 0; turn < 96; turn++) {
      flapping.edit = turn % 2 ? silent : () => {};
      if (turn === 48) flapping.requests.length = 0;
      await network.run('30m');
    }
    expect(flapping.requests.length).toBeLessThanOrEqual(300);
  });

  test('after a day with no source, the time is back within 3 minutes', async () => {
    const { network, serve, start, set } = polling();
    const mock = await serve(PUBLIC[0], silent);
    start([PUBLIC[0]]);
    await network.run('24h');
    mock.edit = () => {};
    await network.run('3m');
    expect(set.clock.isValid).toBe(true);
  });

  test('maxError brings polls forward, so that the bound never passes it', async () => {
    const { network, serve, start, boundMillis } = polling({ maxError: '13ms' });
    await serve(PUBLIC[0]);
    start([PUBLIC[0]]);
    await network.run('5m');
    for (let step = 0; step < 1000; step++) {
      await network.run('7s');
      expect(boundMillis()).toBeLessThan(13);
    }
  });

  test('a RATE penalty wears off', async () => {
    const { network, serve, start } = polling({ maxPollInterval: '64s' });
    const mock = await serve('10.0.0.1', kiss('RATE', 12));
    start(['10.0.0.1']);
    await network.run('1m');
    mock.edit = () => {};
    await network.run('12h');
    expect(mock.times.at(-1) - mock.times.at(-2)).toBeLessThan(65_000);
  });

  test.each([
    ['10.0.0.1', 1000, 1200],
    [PUBLIC[0], 16_000, 18_000],
  ])('with minPollInterval 1 s, %s is asked every %i ms', async (host, least, most) => {
    const { network, serve, start } = polling({ accuracy: '1us', minPollInterval: '1s' }, { delay: '10us' });
    const mock = await serve(host);
    start([host]);
    await network.run('10m');
    expect(mock.times.at(-1) - mock.times.at(-2)).toSatisfy((gap) => gap >= least && gap <= most);
  });
});

test('a server 100 µs away holds the bound under 150 µs beside two far ones', async () => {
  const { network, serve, start, boundMillis } = polling({
    accuracy: '100us',
    minPollInterval: '1s',
    maxLiars: 0,
  });
  const hosts = ['10.0.0.1', ...PUBLIC.slice(1)];
  for (const host of hosts) await serve(host);
  network.setLink('10.0.0.100', hosts[0], { delay: '100us' });
  network.setLink(hosts[0], '10.0.0.100', { delay: '100us' });
  start(hosts);
  await network.run('2m');
  for (let step = 0; step < 2000; step++) {
    await network.run('130ms');
    expect(boundMillis()).toBeLessThan(0.15);
  }
});

describe('names', () => {
  test('a look-up that hangs does not hold up the polls of the known address', async () => {
    const { network, serve, start, transport, set } = polling({ maxPollInterval: '64s' });
    const mock = await serve(PUBLIC[0]);
    const lookUps = [Promise.resolve([PUBLIC[0]])];
    start(['time.test'], { ...transport, resolve: () => lookUps.pop() ?? new Promise(() => {}) });
    await network.run('1m');
    mock.edit = silent;
    await network.run('10m');
    mock.edit = () => {};
    await network.run('3m');
    expect(set.status()[0].state).toBe('reachable');
  });

  test.each(['0.0.0.0', '::'])('a name that resolves to %s is no server', async (address) => {
    const { network, start, set } = polling();
    network.setName('blocked.test', [address]);
    start(['blocked.test']);
    await network.run('1s');
    expect(set.status()[0].lastError.message).toMatch(/as a blocked name does/);
  });

  test('a pool gets past a first four that are dead', async () => {
    const { network, serve, start, set } = polling();
    const hosts = [1, 2, 3, 4, 5, 6, 7, 8].map((last) => `192.0.2.${last}`);
    for (const [index, host] of hosts.entries()) await serve(host, index < 4 ? silent : undefined);
    network.setName('pool.test', hosts);
    start(['pool.test']);
    await network.run('2m');
    expect(set.status().map(({ state }) => state)).toEqual(Array(4).fill('reachable'));
  });
});

test('a refresh sends a new request, although a poll is under way', async () => {
  const { network, serve, start, set, truth } = polling({}, { delay: '500ms' });
  const mock = await serve(PUBLIC[0]);
  start([PUBLIC[0]]);
  await network.run('700ms');
  mock.offset = '1h';
  await network.runUntil(set.refresh());
  expect(Math.round(set.clock.value().since(truth()).total('minutes'))).toBe(60);
});

test.each([
  [-6, true],
  [-20, false],
])('stamps 5 ms out of order, at a precision of 2^%i s, give time: %s', async (precision, isUsable) => {
  const { network, serve, start, set } = polling();
  await serve(PUBLIC[0], (reply) => {
    reply.writeInt8(precision, 3);
    reply.writeBigUInt64BE(reply.readBigUInt64BE(40) - (1n << 32n) / 200n, 40);
  });
  start([PUBLIC[0]]);
  await network.run('1s');
  expect(set.clock.isValid).toBe(isUsable);
});
