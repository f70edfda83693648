import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => vi.unstubAllGlobals());

/** A stand-in for a deployed Worker: its clocks move only when told, and its timers end with the request. */
async function worker() {
  vi.resetModules();
  const { systemTicker } = await import('../src/ticker/system-ticker.js');
  const clock = { millis: 1.8e12 };
  vi.stubGlobal('WebSocketPair', class {});
  vi.stubGlobal('performance', { now: () => clock.millis });
  vi.stubGlobal('Date', { now: () => clock.millis });
  vi.stubGlobal('setTimeout', () => 1);
  return { clock, ticker: systemTicker() };
}

test('the error allows for 200 ms of computing that the clock has not shown yet', async () => {
  const { ticker } = await worker();
  expect(ticker.ticks().estimatedErrorMillisUntil(ticker.ticks())).toBeGreaterThanOrEqual(200);
});

test('a timer whose request has ended runs once, when a later request reads the ticker', async () => {
  const { clock, ticker } = await worker();
  const [due, cancelled, later] = [vi.fn(), vi.fn(), vi.fn()];
  ticker.schedule('1s', due, { keepAlive: false });
  ticker.schedule('1s', cancelled, { keepAlive: false }).cancel();
  ticker.schedule('1h', later, { keepAlive: false });
  clock.millis += 60_000;
  ticker.ticks();
  ticker.ticks();
  await Promise.resolve();
  expect([due, cancelled, later].map(({ mock }) => mock.calls.length)).toEqual([1, 0, 0]);
});
