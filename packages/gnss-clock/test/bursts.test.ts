import { ManualTicker } from '@suretick/ticks';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ReceiverSource } from '../src/index.js';
import { burstAt, MESSAGES, UNKNOWN_ACCURACY } from './generated-receiver.js';
import { gga, join, pvt, read, sentence, timeGps, ubx, zda } from './messages.js';
import { receiverWorld, START } from './world.js';

const NAMES = Object.keys(MESSAGES);
const FIX_MESSAGES = NAMES.slice(0, 4);
const secondsOf = ({ epochs }) => epochs.map(({ utc }) => (utc.epochMilliseconds - START) / 1000);
const readBursts = (count, mix) =>
  read(Array.from({ length: count }, (_, second) => burstAt(START + second * 1000, mix)));

describe('a generated receiver', () => {
  const BURSTS = 14;
  const receivers = fc
    .record({
      names: fc.shuffledSubarray(NAMES, { minLength: 1 }),
      aheadMillis: fc.array(fc.constantFrom(0, 0, 1000, 2000, -1000, -2000, 350, 3000), {
        minLength: NAMES.length,
        maxLength: NAMES.length,
      }),
      accuracy: fc.constantFrom(20, 5000, UNKNOWN_ACCURACY),
      startMillis: fc.constantFrom(START, START + 400, Date.parse('2026-12-31T23:59:53Z')),
      periodMillis: fc.constantFrom(1000, 1000, 500, 2000),
      delayMillis: fc.integer({ min: 1, max: 300 }),
      missedMessages: fc.nat(NAMES.length),
      lostFix: fc.tuple(fc.nat(BURSTS), fc.nat(BURSTS)),
    })
    .map(({ names, aheadMillis, accuracy, lostFix: [from, length], ...rest }) => {
      // Nothing can show that the message which is believed most is wrong.
      const believed = NAMES.find((name) => names.includes(name));
      const mix = names.map((name, index) => [name, name === believed ? 0 : aheadMillis[index], accuracy]);
      const hasFixAt = (index) => !FIX_MESSAGES.includes(believed) || index < from || index >= from + length;
      const bursts = Array.from({ length: BURSTS }, (_, index) => {
        const millis = rest.startMillis + index * rest.periodMillis;
        // The stream is joined in the middle of a burst, and without a fix its time is 7 s wrong.
        const sent = index === 0 ? mix.slice(rest.missedMessages % mix.length) : mix;
        const hasFix = hasFixAt(index);
        const isWhole = sent.some(([name]) => name === believed);
        return { millis, hasFix, isWhole, bytes: burstAt(millis + (hasFix ? 0 : 7000), sent, hasFix) };
      });
      return { ...rest, believed, names, bursts };
    });

  test('gives each burst with a fix as one epoch, or no time and a reason', () => {
    const holds = ({ believed, bursts }) => {
      const { epochs, summary } = read(bursts.filter(({ isWhole }) => isWhole).map(({ bytes }) => bytes));
      const times = epochs.map(({ utc }) => utc.epochMilliseconds);
      const truths = bursts.filter(({ hasFix, isWhole }) => hasFix && isWhole).map(({ millis }) => millis);
      const isDated = believed !== 'GGA' && believed !== 'GLL';
      expect(times).toEqual(isDated ? truths : truths.filter((millis) => times.includes(millis)));
      expect(summary.problem === null).toBe(times.length > 0);
    };
    fc.assert(fc.property(receivers, holds), { seed: 17, numRuns: 300 });
  });

  test('gives only samples that contain the true time', () => {
    let samples = 0;
    const holds = ({ bursts, startMillis, periodMillis, delayMillis }) => {
      const ticker = new ManualTicker();
      let send = (_) => {};
      const open = (onData) => {
        send = onData;
        return () => {};
      };
      const source = new ReceiverSource({ name: 'port', open });
      const report = ({ ticks, earliest, latest }) => {
        const trueMillis = startMillis + Number(ticks.nanoseconds) / 1e6;
        expect(earliest.epochMilliseconds).toBeLessThanOrEqual(trueMillis);
        expect(latest.epochMilliseconds).toBeGreaterThanOrEqual(trueMillis);
        samples++;
      };
      source.start({ ticker, report, reportError: () => {} });
      for (const { bytes } of bursts) {
        ticker.advance(delayMillis);
        send(bytes);
        ticker.advance(periodMillis - delayMillis);
      }
    };
    fc.assert(fc.property(receivers, holds), { seed: 18, numRuns: 150 });
    expect(samples).toBeGreaterThan(500);
  });
});

describe('a message that disagrees with the fix', () => {
  test.each([
    [[['RMC'], ['ZDA', 1000]]],
    [[['RMC'], ['ZDA', 2000]]],
    [[['ZDA', 2000], ['RMC']]],
    [[['GGA'], ['ZDA', 2000]]],
    [[['GGA'], ['ZDA', 350]]],
    [[['RMC', 2000], ['NAV-PVT']]],
    [[['NAV-PVT'], ['NAV-TIMEGPS', 1000]]],
  ])('is skipped, and the receiver synchronises: %j', (mix) => {
    const { run, widthMillis, errors } = receiverWorld();
    run(6, { message: (millis) => burstAt(millis, mix) });
    expect([widthMillis() < 1210 && widthMillis() > 0, errors]).toEqual([true, []]);
    expect(readBursts(4, mix).skipped.contradiction).toBeGreaterThan(0);
  });

  test('is named with both times, in a log and live', () => {
    const mix = [['RMC'], ['ZDA', 2000]];
    const detail = 'ZDA says 2026-03-01T12:00:02Z, and RMC says 2026-03-01T12:00:00Z';
    expect(readBursts(3, mix).summary.skipped).toMatchObject([{ reason: 'contradiction', count: 3, detail }]);
    const warnings = [];
    const { run } = receiverWorld({ onWarning: (warning) => warnings.push(warning) });
    run(8, { message: (millis) => burstAt(millis, mix) });
    expect(warnings).toEqual([{ code: 'contradiction', message: expect.stringContaining(detail) }]);
  });

  test('does not count for being surer', () => {
    const { times, skipped } = read([pvt([2026, 1, 4, 0, 0, 10]), timeGps(2400, 28_000, { nanos: 400_000 })]);
    expect([times, skipped]).toEqual([['2026-01-04T00:00:10Z'], { contradiction: 1 }]);
  });

  test('does not take over when the fix is no longer reported', () => {
    const later = Array.from({ length: 20 }, (_, second) => burstAt(START + second * 1000, [['ZDA', 1000]]));
    expect(secondsOf(read([burstAt(START, [['RMC']]), ...later]))).toEqual([0]);
  });
});

test.each([
  [
    [
      ['NAV-PVT', 0, 100],
      ['NAV-TIMEGPS', 0, UNKNOWN_ACCURACY],
    ],
    'NAV-PVT',
    500n,
  ],
  [
    [
      ['NAV-TIMEGPS', 0, 5000],
      ['NAV-PVT', 0, 100],
    ],
    'NAV-PVT',
    500n,
  ],
  [
    [
      ['NAV-TIMEGPS', 0, 5],
      ['NAV-PVT', 0, 100],
    ],
    'NAV-TIMEGPS',
    25n,
  ],
  [[['RMC'], ['NAV-TIMEGPS', 0, UNKNOWN_ACCURACY]], 'RMC', undefined],
  [[['RMC'], ['NAV-TIMEGPS', 0, 1e9]], 'NAV-TIMEGPS', 5_000_000_000n],
])('the surest of %j is %s', (mix, message, nanos) => {
  const [epoch] = readBursts(1, mix).epochs;
  expect([epoch.message, epoch.uncertainty?.totalNanoseconds, epoch.leapSeconds]).toEqual([
    message,
    nanos,
    18,
  ]);
});

test('an unsure message gives the leap count, and not the fraction of the second', () => {
  const unsure = timeGps(2400, 28_000, { nanos: 400_000, accuracy: UNKNOWN_ACCURACY });
  const [{ utc, gpsNanos }] = read([pvt([2026, 1, 4, 0, 0, 10], 7), unsure]).epochs;
  expect([`${utc}`, gpsNanos]).toEqual(['2026-01-04T00:00:10.000000007Z', 1451520028000000007n]);
});

test.each([
  ['GSA', 'ZDA', (hasFix) => sentence(`GPGSA,A,${hasFix ? 3 : 1},,,,,,,,,,,,,,,`)],
  ['NAV-SOL', 'NAV-TIMEGPS', (hasFix) => ubx(0x06, 52, (payload) => payload.set([hasFix ? 3 : 0], 10))],
  ['NAV-STATUS', 'NAV-TIMEUTC', (hasFix) => ubx(0x03, 16, (payload) => payload.set([hasFix ? 5 : 0], 4))],
])('%s says when %s has no fix behind it, before it or after', (_, name, status) => {
  const parts = [0, 1, 2, 3, 4, 5].map((second) => [
    status(second >= 3),
    burstAt(START + second * 1000, [[name]]),
  ]);
  expect(secondsOf(read(parts.flat()))).toEqual([3, 4, 5]);
  expect(secondsOf(read(parts.flatMap((burst) => burst.toReversed())))).toEqual([4, 5]);
});

test('a receiver that sends only ZDA is followed', () => {
  const { run, widthMillis, errors } = receiverWorld();
  run(7, { message: (millis) => burstAt(millis, [['ZDA']]) });
  expect([widthMillis() > 0, errors]).toEqual([true, []]);
});

test.each(['RMC', 'NAV-TIMEGPS'])('no epoch is lost when a receiver switches from NAV-PVT to %s', (name) => {
  const seconds = [0, 1, 2, 3, 4, 5, 6, 7];
  const bursts = seconds.map((second) => burstAt(START + second * 1000, [[second < 2 ? 'NAV-PVT' : name]]));
  expect(secondsOf(read(bursts))).toEqual(seconds);
});

test('GGA and ZDA pass a leap second', () => {
  const burst = (time, date) => join(gga(time, 1), zda(time, date));
  const { epochs } = read([
    burst('235959', '31,12,2016'),
    burst('235960', '31,12,2016'),
    burst('000000', '01,01,2017'),
  ]);
  expect(epochs.map(({ isLeapSecond }) => isLeapSecond)).toEqual([false, true, false]);
});

test('a pulse counts between fixes that are not on the second, but not without a fix', () => {
  const burst = (second, mode) =>
    [
      { class: 'PPS', real_sec: START / 1000 + second, real_nsec: 0, clock_sec: 1, clock_nsec: 0 },
      { class: 'TPV', mode, time: new Date(START + second * 1000 + 200) },
    ].map((report) => `${JSON.stringify(report)}\n`);
  const input = [3, 3, 1, 1, 3].flatMap((mode, second) => burst(second, mode));
  expect(secondsOf(read(input))).toEqual([0.2, 1, 1.2, 4.2]);
});
