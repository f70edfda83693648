import { ManualTicker } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { ntsAuthenticator } from '../src/on-demand.js';

test("a caller's mistake throws before anything is loaded", () => {
  expect(() => ntsAuthenticator('nts://127.0.0.1', { ca: 'no certificate' })).toThrow('ca must hold');
  expect(() => ntsAuthenticator('nts://127.0.0.1:port')).toThrow(RangeError);
});

test('it seals nothing without keys, and a close while it loads cancels the exchange', async () => {
  const authenticator = ntsAuthenticator('nts://127.0.0.1:1');
  expect(authenticator.isReady).toBe(false);
  expect(() => authenticator.seal(new Uint8Array(48))).toThrow('no keys');
  const prepared = authenticator.prepare({ ticker: new ManualTicker(), floor: async () => null });
  authenticator.close();
  await expect(prepared).rejects.toThrow('cancelled');
});
