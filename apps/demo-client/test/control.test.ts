import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { restrictionOf } from '../src/control/operands.js';
import { mockServer, suretickInProcess } from './harness.js';

test.each([
  ['192.0.2.0/23 noserve', '255.255.254.0'],
  ['192.0.2.0 255.255.255.0 noserve', '255.255.255.0'],
  ['192.0.2.7 noserve', '255.255.255.255'],
  ['2001:db8::/33 noserve', 'ffff:ffff:8000::'],
])('%s has the mask %s', (operands, mask) => {
  expect(restrictionOf(operands.split(' '))).toMatchObject({ mask, flags: ['noserve'] });
});

test.each([
  ['constructor', 'is not a command'],
  ['sysinfo now', 'takes no operands'],
  ['showpeer nowhere', 'is not an IP address'],
  ['restrict 192.0.2.0/2 ignore', 'beyond its mask'],
  ['restrict 192.0.2.0/24 never', 'is not one of ignore'],
  ['readkeys', 'needs --keys'],
])('%s is wrong usage', async (command, message) => {
  expect(await suretickInProcess(['control', await mockServer(), ...command.split(' ')])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('a server that does not speak mode 6 gives status 1', async () => {
  const silent = createSocket('udp4');
  onTestFinished(() => void silent.close());
  await once(silent.bind(0, '127.0.0.1'), 'listening');
  expect(
    await suretickInProcess(['control', `127.0.0.1:${silent.address().port}`, 'peers', '--timeout', '300ms']),
  ).toMatchObject({ status: 1, stderr: expect.stringContaining('did not answer within') });
});
