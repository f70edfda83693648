import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createTestClient } from '../src/testing/index.js';

const NOW = Date.UTC(2026, 11, 21, 12);

// Every timer, clock and `queueMicrotask` is fake, as under Jest, and none is ever advanced.
beforeEach(() => void vi.useFakeTimers({ toNotFake: [] }));
afterEach(() => void vi.useRealTimers());

const boundsOf = (client) =>
  [client.now().earliest, client.now().latest].map(
    (end) => Number(end.epochNanoseconds - BigInt(NOW) * 1_000_000n) / 1e6,
  );

test('it has the time at once, and only advance() moves it', async () => {
  const client = createTestClient({ now: NOW });
  expect(client.nowMillis()).toBe(NOW);
  await client.ready();
  vi.advanceTimersByTime(5000);
  expect(client.nowMillis()).toBe(NOW);
  client.advance('90s');
  expect(client.nowMillis()).toBe(NOW + 90_000);
  expect([await client.refresh(), vi.getTimerCount()]).toEqual([true, 0]);
});

test.each([
  '1969-07-20T20:17:00Z',
  '2016-12-31T23:59:59Z',
  '2030-06-30T23:59:59.999Z',
  '2200-01-01T00:00:00Z',
])('advance() is plain addition from %s, and the bound does not grow', (now) => {
  const client = createTestClient({ now, error: '50ms' });
  client.advance('400d');
  expect(client.nowMillis()).toBe(Date.parse(now) + 400 * 86_400_000);
  expect(client.now().estimatedError.total('milliseconds')).toBeCloseTo(50, 4);
});

test('set() jumps either way, by any amount, and changes the bound', () => {
  const client = createTestClient({ now: new Date(NOW), error: 100 });
  expect([client.isAfter(NOW - 101), client.isAfter(NOW - 99), client.isBefore(NOW + 99)]).toEqual([
    true,
    false,
    false,
  ]);
  for (const [offset, error] of [
    [1, 100],
    [-3_600_000, 100],
    [0, 2000],
    [5, 1],
  ]) {
    client.set(NOW + offset, error);
    expect(client.nowMillis()).toBe(NOW + offset);
    client.advance(1000);
    expect(boundsOf(client)).toEqual([
      expect.closeTo(offset + 1000 - error, 4),
      expect.closeTo(offset + 1000 + error, 4),
    ]);
  }
});

test('loseTime() lasts until set(), and subscribers hear of both', async () => {
  const client = createTestClient({ now: NOW });
  const next = () => new Promise((resolve) => client.subscribe(resolve));
  await next();
  const heard = [];
  client.subscribe((reading) => heard.push(reading?.instant.epochMilliseconds ?? null));
  client.loseTime();
  expect(client.nowMillis()).toBeNull();
  const failure = client.ready();
  client.advance('10s');
  await expect(failure).rejects.toThrow('the test has set no time');
  expect([await client.refresh(), heard.at(-1)]).toEqual([false, null]);
  client.set(NOW + 7);
  await next();
  expect([client.nowMillis(), heard.at(-1)]).toEqual([NOW + 7, NOW + 7]);
});

test('a set() straight after loseTime() holds', async () => {
  const client = createTestClient({ now: null });
  expect(client.now()).toBeNull();
  client.set(NOW);
  client.loseTime();
  client.set(NOW + 1);
  for (let turn = 0; turn < 5; turn++) {
    expect(client.nowMillis()).toBe(NOW + 1);
    await Promise.resolve();
  }
});

test('waits run on its time, and maxError applies', async () => {
  const client = createTestClient({ now: NOW, error: '1s', maxError: '2s' });
  const passed = client.waitUntilAfter(NOW + 5000);
  client.advance('6.1s');
  await passed;
  client.set(NOW, '3s');
  expect(client.now()).toBeNull();
});

test('mistakes are named, and change nothing', () => {
  expect(() => createTestClient()).toThrow('now must be an Instant');
  const client = createTestClient({ now: NOW });
  expect(() => client.advance(-1)).toThrow('duration must not be negative');
  expect(() => client.set(NOW + 1, -1)).toThrow('error must not be negative');
  expect(client.nowMillis()).toBe(NOW);
});
