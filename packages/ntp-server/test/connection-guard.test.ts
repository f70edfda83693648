import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ConnectionGuard } from '../src/index.js';

function guarded(options) {
  const limitsReached = [];
  const onLimit = (...reached) => limitsReached.push(reached);
  const guard = new ConnectionGuard({ maxConnections: 4, maxConnectionsPerClient: 3, onLimit, ...options });
  const open = new Set();
  const connect = (remoteAddress) => {
    const connection = Object.assign(new EventEmitter(), {
      remoteAddress,
      destroy: () => open.delete(connection) && connection.emit('close'),
    });
    open.add(connection);
    guard.accept(connection);
    return connection;
  };
  return {
    guard,
    connect,
    open,
    limitsReached,
    addresses: () => [...open].map((each) => each.remoteAddress),
  };
}

test('a refused address is closed at once, in either spelling', () => {
  const { connect, addresses } = guarded({ allow: ['10.0.0.0/8'], deny: ['10.0.0.9'] });
  for (const address of ['10.0.0.9', '::ffff:10.0.0.9', '192.0.2.1', undefined, '::ffff:10.0.0.1'])
    connect(address);
  expect(addresses()).toEqual(['::ffff:10.0.0.1']);
});

test('refused addresses have a room of their own, which they leave after a while', async () => {
  const { connect, addresses, limitsReached } = guarded({ allow: ['10.0.0.1'], maxRefusedConnections: 2 });
  connect('10.0.0.1');
  connect('192.0.2.1');
  for (let count = 0; count < 100; count++) connect('192.0.2.2');
  expect([addresses().length, addresses()[0], limitsReached]).toEqual([3, '10.0.0.1', []]);
  await expect.poll(addresses, { timeout: 60_000 }).toEqual(['10.0.0.1']);
});

test('a client at its limit loses its oldest, and an IPv6 client is its /64', () => {
  const { connect, addresses, limitsReached } = guarded();
  for (const last of [1, 2, 3, 4]) connect(`2001:db8::${last}`);
  expect(addresses()).toEqual(['2001:db8::2', '2001:db8::3', '2001:db8::4']);
  expect(limitsReached).toEqual([['maxConnectionsPerClient', '2001:db8::4']]);
});

test('a proxy is admitted whatever the lists say, and has no limit of its own', () => {
  const { connect, open } = guarded({ allow: [], proxies: ['10.0.0.1'] });
  for (let count = 0; count < 9; count++) connect('10.0.0.1');
  expect(open.size).toBe(4);
});

test('new options apply to the next connection, and bad ones change nothing', () => {
  const { guard, connect, addresses } = guarded();
  for (const last of [1, 2, 3]) connect(`10.0.0.${last}`);
  guard.reconfigure({ maxConnections: 2, maxConnectionsPerClient: 2 });
  expect(() => guard.reconfigure({ maxConnections: 0, maxConnectionsPerClient: 1 })).toThrow(
    'maxConnections must',
  );
  connect('10.0.0.4');
  expect(addresses()).toEqual(['10.0.0.3', '10.0.0.4']);
  guard.closeAll();
  expect(addresses()).toEqual([]);
});

test('whatever comes and goes, the newcomer gets in and only the busiest client loses', () => {
  const step = fc.record({ client: fc.nat(5), closes: fc.boolean() });
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const { connect, open, addresses } = guarded({ maxConnections: 6, maxConnectionsPerClient: 99 });
    for (const { client, closes } of steps) {
      if (closes && client < 2) [...open][client]?.destroy();
      const [before, earlier] = [[...open], addresses()];
      const countOf = (address) => earlier.filter((other) => other === address).length;
      const newcomer = connect(`10.0.0.${client}`);
      expect([open.has(newcomer), open.size]).toEqual([true, Math.min(6, before.length + 1)]);
      for (const { remoteAddress } of before.filter((each) => !open.has(each)))
        expect(countOf(remoteAddress)).toBe(Math.max(...earlier.map(countOf)));
    }
  });
  fc.assert(property, { seed: 16, numRuns: 30 });
});
