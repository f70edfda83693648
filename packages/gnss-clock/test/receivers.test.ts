import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { gga, join, pvt, read, rmc, sentence, timeGps, timeLs, timeUtc, ubx, zda } from './messages.js';

// GPS week 2400 began at 2026-01-04T00:00:00 in GPS time.
const WEEK = 2400;
const calendar = (second) => [2026, 1, 4, 0, 0, second];
const ofWeek = (second) => (second + 18) * 1000;
const at = (second) => `2026-01-04T00:00:${second}Z`;

describe('NMEA', () => {
  test('reports each epoch once, from any talker', () => {
    const { times } = read([
      rmc('000010.00', '040126', 'A', 'GN'),
      zda('000010.00', '04,01,2026'),
      rmc('000010.20', '040126', 'A', 'BD'),
      zda('000010', '04,01,2026'),
      zda('000011.000', '04,01,2026'),
      rmc('000011.00', '040126', 'A', 'GL'),
      sentence('PGRMC,000012.00,A,,,,,,,040126,,'),
    ]);
    expect(times).toEqual([at('10'), at('10.2'), at('11')]);
  });

  test.each([
    ['void-fix', rmc('000010', '040126', 'V')],
    ['void-fix', sentence('GPRMC,000010,A,,,,,,,040126,,,N')],
    ['void-fix', zda('', ',,')],
    ['void-fix', rmc('000010', '040126', 'V') + zda('000010', '04,01,2026')],
    ['void-fix', zda('000010', '04,01,2026') + rmc('000010', '040126', 'V')],
    ['void-fix', zda('000010', '04,01,2026') + gga('', 0)],
    ['void-fix', zda('000012.800', '06,01,1980')],
    ['bad-checksum', rmc('000010', '040126').replace('0401', '0501')],
    ['no-checksum', rmc('000010', '040126').replace(/\*../, '')],
    ['malformed', rmc('000010', '2208-1')],
    ['impossible', rmc('000010', '300226')],
    ['impossible', rmc('120060', '040126')],
    ['impossible', zda('000010', '01,01,1970')],
  ])('gives no time, for the reason %s, from %j', (reason, input) => {
    const { times, skipped } = read(input);
    expect([times, Object.keys(skipped)]).toEqual([[], [reason]]);
  });

  test('keeps the last epoch before a loss of fix, and the first after it', () => {
    const cycle = (time, quality) => zda(time, '04,01,2026') + gga(time, quality);
    expect(read([cycle('000010', 1), cycle('000011', 0), cycle('000012', 1)]).times).toEqual([
      at(10),
      at(12),
    ]);
  });

  test.each([
    ['run together', `$GPGSV,3,1$GPN,0*5C${rmc('000010', '040126')}`],
    ['in lower case', rmc('000010', '040126').toLowerCase()],
    ['with semicolons', rmc('000010', '040126').replaceAll(',', ';')],
    ['after a timestamp', `12:00:01 ${rmc('000010', '040126')}`],
    ['after binary', join([0x0a, 0x23, 0xb5, 0x62, 0x01, 0x07, 0xff, 0x01, 0x80], rmc('000010', '040126'))],
    ['below a comment that quotes one', `# ${rmc('000009', '040126')}${rmc('000010', '040126')}`],
  ])('reads a sentence %s', (_, input) => {
    expect(read(input).times).toEqual([at(10)]);
  });

  test('reports a step back as a discontinuity, and a late ZDA as nothing', () => {
    const [first, ...rest] = [10, 11, 12, 10, 11].map((second) => rmc(`0000${second}`, '040126'));
    const { times, summary } = read([
      first,
      rest.shift(),
      rest.shift(),
      zda('000010', '04,01,2026'),
      ...rest,
    ]);
    expect([times, summary.discontinuities]).toEqual([[10, 11, 12, 10, 11].map(at), 1]);
  });

  test('passes midnight, also if the date turns late', () => {
    const { times, summary } = read([
      rmc('235959', '030126'),
      rmc('000000', '030126'),
      rmc('000001', '040126'),
    ]);
    expect(times).toEqual(['2026-01-03T23:59:59Z', at('00'), at('01')]);
    expect(summary.discontinuities).toBe(0);
  });

  test('passes midnight if the date turns early', () => {
    const { times } = read(
      ['235957', '235958', '235959', '000000', '000001', '000002'].map((time, index) =>
        rmc(time, index ? '040126' : '030126'),
      ),
    );
    expect(times).toEqual([
      ...[57, 58, 59].map((second) => `2026-01-03T23:59:${second}Z`),
      ...['00', '01', '02'].map(at),
    ]);
  });

  test('leaves a rolled-over date as it is, unless there is a pivot', () => {
    const input = [rmc('235959', '060419'), rmc('000000', '220899')];
    expect(read(input).times[1]).toBe('1999-08-22T00:00:00Z');
    expect(read(input).summary.discontinuities).toBe(1);
    expect(read(input, { pivot: '2019-01-01T00:00Z' }).times).toEqual([
      '2019-04-06T23:59:59Z',
      '2019-04-07T00:00:00Z',
    ]);
    expect(read(rmc('000000', '010185'), { pivot: '2080-01-01T00:00Z' }).times).toEqual([
      '2085-01-01T00:00:00Z',
    ]);
  });
});

describe('UBX', () => {
  test('gives the surest of the messages of one epoch', () => {
    const { epochs, times, summary } = read([
      rmc('000010.00', '040126'),
      pvt(calendar(10), -120_005),
      timeUtc(calendar(10), -120_005),
      timeGps(WEEK, ofWeek(10), { nanos: -120_000 }),
      zda('000010.00', '04,01,2026'),
    ]);
    expect(times).toEqual([at('09.99988')]);
    expect(epochs[0]).toMatchObject({
      gpsNanos: 1451520027999880000n,
      leapSeconds: 18,
      leapSource: 'receiver',
    });
    expect([epochs[0].uncertainty.totalNanoseconds, summary.formats]).toEqual([50n, ['nmea', 'ubx']]);
  });

  test.each([
    ['unresolved time', pvt(calendar(10), 0, { valid: 3 })],
    ['no fix', join(pvt(calendar(10), 0, { fixType: 0, flags: 0 }), timeGps(WEEK, ofWeek(10)))],
    ['unknown UTC', timeUtc(calendar(10), 0, 3)],
    ['an unknown week', timeGps(WEEK, ofWeek(10), { valid: 5 })],
    ['a short payload', ubx(0x07, 20, () => {})],
    ['a wrong checksum', pvt(calendar(10)).fill(9, 40, 41)],
  ])('gives no time from %s', (_, input) => {
    expect(read([input, timeUtc(calendar(11))]).times.filter((time) => time !== at(11))).toEqual([]);
  });

  test.each([
    ['NAV-PVT', (second, isKnown) => pvt(calendar(second), 0, { valid: isKnown ? 7 : 3 })],
    ['NAV-TIMEUTC', (second, isKnown) => timeUtc(calendar(second), 0, isKnown ? 7 : 3)],
  ])('doubts the seconds of RMC while %s says that the leap count is a guess', (_, frame) => {
    const { epochs } = read([
      frame(13, false),
      rmc('000013.00', '040126'),
      frame(11, true),
      rmc('000011.00', '040126'),
    ]);
    expect(epochs.map(({ uncertainty }) => Math.floor(uncertainty?.total('seconds')))).toEqual([18, 0]);
  });

  test.each([
    ['NAV-TIMEUTC', (second, valid) => timeUtc(calendar(second), 0, valid)],
    ['NAV-TIMEGPS', (second, valid) => timeGps(WEEK, ofWeek(second), { valid })],
  ])('takes no time from ZDA while %s says that the receiver has none', (_, frame) => {
    const zdaAt = (second) => zda(`0000${second}.00`, '04,01,2026');
    expect(read([frame(10, 0), zdaAt(10), frame(11, 7), zdaAt(11)]).times).toEqual([at(11)]);
  });

  test('goes on after a frame that was cut short', () => {
    expect(read([pvt(calendar(10)).subarray(0, 30), pvt(calendar(11)), pvt(calendar(12))]).times).toEqual([
      at(11),
      at(12),
    ]);
  });

  test('corrects a stale leap count, and goes back to the receiver when it learns the right one', () => {
    const { times, epochs } = read([
      pvt(calendar(13)),
      timeGps(WEEK, ofWeek(10), { leap: 15, valid: 3 }),
      pvt(calendar(14)),
      timeLs(ofWeek(11), 15),
      pvt(calendar(12)),
      timeLs(ofWeek(12), 18),
    ]);
    expect(times).toEqual([at(10), at(11), at(12)]);
    expect(epochs.map(({ leapSource }) => leapSource)).toEqual(['table', 'table', 'receiver']);
  });

  test('reports every epoch while the count changes from 15 to 18', () => {
    const input = [10, 11, 12, 13, 14, 15, 16].map((second) =>
      timeGps(WEEK, ofWeek(second), { leap: second < 13 ? 15 : 18 }),
    );
    const { times, summary } = read(input);
    expect([times, summary.discontinuities]).toEqual([[10, 11, 12, 13, 14, 15, 16].map(at), 0]);
  });

  test('counts on from week 1023 to week 0 with a pivot', () => {
    const { epochs } = read([timeGps(1023, 604_799_900), timeGps(0, 900)], { pivot: '2019-01-01T00:00Z' });
    expect(epochs.map(({ gpsNanos }) => gpsNanos - 2048n * 604_800n * 10n ** 9n)).toEqual([
      -100_000_000n,
      900_000_000n,
    ]);
  });

  test('warns of a leap second only in its month', () => {
    const warningOn = (month, days) =>
      read([pvt([2016, month, 1, 0, 0, 0]), timeLs(5, 17, 1, days * 86_400)]).epochs[0].leapWarning;
    expect([warningOn(11, 61), warningOn(12, 31)]).toEqual([undefined, 1]);
  });
});

test.each([
  ['RMC', [rmc('235959', '311216'), rmc('235960', '311216'), rmc('000000', '010117')]],
  ['NAV-PVT', [pvt([2016, 12, 31, 23, 59, 59]), pvt([2016, 12, 31, 23, 59, 60]), pvt([2017, 1, 1, 0, 0, 0])]],
  [
    'NAV-TIMEGPS',
    [timeGps(1930, 16_000, { leap: 17 }), timeGps(1930, 17_000, { leap: 17 }), timeGps(1930, 18_000)],
  ],
])('second 60 in %s is an epoch of its own', (_, input) => {
  const { epochs, summary } = read(input);
  expect(epochs.map(({ utc, isLeapSecond }) => `${utc} ${isLeapSecond}`)).toEqual([
    '2016-12-31T23:59:59Z false',
    '2016-12-31T23:59:59Z true',
    '2017-01-01T00:00:00Z false',
  ]);
  expect(summary.discontinuities).toBe(0);
});

test("gpsd's reports of one second are one epoch, timed by the pulse", () => {
  const real = Date.parse(at(10)) / 1000;
  const stamp = (kind, clock_nsec) => ({
    class: kind,
    real_sec: real,
    real_nsec: 0,
    clock_sec: real,
    clock_nsec,
    precision: -20,
  });
  const reports = [
    { class: 'VERSION', release: '3.22' },
    stamp('PPS', 1500),
    stamp('TOFF', 140e6),
    { class: 'TPV', mode: 3, time: at('10.000'), ept: 0.005 },
    { class: 'TPV', mode: 1, time: at('11.000') },
    { class: 'TPV', mode: 2, time: '2026-01-04 01:00:12+01:00' },
  ];
  const { epochs, skipped } = read([
    ...reports.map((report) => `${JSON.stringify(report)}\r\n`),
    '{"class":"TPV","mo',
  ]);
  expect(epochs.map(({ utc, message, systemTime }) => `${message} ${utc} ${systemTime}`)).toEqual([
    `PPS ${at(10)} ${at('10.0000015')}`,
    `TPV ${at(12)} undefined`,
  ]);
  expect(skipped).toEqual({ 'other-record': 1, repeat: 2, 'void-fix': 1, malformed: 1 });
});

const jsonLines = (...reports) => reports.map((report) => `${JSON.stringify(report)}\n`);

test("the uncertainty covers a stale leap count in gpsd's TPV", () => {
  const tpv = (second, leapseconds) => ({ class: 'TPV', mode: 3, time: at(second), ept: 0, leapseconds });
  const { epochs } = read(jsonLines(tpv(13, 15), tpv(11, 18)));
  expect(epochs.map(({ uncertainty }) => uncertainty.total('seconds'))).toEqual([3, 0]);
});

test('a pulse that overtakes the last fixes of the second before is put in its place', () => {
  const real_sec = Date.parse(at(11)) / 1000;
  const pulse = { class: 'PPS', real_sec, real_nsec: 0, clock_sec: real_sec, clock_nsec: 0 };
  const [first, ...rest] = ['10.7', '10.8', '10.9', '11', '11.1'].map((second) => ({
    class: 'TPV',
    mode: 3,
    time: at(second),
  }));
  const { epochs, times } = read(jsonLines(first, pulse, ...rest));
  expect(times).toEqual(['10.7', '10.8', '10.9', '11', '11.1'].map(at));
  expect(epochs[3].message).toBe('PPS');
  expect(read(jsonLines(first, pulse, rest[0])).times).toEqual(['10.7', '10.8', '11'].map(at));
});

describe('any stream', () => {
  const mixed = join(
    ...[10, 11, 12].flatMap((second) => [pvt(calendar(second)), rmc(`0000${second}.00`, '040126')]),
  );
  const phone =
    '# Raw,TimeNanos,FullBiasNanos\r\nRaw,1,-1451285108458178049\r\nµb\r\nRaw,2,-1451285108458178049\r\n';
  const streams = [mixed, Buffer.from(phone), Buffer.from(`\ufeff${phone}`, 'utf16le')];

  test('reads the same wherever it is split, damaged or not', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 0x0a, 0x24, 0x2c, 0x62, 0xb5, 0xff)), {
      maxLength: 3,
    });
    const holds = (stream, edits, size) => {
      const bytes = Buffer.from(stream);
      for (const [index, byte] of edits) bytes[index % bytes.length] = byte;
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        bytes.subarray(index * size, (index + 1) * size),
      );
      expect(read(chunks)).toEqual(read(bytes));
    };
    fc.assert(fc.property(fc.constantFrom(...streams), damage, fc.integer({ min: 1, max: 40 }), holds), {
      seed: 2,
      numRuns: 300,
    });
  });

  test('is found again after garbage', () => {
    const holds = (garbage, copies) => {
      expect(read([...Array(copies).fill(garbage), mixed]).times).toHaveLength(3);
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 500, size: 'max' }), fc.nat(400), holds), { seed: 3 });
  });

  test('survives any payload with a good checksum', () => {
    const frame = fc
      .tuple(fc.constantFrom(0x07, 0x20, 0x21, 0x26), fc.uint8Array({ minLength: 92, maxLength: 92 }))
      .map(([id, bytes]) => ubx(id, 92, (payload) => payload.set(bytes)));
    const holds = (frames) => {
      expect(read(frames).summary.formats).toEqual(['ubx']);
    };
    fc.assert(fc.property(fc.array(frame, { minLength: 1 }), holds), { seed: 4, numRuns: 300 });
  });
});
