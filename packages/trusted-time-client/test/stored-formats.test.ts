// What users have stored. Never change or regenerate a fixture: a new format adds one of its own.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SourceSet } from '@suretick/logical-clock';
import { Oscillator, Ticker } from '@suretick/ticks';
import { expect, onTestFinished, test } from 'vitest';
import { fileStore } from '../src/file-store.js';
import { createTrustedTimeClient } from '../src/index.js';

// At 10 s of boot-1 an authenticated source said 12:00:00, within 5 ms, and announced a leap second. Saved at 110 s.
const STATE_V1 = Buffer.concat([
  Buffer.from('5354535401bf13f3a7', 'hex'),
  Buffer.from(
    [
      '{"setup":4138454380,"isCommitted":true,"isAuthenticated":true,',
      '"authenticatedFloor":{"epochNanos":"1797854399994999997"},"model":{"anchor":"10000000000 boot-1",',
      '"state":{"epochNanos":"1797854437000000000","belowNanos":5000003,"aboveNanos":5000003,"rate":0,',
      '"rates":{"low":-0.0005002501250625312,"high":0.0005002501250625312,',
      '"agingPerNano":1.7387178841162113e-19,"maxRate":0.0005002501250625312},',
      '"deviationNanos":2886751.6346232635},"leaps":{"baseSeconds":10,"leaps":[{"atSeconds":78796800,',
      '"step":1},{"atSeconds":94694400,"step":1},{"atSeconds":126230400,"step":1},{"atSeconds":157766400,',
      '"step":1},{"atSeconds":189302400,"step":1},{"atSeconds":220924800,"step":1},{"atSeconds":252460800,',
      '"step":1},{"atSeconds":283996800,"step":1},{"atSeconds":315532800,"step":1},{"atSeconds":362793600,',
      '"step":1},{"atSeconds":394329600,"step":1},{"atSeconds":425865600,"step":1},{"atSeconds":489024000,',
      '"step":1},{"atSeconds":567993600,"step":1},{"atSeconds":631152000,"step":1},{"atSeconds":662688000,',
      '"step":1},{"atSeconds":709948800,"step":1},{"atSeconds":741484800,"step":1},{"atSeconds":773020800,',
      '"step":1},{"atSeconds":820454400,"step":1},{"atSeconds":867715200,"step":1},{"atSeconds":915148800,',
      '"step":1},{"atSeconds":1136073600,"step":1},{"atSeconds":1230768000,"step":1},',
      '{"atSeconds":1341100800,"step":1},{"atSeconds":1435708800,"step":1},{"atSeconds":1483228800,',
      '"step":1},{"atSeconds":1798761600,"step":1}],"barrierSeconds":null},"reachBackNanos":null},',
      '"floor":{"epochNanos":"1797854499944974984","isAuthenticated":true}}',
    ].join(''),
  ),
]);
const SOURCE = { name: 'reference', isAuthenticated: true, start() {} };

// At 10 s and 100 s of boot-1, two sources agreed within 1 ms and outvoted a third. Saved at 110 s.
const STATE_V2 = readFileSync(new URL('fixtures/state-v2.bin', import.meta.url));
const THREE_SOURCES = ['a', 'b', 'liar'].map((name) => ({ name, start() {} }));

/** A counter that stands at 110 s of the named boot. */
class StoppedOscillator extends Oscillator {
  resolutionNanos = 1;
  bootNanos = 0n;
  constructor(boot) {
    super();
    this.boot = boot;
  }
  schedule() {
    return { cancel() {} };
  }
  readCounterNanos() {
    return 110_000_000_000n;
  }
  describeRun() {
    return this.boot;
  }
}

function restartWith(oscillator, state = STATE_V1, sources = [SOURCE]) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-state-'));
  const path = join(folder, 'state');
  writeFileSync(path, state);
  const client = createTrustedTimeClient({
    ticker: new Ticker(oscillator),
    sources,
    store: fileStore(path),
  });
  onTestFinished(async () => {
    await client.dispose();
    rmSync(folder, { recursive: true });
  });
  return client;
}

test('a state file of format 1 gives the time in the same boot', () => {
  const client = restartWith(new StoppedOscillator('boot-1'));
  const { earliest, instant, latest } = client.now();
  expect([earliest, instant, latest].map(String)).toEqual([
    '2026-12-21T12:01:39.944974984Z',
    '2026-12-21T12:01:40Z',
    '2026-12-21T12:01:40.055025016Z',
  ]);
  expect(client.status()).toMatchObject({ isAuthenticated: true, isDegraded: false });
});

test('a state file of format 1 keeps the leap second that was announced', () => {
  const client = restartWith(new StoppedOscillator('boot-1'));
  const elevenDaysOn = client.ticker.ticksAt((10n + 11n * 86_400n) * 1_000_000_000n);
  expect(String(client.clock.value(elevenDaysOn))).toBe('2027-01-01T11:59:59Z');
});

test('a state file of format 1 gives only its floors after a reboot', () => {
  const client = restartWith(new StoppedOscillator('boot-2'));
  expect([client.now(), String(client.floor.instant), client.floor.isAuthenticated]).toEqual([
    null,
    '2026-12-21T12:01:39.944974984Z',
    true,
  ]);
  const sources = new SourceSet({ ticker: client.ticker });
  sources.restore(STATE_V1);
  expect(String(sources.authenticatedFloor)).toBe('2026-12-21T11:59:59.994999997Z');
});

test("a state file of format 2 gives the time and each source's state in the same boot", () => {
  const { now, sources } = restartWith(new StoppedOscillator('boot-1'), STATE_V2, THREE_SOURCES).status();
  expect([now.earliest, now.latest].map((end) => end.toString({ fractionalSecondDigits: 6 }))).toEqual([
    '2026-12-21T12:01:39.998627Z',
    '2026-12-21T12:01:40.001372Z',
  ]);
  expect(sources.map(({ state }) => state)).toEqual(['reachable', 'reachable', 'falseticker']);
});

test('a state file of format 2 gives only its floor after a reboot', () => {
  const client = restartWith(new StoppedOscillator('boot-2'), STATE_V2, THREE_SOURCES);
  expect([client.now(), String(client.floor.instant)]).toEqual([null, '2026-12-21T12:01:39.998627537Z']);
  expect(client.status().sources.map(({ state }) => state)).toEqual(['new', 'new', 'new']);
});
