import { nativeProblem } from '@suretick/transport-native';
import { expect, test } from 'vitest';
import { refusalOf } from './daemon.js';

const FEED = '--feed-chrony=/nonexistent/chrony.sock';

test.each([
  [[FEED, '--local'], 'its own time: --local'],
  [
    [FEED, '--server=a.example', '--server=chrony://127.0.0.1'],
    'its own time: chrony://127.0.0.1 is chronyd',
  ],
  [[FEED, '--server=localhost'], "its own time: localhost is this machine's NTP port"],
  [[FEED, '--peer=[::1]:123'], "its own time: [::1]:123 is this machine's NTP port"],
  [['--feed-chrony=chrony.sock', '--server=a.example'], 'takes an absolute path'],
  [[`--feed-chrony=/${'é'.repeat(54)}`, '--server=a.example'], 'at most 107 bytes'],
  [['--feed-max-error=1ms', '--server=a.example'], 'needs --feed-chrony'],
  [['--server=chrony://192.0.2.1'], 'must be a loopback address'],
])('%j is wrong usage', async (flags, cause) => {
  expect(await refusalOf(...flags)).toEqual({ status: 2, stderr: expect.stringContaining(cause) });
});

test
  .runIf(nativeProblem() === null)
  .each([
    [['--server=a.example']],
    [['--server=127.0.0.1:1123']],
    [['--server=127.0.0.1', '--listen=0.0.0.0:123']],
  ])('%j may feed chronyd', async (flags) => {
  expect(await refusalOf(FEED, ...flags)).toEqual({ status: 0, stderr: '' });
});
