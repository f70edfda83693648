import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GnssClock, GnssClockSeries } from '../src/index.js';
import { burstAt } from './generated-receiver.js';
import { gga, join, pvt, read, rmc, rmcAt, timeGps } from './messages.js';
import { receiverWorld } from './world.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const phoneLog = (leapSecond, fullBiasNanos, timeNanos = '5000000000') =>
  `# Raw,TimeNanos,LeapSecond,FullBiasNanos,BiasUncertaintyNanos\nRaw,${timeNanos},${leapSecond},${fullBiasNanos},10\n`;

const FRAMES = [
  ['SiRF', hex('a0a2 0003 0b0a0d 0022 b0b3')],
  ['SkyTraq', hex('a0a1 0002 8302 81 0d0a')],
  ['Oncore', join('@@Ea', hex('030107ea0c0000 c7'), '\r\n')],
  ['GREIS', join('~~005', hex('00e1f50578'), '\n')],
  ['TSIP', hex('10 8f ab 0000 1010 0968 0012 03 00000c 0103 07ea 1003')],
  ['Garmin', hex('10 06 02 fe00 fa 1003')],
];

describe('the cause of no time is named, in a log and live', () => {
  test.each([
    ...FRAMES.map(([name, frame]) => [
      new RegExp(`${name} binary protocol.*gpsd`),
      () => frame,
      'GNSS_UNREADABLE',
    ]),
    [/GGA, which gives no date/, (millis) => burstAt(millis, [['GGA']], millis % 2000 === 0), 'GNSS_NO_FIX'],
    [/without a checksum(?!.*baud)/, (millis) => rmcAt(millis).replace(/\*../, ''), 'GNSS_UNREADABLE'],
    [/gpsd says: Can't open \?/, () => '{"class":"ERROR","message":"Can\'t open \x1b"}\n', 'GNSS_NO_FIX'],
    [/gpsd says: no receiver/, () => '{"class":"DEVICES","devices":[]}\n', 'GNSS_NO_FIX'],
  ])('%s', (cause, message, code) => {
    expect(read([message(0), message(1000)]).summary.problem).toMatch(cause);
    const { run, errors, messages } = receiverWorld();
    run(11, { message });
    expect([errors, messages]).toEqual([[code], [expect.stringMatching(cause)]]);
  });

  test('a binary protocol after some sentences', () => {
    const { times, summary } = read([rmc('000010', '040126'), ...Array(5).fill(FRAMES[0][1])]);
    expect([times.length, summary.skipped[0].detail]).toEqual([1, expect.stringContaining('SiRF')]);
  });

  test('a void RMC beside GGA is no missing date', () => {
    expect(read([gga('000010', 0), rmc('000010', '040126', 'V')]).summary.problem).toMatch(/valid fix/);
  });

  test('noise is no protocol', () => {
    const holds = (noise) => void expect(read(noise).summary.problem).not.toMatch(/protocol/);
    fc.assert(fc.property(fc.uint8Array({ minLength: 8000, maxLength: 8000 }), holds), {
      seed: 5,
      numRuns: 10,
    });
  });
});

describe('warnings', () => {
  const pivot = '2026-01-01T00:00Z';
  const moved = /date 2024-03-01 is before the pivot 2026-01-01.*1024 weeks to 2043-10-16/;

  test.each([
    ['date-moved', [rmc('120000', '010324'), rmc('120001', '010324')], { pivot }, moved],
    ['date-moved', phoneLog('', '-1393329613000000001'), { pivot }, moved],
    [
      'date-corrected',
      [rmc('235959', '030126'), rmc('000000', '030126')],
      {},
      /2026-01-03 was read as 2026-01-04/,
    ],
    [
      'leap-count-mismatch',
      phoneLog(18, '-837086413123456789'),
      {},
      /18 cannot be of 2006-07-16.*rolled over/,
    ],
    ['leap-count-mismatch', timeGps(2400 - 1024, 28_000), {}, /18 cannot be of 2006-05-21, when it was 14/],
    ['leap-count-mismatch', timeGps(2400, 28_000, { leap: 15 }), {}, /stale/],
    [
      'leap-count-unknown',
      [pvt([2026, 1, 4, 0, 0, 13], 0, { valid: 3 }), rmc('000013', '040126')],
      {},
      /leap count/,
    ],
    ['bias-sign', phoneLog('', '1456401613123456789'), {}, /minus sign/],
  ])('%s is given once (%#)', (code, input, options, message) => {
    const heard = [];
    const { summary } = read(input, { ...options, onWarning: (warning) => heard.push(warning) });
    expect(summary.warnings).toEqual([{ code, message: expect.stringMatching(message) }]);
    expect(heard).toEqual(summary.warnings);
  });

  test.each([
    ['a count that fits', phoneLog(18, '-1456401613123456789')],
    ['a count of zero', phoneLog(0, '-1456401613123456789')],
    ['a count that changes a moment early', timeGps(1930, 16_000)],
    ['a date with no fix', rmc('120000', '010304', 'V')],
  ])('none for %s', (_, input) => {
    expect(read(input, { pivot: '2010-01-01T00:00Z' }).summary.warnings).toEqual([]);
  });

  test('a live receiver says that its date was moved', () => {
    const codes = [];
    const { run } = receiverWorld({ onWarning: ({ code }) => codes.push(code) });
    run(4, { message: (millis) => rmcAt(millis - 1024 * 7 * 86_400_000) });
    expect(codes).toEqual(['date-moved']);
  });
});

test('a positive FullBiasNanos has lost its sign, unless the hardware clock is that far on', () => {
  const gpsNanosOf = (timeNanos, fullBiasNanos) =>
    new GnssClockSeries().add(new GnssClock({ timeNanos, fullBiasNanos }))?.gpsNanos;
  expect(gpsNanosOf(5n, 1456401613123456789n)).toBe(1456401613123456794n);
  expect(gpsNanosOf(1772366400000000000n, 315964782000000000n)).toBe(1456401618000000000n);
  expect(gpsNanosOf(1456401613123456790n, 1456401613123456789n)).toBeUndefined();
});
