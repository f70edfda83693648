import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Instant, LeapSecondTable, parseLeapSecondsList } from '../src/index.js';

const table = LeapSecondTable.builtIn;
const SECOND = 1_000_000_000n;

test.each([
  ['1972-01-01T00:00:00Z', 10],
  ['1980-01-06T00:00:00Z', 19],
  ['2016-12-31T23:59:59.999999999Z', 36],
  ['2017-01-01T00:00:00Z', 37],
  ['2040-01-01T00:00:00Z', 37],
])('at %s TAI is %i s ahead', (utc, seconds) => expect(table.taiMinusUtcSecondsAt(utc)).toBe(seconds));

test('GPS time starts in 1980, and week 2048 begins 18 s before midnight', () => {
  expect(table.utcToGpsNanos('1980-01-06T00:00:00Z')).toBe(0n);
  expect(`${table.gpsNanosToUtc(2048n * 604_800n * SECOND)}`).toBe('2019-04-06T23:59:42Z');
});

test('an inserted second reads as 23:59:59 again, and a deleted one is skipped', () => {
  const around = (from, utc) =>
    [0n, 1n, 2n].map((step) => `${from.taiNanosToUtc(from.utcToTaiNanos(utc) + step * SECOND)}`.slice(11));
  expect(around(table, '2016-12-31T23:59:59.5Z')).toEqual(['23:59:59.5Z', '23:59:59.5Z', '00:00:00.5Z']);
  const deleting = new LeapSecondTable({
    entries: [...table.entries, { from: '2030-01-01T00:00Z', taiMinusUtcSeconds: 36 }],
    expires: '2031-01-01T00:00Z',
  });
  expect(around(deleting, '2029-12-31T23:59:57.5Z')).toEqual(['23:59:57.5Z', '23:59:58.5Z', '00:00:00.5Z']);
});

test('UTC survives a round trip through GPS time, near every leap', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...table.entries.slice(1)),
      fc.bigInt(-3n * SECOND, 3n * SECOND),
      ({ from }, nanos) => {
        const utc = Instant.fromEpochNanoseconds(from.epochNanoseconds + nanos);
        expect(table.gpsNanosToUtc(table.utcToGpsNanos(utc))).toEqual(utc);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test('a table knows its expiry and its start, and refuses impossible entries', () => {
  expect([table.isExpiredAt('2027-06-27T23:59Z'), table.isExpiredAt(table.expires)]).toEqual([false, true]);
  expect(() => table.utcToTaiNanos(0)).toThrow(/before 1972/);
  const adding = (from, taiMinusUtcSeconds) => () =>
    new LeapSecondTable({ entries: [...table.entries, { from, taiMinusUtcSeconds }], expires: 0 });
  expect(adding('2030-01-01T00:00Z', 39)).toThrow(/by 1 s/);
  expect(adding('2030-01-01T12:00Z', 38)).toThrow(/midnight/);
  expect(adding('2010-01-01T00:00Z', 38)).toThrow(/after the one before/);
});

describe('leap-seconds.list', () => {
  const hash = createHash('sha1').update('39923126974102444800227206080010228778560011').digest('hex');
  const list = `# A made-up list\n#$\t3992312697\n#@\t4102444800\n2272060800\t10\t# 1 Jan 1972\n2287785600\t11\n#h\t${hash.match(/.{8}/g).join(' ')}\n`;

  test.each([
    ['text', list],
    ['a BOM and CRLF', Buffer.from(`\ufeff${list.replaceAll('\n', '\r\n')}`)],
    ['CR, capitals and blank rows', list.toUpperCase().replaceAll('\n', ' \r\r ')],
    ['a line separator in a comment', list.replace('1 Jan', '1\u2028Jan')],
    ['UTF-16LE', Buffer.from(`\ufeff${list}`, 'utf16le')],
    ['UTF-16BE without a BOM', Buffer.from(list, 'utf16le').swap16()],
  ])('reads as %s', (_, file) => {
    expect(JSON.parse(JSON.stringify(parseLeapSecondsList(file)))).toEqual({
      entries: [
        { from: '1972-01-01T00:00:00Z', taiMinusUtcSeconds: 10 },
        { from: '1972-07-01T00:00:00Z', taiMinusUtcSeconds: 11 },
      ],
      expires: '2030-01-01T00:00:00Z',
    });
  });

  test.each([
    ['WRONG_HASH', /own hash/, list.replace('\t11', '\t9')],
    ['WRONG_HASH', /own hash/, list.replace('4102444800', '4202444800')],
    ['MALFORMED', /no "#h" line/, list.slice(0, list.indexOf('#h'))],
    ['MALFORMED', /no "#\$" line/, ''],
    ['MALFORMED', /Line 1 .* but is "<html> \[2J"/, `<html>\x1b[2J\n${list}`],
    ['MALFORMED', /Line 1 .* its hash/, `#h${' '.repeat(1e6)}x\u2028y`],
    ['TOO_LARGE', /1 MiB/, '#'.repeat(2 ** 20 + 1)],
  ])('is refused as %s: %s', (code, message, file) =>
    expect(() => parseLeapSecondsList(file)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    ),
  );
});
