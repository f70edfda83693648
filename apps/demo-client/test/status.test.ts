import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { suretickInProcess } from './harness.js';

async function serving(body) {
  const server = createServer((request, response) =>
    response
      .writeHead(request.url === '/status' ? 200 : 404)
      .end(typeof body === 'string' ? body : JSON.stringify(body)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

const STATUS = {
  formatVersion: 1,
  state: 'synchronised',
  time: '2026-12-21T10:00:00Z',
  errorSeconds: 0.002,
  systemOffsetSeconds: -0.25,
  stratum: 2,
  isAuthenticated: true,
  requests: { replies: 7, denied: 0, rateLimited: 3 },
  sources: [
    {
      name: 'a\x1b[2J',
      verdict: 'selected',
      state: 'reachable',
      stratum: 1,
      offsetSeconds: 0,
      delaySeconds: 'x',
    },
    null,
  ],
};

test("it prints a table, in which the server's text stays text", async () => {
  const { status, stdout } = await suretickInProcess(['status', await serving(STATUS)]);
  expect(status).toBe(0);
  expect(stdout.replace(/ +/g, ' ').split('\n')).toEqual([
    'State synchronised, stratum 2, authenticated',
    'Time 2026-12-21T10:00:00Z ± 2 ms',
    'System clock 250.000 ms ahead',
    'Requests 7 replies, 3 rate limited',
    '',
    'SOURCE VERDICT STATE STRATUM OFFSET BOUND DELAY AGE',
    'a\ufffd[2J selected reachable 1 +0 µs - - -',
    '- - - - - - - -',
    '',
  ]);
});

test('a narrow terminal keeps each verdict and state, and errors follow the table', async () => {
  const { isTTY, columns } = process.stdout;
  onTestFinished(() => void Object.assign(process.stdout, { isTTY, columns }));
  Object.assign(process.stdout, { isTTY: true, columns: 36 });
  const sources = [
    { name: 'a.example', verdict: 'outvoted', state: 'falseticker', lastError: 'a.example did not answer' },
    { name: 'gpsd', verdict: 'silent', state: 'new', lastError: 'no fix\x1b[2J' },
  ];
  const { stdout } = await suretickInProcess(['status', await serving({ ...STATUS, sources })]);
  expect(stdout.split('\n').slice(5)).toEqual([
    'SOURCE     VERDICT   STATE',
    'a.example  outvoted  falseticker',
    'gpsd       silent    new',
    '',
    'a.example did not answer',
    'gpsd: no fix\ufffd[2J',
    '',
  ]);
});

test('an offset that rounds to nothing has no minus sign', async () => {
  const body = { ...STATUS, systemOffsetSeconds: -2e-7, sources: [{ name: 'a', offsetSeconds: -2e-7 }] };
  const { stdout } = await suretickInProcess(['status', await serving(body)]);
  expect(stdout).toMatch(/System clock +within 2\S* ms of the true time\n.* \+0 µs/s);
});

test('one huge cell does not widen every row', async () => {
  const sources = [{ name: 'x'.repeat(500_000) }, ...Array(100).fill({})];
  const { stdout } = await suretickInProcess(['status', await serving({ ...STATUS, sources })]);
  expect(stdout.length).toBeLessThan(100_000);
});

test('--json passes it on, and no time is status 1', async () => {
  const body = { ...STATUS, state: 'unsynchronised' };
  const { status, stdout } = await suretickInProcess([
    'status',
    `http://${await serving(body)}/status`,
    '--json',
  ]);
  expect([status, JSON.parse(stdout)]).toEqual([1, body]);
});

test.each([
  [() => serving('<html>'), 1, "not suretickd's status"],
  [() => serving(' '.repeat(2 << 20)), 1, 'more than 1 MiB'],
  [() => serving({ ...STATUS, sources: Array(2000).fill({}) }), 1, 'more than 1024 sources'],
  [async () => `${await serving(STATUS)}/elsewhere`, 1, 'status 404'],
  [() => 'ftp://127.0.0.1', 2, 'must be HOST:PORT'],
])('failure %# is explained', async (address, status, message) => {
  expect(await suretickInProcess(['status', await address()])).toEqual({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
