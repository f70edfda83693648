import { SourceSet } from '@suretick/logical-clock';
import { Instant, LeapSecondTable, ManualTicker } from '@suretick/ticks';
import { describe, expect, test } from 'vitest';
import { secondsAfterNoon, startRig } from './rig.js';

// From the rig's NOON to the end of 2026.
const MIDNIGHT_SECONDS = 10.5 * 86_400;
// A table rules out every leap before its expiry that it does not list.
const EXPIRED_TABLE = new LeapSecondTable({
  entries: LeapSecondTable.builtIn.entries,
  expires: '2026-06-28T00:00Z',
});

/** Asks a server that heard of a leap two days ahead, at `elapsed` real seconds from midnight. */
async function askAt(elapsed, step, options) {
  const ticker = new ManualTicker();
  const set = new SourceSet({ ticker, maxDriftPpm: 0, leapSeconds: EXPIRED_TABLE });
  const time = Instant.from('2026-12-30T00:00:00Z');
  set.add({
    name: 'upstream',
    start: (context) =>
      context.report({ ticks: ticker.ticks(), earliest: time, latest: time, leapWarning: step }),
  });
  const { ask } = await startRig({ ticker, clock: set.clock, ...options });
  ticker.advance({ days: 2, seconds: elapsed });
  const { leap, transmit, rootDistance } = ask();
  return [leap, secondsAfterNoon(transmit) - MIDNIGHT_SECONDS, rootDistance];
}

const near = ([leap, seconds, distance]) => [leap, expect.closeTo(seconds, 4), expect.closeTo(distance, 3)];

describe('a stepping server', () => {
  test.each([
    [-86_401, 1, [0, -86_401, 0]],
    [-86_399, 1, [1, -86_399, 0]],
    [0.25, 1, [1, 0, 0.75]],
    [1.5, 1, [0, 0.5, 0]],
    [-1.5, -1, [2, -1.5, 0]],
    [-0.5, -1, [0, 0.5, 0]],
  ])('at %d s, with a leap of %i s', async (elapsed, step, expected) =>
    expect(await askAt(elapsed, step)).toEqual(near(expected)),
  );
});

describe('a smearing server hides the warning, and admits its distance from Unix time', () => {
  test.each([
    [-43_200, 1, [0, -43_200, 0]],
    [-21_600, 1, [0, -21_600.25, 0.25]],
    [0.5, 1, [0, 0, 0.5]],
    [21_601, 1, [0, 21_600.25, 0.25]],
    [43_201, 1, [0, 43_200, 0]],
    [-21_600, -1, [0, -21_599.75, 0.25]],
    [21_599, -1, [0, 21_599.75, 0.25]],
  ])('at %d s, with a leap of %i s', async (elapsed, step, expected) =>
    expect(await askAt(elapsed, step, { smear: true })).toEqual(near(expected)),
  );
});
