// What users have stored. Never change or regenerate a fixture: a new format adds one of its own.
import fs from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { machineTicker } from '../src/machine.js';

const BOOT_ID = '0f1e2d3c-4b5a-4978-8695-a4b3c2d1e0f0';
// The reading, the counter, the boot, and the least and most milliseconds that the machine had slept.
const SAVED_TICKS = `10000000000 raw ${BOOT_ID} 4999.9 5000.1`;

afterEach(() => vi.restoreAllMocks());

function restore(saved, { name = 'raw', sleptMillis = 5000, offsetSeconds = 0 } = {}) {
  const files = {
    '/proc/sys/kernel/random/boot_id': `${BOOT_ID}\n`,
    '/proc/self/timens_offsets': `monotonic   ${offsetSeconds}   0\nboottime    ${offsetSeconds}   0\n`,
  };
  vi.spyOn(fs, 'readFileSync').mockImplementation((path) => files[path]);
  vi.spyOn(process, 'platform', 'get').mockReturnValue('linux');
  vi.spyOn(process, 'hrtime').mockReturnValue([110, 0]);
  const ticker = machineTicker({
    name,
    readNanos: () => 110_000_000_000n,
    readMillis: () => 110_000,
    readUptimeMillis: () => 110_000 + sleptMillis,
  });
  return ticker.restoreTicks(saved)?.nanoseconds ?? null;
}

test('saved Ticks, as clock bytes and state files of format 1 hold them, are restored', () => {
  expect(restore(SAVED_TICKS)).toBe(10_000_000_000n);
});

test('they are not restored on another counter, after a sleep, or in another boot or time namespace', () => {
  expect(restore(SAVED_TICKS, { name: 'hrtime' })).toBeNull();
  expect(restore(SAVED_TICKS, { sleptMillis: 6000 })).toBeNull();
  expect(restore(SAVED_TICKS, { offsetSeconds: 60 })).toBeNull();
  expect(restore(SAVED_TICKS.replace('0f1e', 'ffff'))).toBeNull();
});
