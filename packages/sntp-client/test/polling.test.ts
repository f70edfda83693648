import { SourceSet } from '@suretick/logical-clock';
import { seededRandom } from '@suretick/transport/testing';
import { describe, expect, test } from 'vitest';
import { pollingSources } from '../src/index.js';
import { kiss, world } from './mock-server.js';

function polling(options = {}, link = {}) {
  const here = world(link);
  const set = new SourceSet({ ticker: here.network.ticker });
  const start = (...servers) =>
    set.add(...pollingSources(servers, { transport: here.transport, random: seededRandom(1), ...options }));
  const offsetMillis = () => Math.round(set.clock.value().since(here.truth()).total('milliseconds')) + 0;
  return { ...here, set, start, offsetMillis };
}
const gapsSeconds = ({ times }) => times.slice(1).map((time, index) => (time - times[index]) / 1000);

test('a short burst, then jittered polls that lengthen within the limits', async () => {
  const { network, serve, start } = polling({ accuracy: '1s' });
  const mock = await serve('10.0.0.1');
  start('10.0.0.1');
  await network.run('6h');
  const gaps = gapsSeconds(mock);
  expect(gaps.slice(0, 3).map(Math.round)).toEqual([2, 2, 2]);
  expect(gaps.slice(3).every((gap) => gap >= 16 && gap < 1025)).toBe(true);
  expect(gaps.slice(-10).every((gap) => gap > 900)).toBe(true);
  expect(new Set(gaps.slice(-10)).size).toBe(10);
});

test.each([2, 5, 10])('the interval adapts to hold an accuracy of %i ms', async (accuracy) => {
  const { network, serve, start, set } = polling({ accuracy });
  const mock = await serve('10.0.0.1');
  start('10.0.0.1');
  await network.run('1h');
  for (let step = 0; step < 500; step++) {
    await network.run('7s');
    expect(set.clock.precision().total('milliseconds')).toBeLessThan(accuracy * 1.02);
  }
  expect(gapsSeconds(mock).at(-1)).toBeGreaterThan((accuracy - 1) * 45);
});

test('a step is confirmed at once when the daily ration is spent, and endless steps stay within it', async () => {
  const { network, serve, start, set } = polling();
  const mock = await serve('192.0.2.1', () => {
    mock.offset += 3_600_000;
  });
  start('192.0.2.1');
  await network.run('24h');
  expect(mock.times.length).toBeLessThanOrEqual(300);
  mock.edit = () => {};
  await network.run('20m');
  mock.offset = 0;
  for (const before = mock.times.length; mock.times.length === before; ) await network.run('10s');
  await network.run('1m');
  expect(set.clock.precision().total('milliseconds')).toBeLessThan(100);
});

describe('pitfall', () => {
  test('DENY stops an address for good, through refreshes and look-ups', async () => {
    const { network, serve, start, set } = polling();
    const mock = await serve('10.0.0.1', kiss('DENY'));
    network.setName('a.test', ['10.0.0.1']);
    start('a.test');
    for (let hour = 0; hour < 5; hour++) {
      await network.run('1h');
      await network.runUntil(set.refresh());
    }
    expect([mock.requests.length, set.status()[0].lastError.code]).toEqual([1, 'DENIED']);
  });

  test('RATE slows an address further each time, through refreshes', async () => {
    const { network, serve, start, set } = polling();
    const mock = await serve('10.0.0.1', kiss('RATE', 0));
    start('10.0.0.1');
    for (let step = 0; step < 200; step++) {
      await network.run('5s');
      void set.refresh();
    }
    expect(
      gapsSeconds(mock)
        .slice(0, 4)
        .map((gap, index) => gap >= 32 * 2 ** index),
    ).toEqual([true, true, true, true]);
  });

  test('a kiss with poll 127 is capped, and does not fire at once', async () => {
    const { network, serve, start } = polling();
    const mock = await serve('10.0.0.1', kiss('RATE', 127));
    start('10.0.0.1');
    await network.run('3h');
    expect(gapsSeconds(mock).map(Math.round)).toEqual([4096, 4096]);
  });

  test('an unmatched kiss is ignored', async () => {
    const { network, serve, start, offsetMillis } = polling();
    await serve('10.0.0.1', (reply, count) => count < 5 && (kiss('DENY')(reply) ?? reply.fill(1, 24, 32)));
    start('10.0.0.1');
    await network.run('1m');
    expect(offsetMillis()).toBe(0);
  });

  test('an unsynchronised reply keeps the previous anchor, with a growing bound', async () => {
    const { network, serve, start, set, offsetMillis } = polling();
    const mock = await serve('10.0.0.1');
    start('10.0.0.1');
    await network.run('10s');
    const before = set.clock.precision().total('milliseconds');
    Object.assign(mock, { offset: '1h', edit: (reply) => reply.fill(0xe4, 0, 1) });
    await network.run('10m');
    expect([offsetMillis(), set.status()[0].lastError.code, set.status()[0].reach]).toEqual([
      0,
      'UNSYNCHRONISED',
      0,
    ]);
    expect(set.clock.precision().total('milliseconds')).toBeGreaterThan(before + 9);
  });

  test('a thousand refreshes in a second merge, and endless ones fall to the polite rate', async () => {
    const { network, serve, start, set } = polling();
    const mock = await serve('10.0.0.1');
    start('10.0.0.1');
    await network.run('2h');
    const before = mock.requests.length;
    for (let count = 0; count < 1000; count++) await Promise.race([set.refresh(), network.run(1)]);
    expect(mock.requests.length - before).toBeLessThanOrEqual(1);
    for (let count = 0; count < 40; count++) await network.runUntil(set.refresh());
    expect(Math.min(...gapsSeconds(mock).slice(-20))).toBeGreaterThan(15.9);
  });

  test('when the network returns with a new address, a long interval does not delay recovery', async () => {
    const { network, serve, start, set } = polling({ minPollInterval: '34m' });
    await serve('10.0.0.1');
    await serve('10.0.0.2');
    network.setName('a.test', ['10.0.0.1']);
    start('a.test');
    await network.run('1m');
    network.partition(['10.0.0.1']);
    network.setName('a.test', []);
    void set.refresh();
    await network.run('10s');
    network.setName('a.test', ['10.0.0.2']);
    await network.run('15s');
    expect(set.status()[0]).toMatchObject({ origin: '10.0.0.2:123', lastError: null });
  });
});

test.each(['5s', '30m'])('after %s offline, the first to answer does not win alone', async (outage) => {
  for (let liar = 0; liar < 3; liar++) {
    const { network, serve, start, set, offsetMillis } = polling({}, { delay: 20, jitter: 20 });
    const hosts = ['10.0.0.1', '10.0.0.2', '10.0.0.3'];
    (await Promise.all(hosts.map((host) => serve(host))))[liar].offset = '1h';
    network.partition(hosts);
    start(...hosts);
    await network.run(outage);
    network.heal();
    while (!set.clock.isValid) await network.run(network.ticker.untilNextTimer);
    expect(Math.abs(offsetMillis())).toBeLessThan(200);
  }
});

test('a dead server is retried with a capped back-off', async () => {
  const { network, serve, start } = polling({ minPollInterval: '34m' });
  const mock = await serve('10.0.0.1', () => []);
  start('10.0.0.1');
  await network.run('1h');
  expect(
    gapsSeconds(mock)
      .slice(-20)
      .every((gap) => gap > 64 && gap < 80),
  ).toBe(true);
});

test('two names for one address get one vote, and one stream of polls', async () => {
  const { network, serve, start, set } = polling();
  const [liar] = [await serve('10.0.0.1'), await serve('10.0.0.2')];
  liar.offset = '1h';
  network.setName('a.test', ['fd00::1', '10.0.0.1']);
  start('10.0.0.1', 'a.test', '10.0.0.2');
  await network.run('10s');
  expect([set.clock.now(), liar.requests.length]).toEqual([null, 4]);
  expect(set.status()[1]).toMatchObject({ verdict: 'duplicate', duplicateOf: '10.0.0.1' });
});

test('a pool gives four sources, and replaces its liar and a server that dies', async () => {
  const { network, serve, start, set, offsetMillis } = polling();
  const hosts = [1, 2, 3, 4, 5, 6].map((last) => `10.0.0.${last}`);
  const mocks = await Promise.all(hosts.map((host) => serve(host)));
  mocks[0].offset = '1h';
  network.setName('pool.test', hosts);
  start('pool.test');
  await network.run('1s');
  expect([offsetMillis(), set.status().map(({ verdict }) => verdict)]).toEqual([
    0,
    ['outvoted', 'selected', 'selected', 'selected'],
  ]);
  network.partition(['10.0.0.2']);
  await network.run('1h');
  expect(set.status().map(({ origin }) => origin)).toEqual([5, 6, 3, 4].map((last) => `10.0.0.${last}:123`));
});

test('stopping leaves no timer or socket, even in the middle of a poll', async () => {
  const { network, start, set } = polling({}, { loss: 1 });
  start('10.0.0.1');
  await network.run('1500ms');
  const refreshing = set.refresh();
  set.stop();
  await refreshing;
  await network.run(0);
  expect([network.openSockets, network.ticker.untilNextTimer]).toEqual([0, null]);
});

test.each([{ minPollInterval: '999ms' }, { maxPollInterval: '30d' }, { accuracy: -1 }])(
  '%j is refused',
  (options) => expect(() => polling(options).start('10.0.0.1')).toThrow(Object.keys(options)[0]),
);
