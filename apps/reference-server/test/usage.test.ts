import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { launch, openSocket, refusalOf } from './daemon.js';

const STACK_TRACE = /^\s+at /m;

test('--help and --version go to stdout', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
  expect(await launch('--version').ended).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
  expect(await launch('--help').ended).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Examples:'),
  });
});

test.each([
  ['', /--server SERVER, or --local/],
  ['--local --server 127.0.0.1:9', /cannot be used with/],
  ['--stratum 3 --server 127.0.0.1:9', /cannot be used with/],
  ['--local --stratum 16', /from 1 to 15/],
  ['--local --listen 1123', /an IP address and a port/],
  ['--local --listen localhost:1123', /an IP address and a port/],
  ['--local --listen 127.0.0.1:65536', /an IP address and a port/],
  ['--local --allow 10.0.0.0/33', /allow entry "10.0.0.0\/33"/],
  ['--server 127.0.0.1:port', /not a valid address/],
  ['--local --leap-seconds package.json', /Line 1 of the list should be/],
  ['--local --leap-seconds src', /must be a regular file/],
  ['--server 127.0.0.1:9 --time-scale 127.0.0.1:9=tai', /SERVER=utc or SERVER=smeared/],
  ['--server 127.0.0.1:9 --time-scale 127.0.0.1:8=utc', /not among the servers/],
  ['--local --rate-limit-burst 0', /from 1 to 1000000/],
  ['--local --rate-limit-interval 0s', /from 1ms to 1h/],
  ['--local --state src', /--state: "src" must be a regular file/],
  ['--lcoal', /Did you mean --local/],
  ['--local extra', /too many arguments/],
])('"%s" is wrong usage', async (args, message) => {
  expect(await refusalOf(...args.split(' ').filter(Boolean))).toEqual({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('wrong usage goes to stderr, with no stack trace', async () => {
  const { status, stdout, stderr } = await launch('--local', '--allow', '10.0.0.0/33').ended;
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(/^error: allow entry/);
  expect(stderr).not.toMatch(STACK_TRACE);
});

test('a port in use ends it with advice, though another could be had', async () => {
  const taken = `127.0.0.1:${(await openSocket()).address().port}`;
  const { status, stderr } = await launch('--local', '--listen', '127.0.0.1:0', '--listen', taken).ended;
  expect(status).toBe(1);
  expect(stderr.trimEnd().split('\n')).toEqual([
    `error: Cannot listen on ${taken}: the port is in use`,
    expect.stringContaining('choose another port'),
  ]);
});
