import { afterEach, describe, expect, test, vi } from 'vitest';
import { machineTicker } from '../src/machine.js';

afterEach(() => vi.unstubAllGlobals());

/** A stand-in for a system whose counter runs on through sleep, with timers that fire only while it is awake. */
function desktop(platform) {
  const clocks = { counterMillis: 5000, cpuMillis: 0 };
  const cpuUsage = () => ({ user: clocks.cpuMillis * 1000, system: 0 });
  let heartbeat = () => {};
  vi.stubGlobal('process', { ...process, platform, cpuUsage, threadCpuUsage: cpuUsage });
  vi.stubGlobal('setTimeout', (callback) => {
    heartbeat = callback;
    return 0;
  });
  const ticker = machineTicker({
    name: 'stand-in',
    readNanos: () => BigInt(clocks.counterMillis) * 1_000_000n,
    readMillis: () => clocks.counterMillis,
  });
  const idle = (seconds) => {
    for (let second = 0; second < seconds; second++) {
      clocks.counterMillis += 1000;
      heartbeat();
    }
  };
  return { clocks, ticker, idle };
}

describe.each(['darwin', 'win32'])('on %s', (platform) => {
  test('an idle hour and a minute of computing keep their error bound', () => {
    const { clocks, ticker, idle } = desktop(platform);
    const before = ticker.ticks();
    idle(3600);
    clocks.counterMillis += 60_000;
    clocks.cpuMillis += 59_000;
    expect(before.estimatedErrorMillisUntil(ticker.ticks())).not.toBeNull();
  });

  test.each([4000, 8 * 3_600_000])('a sleep of %i ms ends the run at the first reading', (sleptMillis) => {
    const { clocks, ticker, idle } = desktop(platform);
    const before = ticker.ticks();
    const saved = ticker.saveTicks(before);
    idle(10);
    clocks.counterMillis += sleptMillis;
    ticker.oscillator.readMillis();
    expect(ticker.oscillator.run).toBe(before.run + 1);
    expect(before.millisUntil(ticker.ticks())).toBe(10_000 + sleptMillis);
    expect(ticker.restoreTicks(saved, { isSameBoot: true })).toBeNull();
    const after = ticker.ticks();
    idle(10);
    expect(after.estimatedErrorMillisUntil(ticker.ticks())).not.toBeNull();
  });
});
