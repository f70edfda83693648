import { SourceSet } from '@suretick/logical-clock';
import { Duration, Instant, ManualTicker } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { detectEchoes } from '../src/index.js';
import { NOON } from './rig.js';

const OWN = '192.0.2.100';
const UPSTREAM = '192.0.2.1';
const HOUR = 3_600_000;
const idOf = (host) => Buffer.from(host.split('.').map(Number)).readUInt32BE();

/** The sources of a server that listens at `own`. They report hand-built replies when told to. */
function serverWith(hosts, own = OWN) {
  const ticker = new ManualTicker();
  const set = new SourceSet({ ticker });
  const contexts = new Map();
  set.add(...hosts.map((name) => ({ name, start: (context) => contexts.set(name, context) })));
  const client = {
    clock: set.clock,
    status: () => ({ best: set.best }),
    setEchoCheck: (check) => set.setEchoCheck(check),
  };
  detectEchoes(client, () => [{ host: own, port: 123 }]);
  const truth = () => Instant.from(NOON).add(ticker.oscillator.readMillis());
  const reply = (host, { offset = 0, follows, stratum = follows ? 3 : 1, referenceTimestamp = 1n } = {}) => {
    const time = truth().add(offset);
    const packet = {
      mode: 4,
      stratum,
      referenceId: follows ? idOf(follows) : 0,
      referenceTimestamp,
      rootDelaySeconds: 0,
      rootDispersionSeconds: 0.005,
    };
    contexts.get(host).report({
      ticks: ticker.ticks(),
      earliest: time.subtract(5),
      latest: time.add(5),
      details: { packet, endpoint: { host, port: 123 }, delay: Duration.from('1ms') },
    });
    ticker.advance('1s');
  };
  return {
    set,
    ticker,
    reply,
    silence: (host) => {
      for (let poll = 0; poll < 4; poll++) contexts.get(host).reportError(new Error('no answer'));
    },
    states: () => set.status().map(({ state }) => state),
    offsetMillis: () =>
      set.clock.value() && Math.round(set.clock.value().since(truth()).total('milliseconds')) + 0,
  };
}

test('servers that follow this one cannot outvote its upstream', () => {
  const followers = ['192.0.2.7', '192.0.2.8'];
  const { reply, states, offsetMillis, ticker } = serverWith([UPSTREAM, ...followers]);
  for (const host of followers) reply(host, { offset: HOUR, follows: OWN });
  expect(offsetMillis()).toBeNull();
  reply(UPSTREAM);
  ticker.advance('4s');
  expect([offsetMillis(), states()]).toEqual([0, ['reachable', 'echo', 'echo']]);
});

test('a server knows its own reply by the reference timestamp, at any address', () => {
  const { set, reply, states, ticker } = serverWith([UPSTREAM, '203.0.113.9']);
  reply(UPSTREAM);
  ticker.advance('4s');
  const setAtNanos = set.clock.value(set.clock.snapshot.anchor).epochNanoseconds;
  const referenceTimestamp = ((setAtNanos + 2_208_988_800n * 10n ** 9n) << 32n) / 10n ** 9n;
  reply('203.0.113.9', { stratum: 2, referenceTimestamp });
  expect(states()).toEqual(['reachable', 'echo']);
});

test('followers of an upstream add no vote, and cannot overrule it', () => {
  const followers = ['192.0.2.7', '192.0.2.8'];
  const { set, reply, states, offsetMillis, ticker } = serverWith([UPSTREAM, ...followers]);
  reply(UPSTREAM);
  for (const host of followers) reply(host, { follows: UPSTREAM });
  expect([offsetMillis(), states(), set.clock.isCommitted]).toEqual([0, ['reachable', 'echo', 'echo'], true]);
  for (let round = 0; round < 3; round++) {
    for (const host of followers) reply(host, { offset: HOUR, follows: UPSTREAM });
    reply(UPSTREAM);
    ticker.advance('1m');
  }
  expect(offsetMillis()).toBeNull();
});

test('followers of dead upstreams cannot keep their time alive against one that answers', () => {
  const [dead, followers] = [
    ['192.0.2.2', '192.0.2.3'],
    ['192.0.2.7', '192.0.2.8'],
  ];
  const { reply, silence, offsetMillis, ticker } = serverWith([UPSTREAM, ...dead, ...followers]);
  const hearFollowers = () =>
    followers.map((host, index) => reply(host, { offset: HOUR, follows: dead[index] }));
  for (const host of [UPSTREAM, ...dead]) reply(host, { offset: HOUR });
  hearFollowers();
  dead.map(silence);
  for (let round = 0; round < 4; round++) {
    reply(UPSTREAM);
    hearFollowers();
    ticker.advance('1m');
    expect(offsetMillis()).toBeNull();
  }
  // They find the same conflict, and stop serving.
  followers.map(silence);
  expect(offsetMillis()).toBe(0);
});

test('a follower stands in for its upstream while no other source answers', () => {
  const { set, reply, silence, states, offsetMillis } = serverWith([UPSTREAM, '192.0.2.7']);
  reply(UPSTREAM);
  silence(UPSTREAM);
  reply('192.0.2.7', { follows: UPSTREAM });
  expect([offsetMillis(), states(), set.best.name]).toEqual([0, ['unreachable', 'reachable'], '192.0.2.7']);
});

test('a lying follower does not make a falseticker of its upstream', () => {
  const upstreams = [UPSTREAM, '192.0.2.2', '192.0.2.3'];
  const { reply, states, offsetMillis } = serverWith([...upstreams, '192.0.2.7']);
  for (let round = 0; round < 3; round++) {
    reply('192.0.2.7', { offset: HOUR, follows: UPSTREAM });
    for (const host of upstreams) reply(host);
  }
  expect([offsetMillis(), states()]).toEqual([0, ['reachable', 'reachable', 'reachable', 'falseticker']]);
});

test('a server that starts while its upstream is silent does not follow its own follower', () => {
  const { reply, states, offsetMillis, ticker } = serverWith([UPSTREAM, '10.0.0.3'], '10.0.0.2');
  reply('10.0.0.3', { offset: HOUR, follows: '10.0.0.2' });
  ticker.advance('4s');
  expect([offsetMillis(), states()]).toEqual([null, ['new', 'echo']]);
});

test('a sole upstream may follow another machine that has our private address', () => {
  const { reply, offsetMillis } = serverWith(['10.0.0.3'], '10.0.0.2');
  for (let poll = 0; poll < 3; poll++) reply('10.0.0.3', { follows: '10.0.0.2' });
  expect(offsetMillis()).toBe(0);
});

test('an honest upstream on loopback that follows another one there is no echo', () => {
  const { reply, offsetMillis } = serverWith(['127.0.0.1'], '127.0.0.1');
  for (let poll = 0; poll < 3; poll++) reply('127.0.0.1', { follows: '127.0.0.1' });
  expect(offsetMillis()).toBe(0);
});

test('an upstream at stratum 15 is not the reference while there is a better one', () => {
  const { set, reply } = serverWith([UPSTREAM, '192.0.2.2']);
  reply('192.0.2.2', { stratum: 4 });
  reply(UPSTREAM, { stratum: 15 });
  expect(set.best.name).toBe('192.0.2.2');
});
