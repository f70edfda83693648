import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Progress } from '../src/gnss/progress.js';
import { suretickWithInput, temporaryFile } from './with-input.js';

const HEADER = '# Raw,TimeNanos,FullBiasNanos,BiasUncertaintyNanos\n';
const LOG = `${HEADER}Raw,1000,-1451285108458178049,10\nRaw,5,,\nRaw,1000001000,-1451285108458177929,10\n`;

const gnss = (input, ...args) => suretickWithInput(['gnss', ...args], input);

test('sums up a file', async () => {
  const { status, stdout } = await gnss('', temporaryFile('log', Buffer.from(`\ufeff${LOG}`, 'utf16le')));
  expect(status).toBe(0);
  expect(stdout.replace(/ +/g, ' ').split('\n')).toEqual([
    'Format Android GNSS log',
    'Epochs 2',
    'First 2026-01-01T06:44:50.458179049Z',
    'Last 2026-01-01T06:44:51.458178929Z',
    'Span 1 second',
    'Uncertainty ± 51 ns',
    'Drift 120.0 ns/s on average, from 120.0 to 120.0',
    'Discontinuities 0',
    'Leap seconds 18, from the table',
    'Skipped Raw rows without FullBiasNanos: the phone had no GPS time: 1 (first on line 3)',
    '',
  ]);
});

test('prints JSON lines from stdin, and what it lost on stderr', async () => {
  const { stdout, stderr } = await gnss(LOG, '-', '--json', '--sigmas', '3');
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    {
      utc: '2026-01-01T06:44:50.458179049Z',
      gpsNanos: '1451285108458179049',
      uncertaintyNanos: 31,
      leapSource: 'table',
    },
    { driftNanosPerSecond: 120 },
  ]);
  expect(stderr).toMatch(/^suretick: skipped Raw rows without FullBiasNanos.*\n$/);
});

test('moves dates past a pivot, and says so', async () => {
  const { stdout, stderr } = await gnss(
    '$GPRMC,000010,A,0100.000,N,00200.000,E,0.0,,040126,,*30',
    '-',
    '--json',
    '--pivot',
    '2030-01-01',
  );
  expect(JSON.parse(stdout).utc).toBe('2045-08-20T00:00:10.000000000Z');
  expect(stderr).toMatch(/^suretick: warning: the date 2026-01-04 .* 2045-08-20.*--pivot\n$/);
});

test.each([
  [['-'], 1, 'no time in the input: it is a phone log without Raw rows'],
  [['no-such-log'], 2, 'there is no such file'],
  [['.'], 2, 'it is a folder'],
  [['-', '--pivot', 'May'], 2, '--pivot must be a time'],
  [['-', '--sigmas', '0'], 2, 'sigmas must be from 1 to 1000'],
])('%j ends with status %d', async (args, status, message) => {
  expect(await gnss(HEADER, ...args)).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('shows progress only once reading has taken a while', () => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => void vi.restoreAllMocks());
  const progress = new Progress(200e6);
  progress.advance(20e6);
  now.mockReturnValue(1500);
  progress.advance(30e6);
  expect(write.mock.calls).toEqual([[expect.stringContaining('read 50 MB (25%)')]]);
});

test('names --pivot when the leap count cannot be of that year', async () => {
  const { stderr } = await gnss(
    '# Raw,TimeNanos,FullBiasNanos,LeapSecond\nRaw,1,-837086413123456789,18',
    '-',
  );
  expect(stderr).toMatch(/18 cannot be of 2006.*--pivot/);
});

/** As Android writes one: the sizes are not in the local headers. */
function zip(files, { method = 8, flags = 0 } = {}) {
  const [locals, index] = [[], []];
  for (const [name, content] of Object.entries(files)) {
    const data = method === 8 ? deflateRawSync(content) : Buffer.from(content);
    const [local, central] = [Buffer.alloc(30), Buffer.alloc(46)];
    local.writeUInt32LE(0x04034b50);
    local.writeUInt16LE(name.length, 26);
    central.writeUInt32LE(0x02014b50);
    central.writeUInt16LE(8 | flags, 8);
    central.writeUInt16LE(method, 10);
    for (const [at, value] of [crc32(content), data.length, content.length, name.length].entries())
      central.writeUInt32LE(value, 16 + 4 * at);
    central.writeUInt32LE(Buffer.concat(locals).length, 42);
    locals.push(local, Buffer.from(name), data, central.subarray(16, 28));
    index.push(central, Buffer.from(name));
  }
  const end = Buffer.alloc(22);
  end.writeUInt32LE(0x06054b50);
  end.writeUInt16LE(index.length / 2, 10);
  end.writeUInt32LE(Buffer.concat(locals).length, 16);
  return Buffer.concat([...locals, ...index, end]);
}

describe('a compressed log', () => {
  test.each([
    ['gzip', gzipSync(LOG)],
    [
      'two gzip members and padding',
      Buffer.concat([gzipSync(LOG.slice(0, 70)), gzipSync(LOG.slice(70)), Buffer.alloc(20_000)]),
    ],
    ['zip', zip({ 'logs/': '', 'logs/a.txt': LOG, '__MACOSX/logs/._a.txt': 'x' })],
    ['a stored zip', zip({ 'a.txt': LOG }, { method: 0 })],
    ['gzip in zip', zip({ 'a.gz': gzipSync(LOG) })],
  ])('in %s reads like the plain one, from a file or a pipe', async (_, bytes) => {
    const plain = await gnss(LOG, '-', '--json');
    expect(await gnss(bytes, '-', '--json')).toEqual(plain);
    expect(await gnss('', temporaryFile('log', bytes), '--json')).toEqual(plain);
  });

  test('each file of a zip is a log of its own', async () => {
    const { status, rows, stderr } = await gnss(
      zip({ 'read\x1bme': 'hello', 'a.txt': LOG, 'b.txt': LOG }),
      '-',
      '--json',
    );
    expect([status, rows.map(({ file }) => file)]).toEqual([0, ['a.txt', 'a.txt', 'b.txt', 'b.txt']]);
    expect(stderr).toContain('no time in read\ufffdme in the input');
  });

  test('what came before a cut is kept', async () => {
    const { status, rows, stderr } = await gnss(gzipSync(LOG).subarray(0, -4), '-', '--json');
    expect([status, rows.length, stderr]).toEqual([1, 2, expect.stringContaining('gzip data is cut short')]);
  });

  const flip = (bytes, at) =>
    bytes.map((byte, index) => (index === (at + bytes.length) % bytes.length ? byte ^ 1 : byte));

  test.each([
    ['bzip2', 'BZh91AY&SY'],
    ['xz', Buffer.from('fd377a585a00', 'hex')],
    ['zstd', Buffer.from('28b52ffd2400', 'hex')],
    ['compressed with LZMA', zip({ a: LOG }, { method: 14 })],
    ['encrypted', zip({ a: LOG }, { flags: 1 })],
    ['workbook', zip({ 'xl/workbook.xml': 'x' })],
    ['index cannot be read', zip({ a: LOG }).subarray(0, -30)],
    ['does not match its checksum', flip(zip({ a: LOG }, { method: 0 }), 100)],
    ['gzip data is damaged', flip(gzipSync(LOG), -6)],
    ['over 3 times', gzipSync(gzipSync(gzipSync(gzipSync(LOG))))],
    [
      'over 500 times its size',
      gzipSync(Buffer.concat(Array(40).fill(gzipSync(Buffer.alloc(1 << 20, 'x'))))),
    ],
  ])('says %s', async (cause, bytes) => {
    expect(await gnss(bytes, '-')).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  });
});
