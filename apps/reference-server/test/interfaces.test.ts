import { networkInterfaces } from 'node:os';
import { expect, test, vi } from 'vitest';
import { ownAddresses } from '../src/system/addresses.js';

vi.mock('node:os', () => ({ networkInterfaces: vi.fn() }));

test('the last own addresses stand while the interfaces cannot be listed', () => {
  const list = () => ownAddresses([{ host: '0.0.0.0', port: 123 }]);
  networkInterfaces.mockReturnValue({
    eth0: [{ family: 'IPv4', address: '10.0.0.1', netmask: '255.255.255.0' }],
  });
  expect(list()).toEqual(['10.0.0.1']);
  networkInterfaces.mockImplementation(() => {
    throw new Error('EMFILE');
  });
  expect(list()).toEqual(['10.0.0.1']);
});
