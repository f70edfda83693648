// The platform is a stand-in here, so nothing can set the clock. The real call is tested without that right, in tools/end-to-end/interop.
import { Duration, systemTicker } from '@suretick/ticks';
import { planStep } from '@suretick/trusted-time-client/system-clock';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runSet } from '../src/set/set-command.js';
import { mockServer } from './harness.js';

const PATIENT = { timeout: Duration.from('1m'), maxError: Duration.from('15s'), samples: 1, degraded: true };

function standIn({ name = 'linux', version = 'date (GNU coreutils) 9.1', outcome = {} } = {}) {
  const steps = [];
  const run = async (command) => {
    if (command[1] === '--version') return { succeeded: true, stdout: version, stderr: '' };
    steps.push({ command, atMillis: Date.now() });
    return { succeeded: true, stdout: '', stderr: '', ...outcome };
  };
  return { name, ticker: systemTicker(), run, steps };
}

async function set(servers, flags = {}, platform = standIn()) {
  const [log, error] = ['log', 'error'].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
  onTestFinished(() => vi.restoreAllMocks());
  const status = await runSet(servers, { ...PATIENT, ...flags }, platform);
  const [stdout, stderr] = [log, error].map(({ mock }) => mock.calls.join('\n'));
  return { status, stdout, stderr, steps: platform.steps };
}

test.each([
  ['behind', 100],
  ['ahead', -100],
  ['years behind', 176_490_745],
])('a clock that is %s is stepped once, by its offset', async (_name, seconds) => {
  const { status, stdout, steps } = await set([await mockServer(seconds)], { json: true });
  const report = JSON.parse(stdout);
  expect([status, report.action, steps.map(({ command }) => command)]).toEqual([
    0,
    'stepped',
    [report.command],
  ]);
  expect(Math.abs(Number.parseFloat(report.command[3]) - seconds)).toBeLessThanOrEqual(report.errorSeconds);
});

test('the majority decides the step', async () => {
  const { stdout, steps } = await set([await mockServer(9000), await mockServer(100), await mockServer(100)]);
  expect(Number.parseFloat(steps[0].command[3])).toBeCloseTo(100, -2);
  expect(stdout).toMatch(/\nStepped the clock by \+[\d.]+ s\.$/);
});

test('--dry-run shows the command, and does not run it', async () => {
  const { status, stdout, steps } = await set([await mockServer(-100)], { dryRun: true });
  expect([status, steps]).toEqual([0, []]);
  expect(stdout).toMatch(/Would step the clock by (-[\d.]+) s, with: date -u -s '\1 seconds'$/);
});

test('a clock that may be right is left alone', async () => {
  expect(await set([await mockServer(0)])).toMatchObject({
    status: 0,
    steps: [],
    stdout: expect.stringContaining('Left the clock alone'),
  });
});

test.each([
  ['servers that disagree', () => [mockServer(100), mockServer(9000)], {}, 'the sources disagree'],
  [
    'an unsynchronised server',
    () => [mockServer(100, (reply) => reply.fill(0xe4, 0, 1))],
    { timeout: Duration.from('1s') },
    'no trusted time',
  ],
  [
    'a wide bound',
    () => [mockServer(100, (reply) => reply.writeUInt16BE(2, 8))],
    { maxError: undefined },
    '--max-error is 1 s',
  ],
])('it does not act on %s', async (_name, start, flags, reason) => {
  const outcome = await set(await Promise.all(start()), flags);
  expect(outcome).toMatchObject({ status: 1, steps: [], stderr: expect.stringContaining(reason) });
});

test.each([
  [
    'linux',
    false,
    'date: cannot set date: Operation not permitted\n',
    /not permitted\. .* needs the capability CAP_SYS_TIME/,
  ],
  ['linux', true, "date: can't set date: Operation not permitted\n", /CAP_SYS_TIME/],
  ['darwin', false, 'date: clock_settime: Operation not permitted\n', /needs root/],
  [
    'win32',
    false,
    'Set-Date : A required privilege is not held by the client\r\nAt line:1',
    /SeSystemtimePrivilege/,
  ],
  ['linux', false, 'spawn date ENOENT', /was not set: spawn date ENOENT$/],
])('on %s (exit 0: %s), %j fails with its cause', async (name, succeeded, stderr, message) => {
  const outcome = await set([await mockServer(100)], {}, standIn({ name, outcome: { succeeded, stderr } }));
  expect([outcome.status, outcome.stderr, outcome.stdout.includes('Stepped')]).toEqual([
    1,
    expect.stringMatching(message),
    false,
  ]);
});

test.each([
  ['linux', '-0.000000001 seconds', -1n],
  ['linux', '+176490745.123456789 seconds', 176_490_745_123_456_789n],
  ['win32', 'Set-Date -Adjust ([TimeSpan]::FromTicks(-15000000))', -1_500_000_000n],
])('%s steps by %s', async (name, argument, nanos) => {
  expect((await planStep(standIn({ name }), Duration.fromNanoseconds(nanos))).command.at(-1)).toBe(argument);
});

test.each([
  ['linux', /^date -u -s @\d{10}$/],
  ['darwin', /^date -u -f %s \d{10}$/],
])('without GNU date, %s waits for a whole true second', async (name, pattern) => {
  const startMillis = Date.now();
  const { steps, stdout } = await set(
    [await mockServer(100)],
    { json: true },
    standIn({ name, version: '' }),
  );
  const [{ command, atMillis }] = steps;
  const dueMillis = (Number(command.at(-1).replace('@', '')) - JSON.parse(stdout).offsetSeconds) * 1000;
  expect(command.join(' ')).toMatch(pattern);
  expect([startMillis < dueMillis, dueMillis < atMillis + 5]).toEqual([true, true]);
});
