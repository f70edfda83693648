import { expect, test } from 'vitest';
import { mockServer, suretick, suretickInProcess } from './harness.js';

const TIME_LINE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z ± [\d.]+ (ns|µs|ms|s)$/;
const PATIENT = ['--timeout', '1m'];
const silence = () => false;
const withLookup = (body) => [
  '--import',
  `data:text/javascript,import dns from 'node:dns'; dns.promises.lookup = ${body}`,
];

test('the demo outvotes its liar and ends with the time', async () => {
  const { status, stdout } = await suretick(['demo']);
  const [, liar] = /(\S+) +serves this machine's clock plus one hour/.exec(stdout);
  expect(stdout).toContain(`2 of 3 servers selected. Outvoted: ${liar}.`);
  expect([status, stdout.trimEnd().split('\n').at(-1)]).toEqual([0, expect.stringMatching(TIME_LINE)]);
});

test('--json gives one object whose bound holds the offset, over IPv4 and IPv6', async () => {
  const servers = [await mockServer(5), await mockServer(5, undefined, '::1')];
  const { status, stdout, stderr } = await suretick(['query', ...servers, '--json', '--verbose', ...PATIENT]);
  const report = JSON.parse(stdout);
  expect([status, stderr, report.degraded]).toEqual([0, '', false]);
  expect(Math.abs(report.offsetSeconds - 5)).toBeLessThanOrEqual(report.errorSeconds);
  expect(report.servers).toMatchObject(
    servers.map((server) => ({ server, verdict: 'selected', stratum: 1, reply: { precision: -20 } })),
  );
});

test("the text says how wrong the device is, and --verbose shows every field with a server's text escaped", async () => {
  const server = await mockServer(-7200, (reply) => reply.write('\x1b[2J', 12));
  const { stdout } = await suretickInProcess(['query', server, '--verbose', ...PATIENT]);
  expect(stdout).toMatch(/clock is about 2 hours.* ahead\./);
  for (const field of [
    'leap',
    'version',
    'mode',
    'stratum',
    'poll',
    'precision',
    'root delay',
    'root dispersion',
    'T1',
    'T4',
  ]) {
    expect(stdout.toLowerCase()).toContain(field.toLowerCase());
  }
  expect(stdout).not.toContain('\x1b');
});

test('it falls back past a dead server, with a warning', async () => {
  const [dead, alive] = [await mockServer(0, silence), await mockServer(0)];
  const { status, stdout, stderr } = await suretick(['query', dead, alive, ...PATIENT]);
  expect([status, stderr]).toEqual([0, expect.stringContaining(`${dead} had not answered after`)]);
  expect(stdout).toContain('Degraded');
});

test('a split vote has no time, and shows what each server said', async () => {
  const { status, stdout, stderr } = await suretick([
    'query',
    await mockServer(0),
    await mockServer(3600),
    '--json',
    ...PATIENT,
  ]);
  const report = JSON.parse(stdout);
  expect([status, report.offsetSeconds, report.servers[1].verdict]).toEqual([1, null, 'undecided']);
  expect(report.servers[1].offsetSeconds / 3600).toBeCloseTo(1, 1);
  expect(stderr).toContain('no trusted time: the sources disagree');
});

test('a name that does not resolve gets a clear message', async () => {
  const notFound = withLookup(`() => Promise.reject({ code: 'ENOTFOUND' })`);
  const { status, stderr } = await suretick(['query', 'nowhere.test', ...PATIENT], notFound);
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('Cannot resolve nowhere.test: there is no such name'),
  ]);
});

test('the timeout ends the command while a look-up hangs', async () => {
  const hanging = withLookup('() => new Promise((done) => setTimeout(done, 1e9))');
  const { status, stderr } = await suretick(['query', 'slow.test', '--timeout', '2s'], hanging);
  expect([status, stderr]).toEqual([1, expect.stringContaining('slow.test is still being looked up')]);
});

test.each([
  [[], 'Usage'],
  [['query'], 'name a server, or pass --public'],
  [['query', 'a b'], 'not a valid address'],
  [['query', 'gopher://127.0.0.1'], 'needs a transport'],
  [['query', '127.0.0.1:1', '--timeout', '4'], 'must look like 500ms'],
  [['query', '127.0.0.1:1', '--timeout', 'P1M'], 'no fixed length'],
  [['query', '127.0.0.1:1', '--samples', '0'], 'from 1 to 4'],
])('%j is wrong usage', async (args, message) => {
  expect(await suretickInProcess(args)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('--help has examples, and --version a version', async () => {
  expect(await suretickInProcess(['query', '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Examples:'),
  });
  expect((await suretick(['--version'])).stdout).toMatch(/^\d+\.\d+\.\d+/);
});
