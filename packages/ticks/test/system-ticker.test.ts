import { execFileSync } from 'node:child_process';
import { uptime } from 'node:os';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as portable from '../src/index.js';
import { readSystemClock, systemTicker, Ticker } from '../src/node.js';
import { PlatformOscillator } from '../src/ticker/platform-oscillator.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

function machine({ counterMillis = 0, uptimeMillis = 0 } = {}) {
  const clocks = { counterMillis, uptimeMillis };
  const ticker = new Ticker(
    new PlatformOscillator({
      readCounterNanos: () => BigInt(Math.round(clocks.counterMillis * 1e6)),
      readCounterMillis: () => clocks.counterMillis,
      glanceMillis: () => clocks.counterMillis,
      resolutionNanos: 1,
      startTimeout: (callback, delayMillis) => {
        const handle = setTimeout(callback, delayMillis);
        return { cancel: () => clearTimeout(handle) };
      },
      continuousClock: {
        readMillis: () => Math.floor(clocks.uptimeMillis / 10) * 10,
        resolutionMillis: 10,
        driftPpm: 0,
      },
    }),
    { maxDriftPpm: 500 },
  );
  const pass = (counted, real = counted) => {
    clocks.counterMillis += counted;
    clocks.uptimeMillis += real;
  };
  return { ticker, pass };
}

describe('pitfall', () => {
  test('ticks stop during sleep: the first read finds it, and counts it', () => {
    const { ticker, pass } = machine();
    const before = ticker.ticks();
    pass(1000, 8 * 3_600_000);
    const after = ticker.ticks();
    expect(before.estimatedErrorMillisUntil(after)).toBeNull();
    expect(Math.abs(before.millisUntil(after) - 8 * 3_600_000)).toBeLessThan(15);
  });

  test('uptime means different things on different hosts: only differences count', () => {
    const { ticker, pass } = machine({ counterMillis: 77 * 86_400_000, uptimeMillis: 36 * 86_400_000 + 3 });
    const before = ticker.ticks();
    for (let step = 0; step < 2700; step++) {
      pass(10_000 / 2700);
      expect(ticker.ticks().run).toBe(before.run);
    }
  });

  test('a timeout that fell due during a stall gives I/O a turn first', () => {
    vi.useFakeTimers();
    const { ticker, pass } = machine();
    const fired = vi.fn();
    ticker.schedule('1s', fired, { afterStall: '500ms' });
    pass(60_000);
    vi.advanceTimersByTime(1000);
    expect(fired).not.toHaveBeenCalled();
    pass(500);
    vi.advanceTimersByTime(500);
    expect(fired).toHaveBeenCalledOnce();
  });

  test('a very long delay does not fire at once', () => {
    vi.useFakeTimers();
    const { ticker, pass } = machine();
    const fired = vi.fn();
    ticker.schedule('30d', fired);
    for (let day = 1; day <= 31; day++) {
      pass(86_400_000);
      vi.advanceTimersByTime(86_400_000);
      if (day < 30) expect(fired).not.toHaveBeenCalled();
    }
    expect(fired).toHaveBeenCalledOnce();
  });
});

test("Node's ticker ignores the wall clock, and knows the time since boot", () => {
  const before = systemTicker().ticks();
  const uptimeMillis = uptime() * 1000;
  vi.spyOn(Date, 'now').mockReturnValue(0);
  while (before.millisUntil(systemTicker().ticks()) < 5);
  const after = systemTicker().ticks();
  expect(after.run).toBe(before.run);
  expect(systemTicker().elapsedRealtimeMillisForTicks(before)).toBeLessThan(uptimeMillis + 2000);
  expect(systemTicker().elapsedRealtimeMillisForTicks(after)).toBeGreaterThan(uptimeMillis - 2000);
});

test('the portable ticker takes a changed wall clock for sleep, and has no time since boot', () => {
  const ticker = portable.systemTicker();
  const before = ticker.ticks();
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 86_400_000);
  while (before.millisUntil(ticker.ticks()) < 5);
  expect(ticker.ticks().run).toBeGreaterThan(before.run);
  expect(() => ticker.elapsedRealtimeNanosForTicks(before)).toThrow(
    expect.objectContaining({ code: 'NOT_SUPPORTED' }),
  );
});

test.runIf(process.platform === 'linux')(
  'Ticks saved by another process restore in the same boot only',
  () => {
    const entry = new URL('../dist/node.js', import.meta.url);
    const script = `import { systemTicker as t } from '${entry}'; process.stdout.write(t().saveTicks(t().ticks()))`;
    const before = systemTicker().ticks();
    const saved = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
    const restored = systemTicker().restoreTicks(saved);
    expect([restored.isAfter(before), restored.isBefore(systemTicker().ticks())]).toEqual([true, true]);
    const [counter, kind, bootId, low, high, own] = saved.split(' ');
    expect(systemTicker().restoreTicks([counter, kind, 'another-boot', low, high, own].join(' '))).toBeNull();
    expect(
      systemTicker().restoreTicks([counter, kind, bootId, low - 60_000, high - 60_000, own].join(' ')),
    ).toBeNull();
  },
);

test('the system clock is read within its stated error, even when frozen', () => {
  const earliest = Date.now();
  const { instant, error } = readSystemClock(systemTicker());
  expect(instant.add(error).epochMilliseconds).toBeGreaterThanOrEqual(earliest);
  expect(instant.subtract(error).epochMilliseconds).toBeLessThanOrEqual(Date.now());
  vi.spyOn(Date, 'now').mockReturnValue(5000);
  expect(`${readSystemClock(systemTicker()).instant}`).toBe('1970-01-01T00:00:05.0005Z');
});

test.each([
  ["Node's", systemTicker],
  ['the portable', portable.systemTicker],
])('%s ticker and its timers keep to real time under fake timers', async (_, getTicker) => {
  const ticker = getTicker();
  const before = ticker.ticks();
  vi.useFakeTimers();
  vi.advanceTimersByTime(86_400_000);
  await new Promise((resolve) => {
    ticker.schedule('5ms', resolve);
    expect(vi.getTimerCount()).toBe(0);
  });
  expect(before.estimatedErrorMillisUntil(ticker.ticks())).not.toBeNull();
  expect(before.millisUntil(ticker.ticks())).toBeLessThan(3_600_000);
});
