import { Instant } from '@suretick/ticks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { clientWithFakes, START, settled } from './fake-source.js';

const allReads = (client, signal) => [
  client.now(),
  client.computeCurrentInstant(),
  client.computeCurrentUnixEpochMillis(),
  client.nowMonotonic(),
  signal.computeCurrentInstant(),
];

test('maxError makes every read null while the bound is wider, and ready() says so', async () => {
  const { client, source, ticker } = clientWithFakes(1, { maxError: '10ms' });
  source.say(0, 5);
  const signal = await client.ready();
  ticker.advance('9s');
  expect(allReads(client, signal)).not.toContain(null);
  ticker.advance('2s');
  expect(allReads(client, signal)).toEqual(Array(5).fill(null));
  const failure = client.ready({ timeout: '1s' });
  ticker.advance('1s');
  await expect(failure).rejects.toThrow('the error bound is 11.1 ms, and maxError is 10 ms');
  expect(client.isAfter(START)).toBe(true);
});

test('isAfter and isBefore are true only when certain', () => {
  const { client, source } = clientWithFakes();
  const answers = (millis) => [
    client.isAfter(START.add(millis)),
    client.isBefore(START.add(millis).toDate()),
  ];
  expect(answers(-1000)).toEqual([false, false]);
  source.say(0, 5);
  expect([-6, -4, 4, 6].map(answers)).toEqual([
    [true, false],
    [false, false],
    [false, false],
    [false, true],
  ]);
});

test('waitUntilAfter waits out the bound and no longer, through a time without time', async () => {
  const { client, source, ticker, truth } = clientWithFakes();
  const done = vi.fn();
  void client.waitUntilAfter(START.add('1h')).then(done);
  ticker.advance('3599s');
  source.say(0, 5);
  ticker.advance('1005ms');
  await settled();
  expect(done).not.toHaveBeenCalled();
  ticker.advance('1ms');
  await settled();
  expect(done).toHaveBeenCalledOnce();
  const late = client.waitUntilAfter(truth().add('1h'), { timeout: '1s' });
  ticker.advance('1s');
  await expect(late).rejects.toMatchObject({ code: 'TIMEOUT' });
});

test('nowMonotonic always rises, even when the time steps back, and still holds the truth', () => {
  const { client, source, truth } = clientWithFakes();
  source.say(500);
  const readings = [client.nowMonotonic(), client.nowMonotonic()];
  source.say(0);
  readings.push(client.nowMonotonic());
  expect(readings.map(({ instant }) => instant.since(readings[0].instant).totalNanoseconds)).toEqual([
    0n,
    1n,
    2n,
  ]);
  expect([
    Instant.compare(readings[2].earliest, truth()),
    Instant.compare(readings[2].latest, readings[2].instant),
  ]).toEqual([-1, 0]);
});

test('after a contradiction the caller is told why, and no bound reaches back across it', async () => {
  const events = [];
  const { client, source, ticker } = clientWithFakes(1, { onEvent: (event) => events.push(event) });
  source.say(0);
  const [old, before] = [client.getLatestTimeSignal(), client.ticker.ticks()];
  ticker.advance('1s');
  source.say(500);
  await settled();
  expect(events.filter(({ type }) => type === 'withdrawn')).toMatchObject([{ reason: 'contradicted' }]);
  expect([old.computeCurrentInstant(), client.getLatestTimeSignal().computeInstantAt(before)]).toEqual([
    null,
    null,
  ]);
  expect(client.status().sources[0].lastError.code).toBe('SAMPLE_CONTRADICTED');
});

describe('pitfall', () => {
  test('changing the device clock moves nothing', () => {
    const { client, source } = clientWithFakes();
    source.say();
    const before = client.now();
    vi.setSystemTime(Date.now() + 86_400_000);
    onTestFinished(() => vi.useRealTimers());
    expect(client.now()).toEqual(before);
  });

  describe.each([
    ['ticks stop during sleep', (ticker) => ticker.sleep('8h')],
    ['the monotonic clock goes backwards', (ticker) => ticker.advance('-1500ms')],
    ["the host disturbs a VM's clock", (ticker) => ticker.oscillator.reportDisruption()],
  ])('%s', (_, disturb) => {
    function synchronised() {
      const rig = clientWithFakes();
      rig.ticker.advance('2s');
      rig.source.say();
      return { ...rig, signal: rig.client.getLatestTimeSignal() };
    }

    test('the first read is null, until a sample from after the event', () => {
      const { client, source, ticker, signal, truth } = synchronised();
      const early = { ticks: ticker.ticks(), earliest: truth(), latest: truth() };
      disturb(ticker);
      expect(client.computeCurrentUnixEpochMillis()).toBeNull();
      source.context.report(early);
      ticker.advance('1m');
      expect(allReads(client, signal)).toEqual(Array(5).fill(null));
      source.say();
      expect([client.now().instant, signal.computeCurrentInstant()]).toEqual([truth(), null]);
    });

    test('a kept signal notices, even after dispose', async () => {
      const { client, ticker, signal } = synchronised();
      await client.dispose();
      disturb(ticker);
      expect(signal.computeCurrentInstant()).toBeNull();
    });
  });
});

test('after a lie that was ahead, nowMonotonic stays wide until it is reset', () => {
  const { client, source, ticker, truth } = clientWithFakes();
  const aheadMinutes = () => Math.round(client.nowMonotonic().instant.since(truth()).total('minutes')) + 0;
  source.say('1h');
  expect(aheadMinutes()).toBe(60);
  ticker.advance('1s');
  source.say();
  expect(aheadMinutes()).toBe(60);
  expect(client.nowMonotonic().earliest.since(truth()).sign).toBe(-1);
  client.resetMonotonic();
  expect(aheadMinutes()).toBe(0);
});
