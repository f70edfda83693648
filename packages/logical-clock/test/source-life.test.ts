import { Duration } from '@suretick/ticks';
import { describe, expect, test } from 'vitest';
import { panel } from './panel.js';

const MINUTE = 60_000;
const settled = () => new Promise((done) => setImmediate(done));

/** Every source has agreed on the true time, a minute ago. */
function agreed(count, options) {
  const rig = panel(count, options);
  for (let index = 0; index < count; index++) rig.say(index, -5, 5);
  rig.ticker.advance('1m');
  return rig;
}

/** The source says that the time is `offset` ms off, and says it again a second later. */
function insist({ say, ticker }, index, offset) {
  say(index, offset - 5, offset + 5);
  ticker.advance('1s');
  say(index, offset - 5, offset + 5);
}

describe('reachability', () => {
  test('four errors make a source unreachable, and one sample brings it back', () => {
    const { sources, states, say } = agreed(2);
    const seen = [1, 2, 3, 4].map(() => {
      sources[0].context.reportError(new Error('no answer'));
      return states()[0];
    });
    expect(seen).toEqual(['reachable', 'reachable', 'reachable', 'unreachable']);
    say(0, -5, 5);
    expect(states()).toEqual(['reachable', 'reachable']);
  });

  test('one error and a minute of silence do the same', () => {
    const { sources, states, ticker } = agreed(1);
    sources[0].context.reportError(new Error('no answer'));
    ticker.advance('59s');
    expect(states()).toEqual(['reachable']);
    ticker.advance('2s');
    expect(states()).toEqual(['unreachable']);
  });

  test('the time is degraded while no majority is reachable, and the silent still vote', () => {
    const { set, silence, say, interval, verdicts } = agreed(3);
    silence(0);
    expect(set.clock.isCommitted).toBe(true);
    silence(1);
    say(2, -1, 1);
    expect([set.clock.isCommitted, interval()]).toEqual([false, [-5, 5]]);
    expect(verdicts()).toEqual(['unreachable', 'unreachable', 'selected']);
    say(1, -5, 5);
    expect(set.clock.isCommitted).toBe(true);
  });

  test('a failing source is needed only during a cross-check, or while no other answers', () => {
    const { sources, silence, say, ticker } = panel(3);
    const isNeeded = () => sources[0].context.isNeeded;
    silence(0);
    say(1, -5, 5);
    say(2, 995, 1005);
    ticker.advance('10m');
    expect(isNeeded()).toBe(false);
    silence(1, 2);
    expect(isNeeded()).toBe(true);

    const checking = agreed(3);
    checking.say(0, 995, 1005);
    checking.ticker.advance('1m');
    expect(checking.sources[1].context.isNeeded).toBe(true);
  });

  test.each([
    [{}, [-65, 65]],
    [{ maxError: '50ms' }, [-5, 5]],
    [{ maxError: '50ms', allowDegraded: false }, [-65, 65]],
    [{ maxError: '50ms', isAuthenticated: () => true }, [-65, 65]],
  ])('with %o, two silent sources of three leave the interval at %j', (options, expected) => {
    const { silence, say, ticker, interval } = agreed(3, { maxDriftPpm: 500, ...options });
    silence(0, 1);
    ticker.advance('1m');
    say(2, -5, 5);
    expect(interval()).toEqual(expected);
  });
});

describe('a sample that conflicts with the agreed time', () => {
  test('has the others asked, and one that confirms the time keeps it', async () => {
    const { sources, silence, say, ticker, estimate, withdrawals } = agreed(3);
    silence(0);
    await settled();
    const before = sources[1].refreshes;
    say(2, MINUTE - 5, MINUTE + 5);
    await settled();
    expect(sources[1].refreshes).toBe(before + 1);
    ticker.advance('1s');
    say(1, -5, 5);
    ticker.advance('10m');
    expect([estimate(), withdrawals()]).toEqual([0, []]);
  });

  test('ends the time after 3 s if none confirms it, and wins after two minutes of asking', () => {
    const rig = agreed(3);
    const { set, ticker, interval, estimate } = rig;
    rig.silence(0, 1);
    insist(rig, 2, MINUTE);
    expect(estimate()).toBe(0);
    ticker.advance('3s');
    expect([interval(), set.problem]).toEqual([null, expect.stringMatching(/none of the others/)]);
    ticker.advance('110s');
    expect(interval()).toBeNull();
    ticker.advance('15s');
    expect([estimate(), set.clock.isCommitted]).toEqual([MINUTE, false]);
  });

  test('needs no cross-check if it repeats a time that a majority has just overruled', () => {
    const rig = panel(3);
    const { say, ticker, estimate, states } = rig;
    say(0, MINUTE - 5, MINUTE + 5);
    ticker.advance('1m');
    expect(estimate()).toBe(MINUTE);
    say(1, -5, 5);
    say(2, -5, 5);
    ticker.advance('1s');
    say(0, MINUTE - 5, MINUTE + 5);
    ticker.advance('10m');
    expect([estimate(), states()[0]]).toEqual([0, 'falseticker']);
  });

  test('ends the time after 3 s also if the vote has no result to put in its place', () => {
    const rig = panel(2, { allowDegraded: false });
    const { say, sources, ticker, interval } = rig;
    const sibling = { name: 'source 0', start: (context) => Object.assign(sibling, { context }) };
    sources[0].context.addSibling(sibling);
    sources[0].context.addSibling({ name: 'source 0', start: () => {} });
    for (const source of [...sources, sibling]) rig.report(source, -5, 5);
    ticker.advance('1m');
    sibling.context.reportError(new Error('no answer'));
    rig.silence(1);
    ticker.advance('2m');
    say(0, MINUTE - 5, MINUTE + 5);
    expect(interval()).toEqual([-5, 5]);
    ticker.advance('4s');
    expect(interval()).toBeNull();
  });

  test('leaves no rate to be learned from the samples that it has overruled', () => {
    const rig = agreed(3, { maxDriftPpm: 500 });
    const { say, ticker, set } = rig;
    rig.silence(2);
    // The machine was paused for a second. An hour on, that fits the silent source's old sample.
    for (const index of [0, 1]) insist(rig, index, 1000);
    ticker.advance('1h');
    say(2, 995, 1005);
    ticker.advance('10m');
    const [first, , revived] = set.status().map(({ reading }) => reading);
    expect(revived.earliest.until(first.instant).sign).toBe(1);
  });

  test('stops splitting the vote once its source admits an error that covers both times', () => {
    const rig = agreed(2);
    const { say, ticker, sources, interval } = rig;
    insist(rig, 1, 500);
    say(0, -5, 5);
    ticker.advance('4s');
    expect(interval()).toBeNull();
    const [ticks, time] = [ticker.ticks(), rig.set.status()[0].reading.instant];
    const exchange = { sentAt: ticks, receivedAt: ticks, remoteReceivedAt: time, remoteSentAt: time };
    sources[1].context.report({ ...exchange, remoteError: Duration.from('1s') });
    expect(interval()).toEqual([-5, 5]);
  });

  test('never wins alone against an authenticated majority', () => {
    const rig = agreed(3, { isAuthenticated: () => true });
    rig.silence(0, 1);
    insist(rig, 2, MINUTE);
    rig.ticker.advance('3h');
    insist(rig, 2, MINUTE);
    expect([rig.interval(), rig.set.problem]).toEqual([null, expect.stringMatching(/only a majority/)]);
    insist(rig, 0, MINUTE);
    expect([rig.estimate(), rig.set.clock.isCommitted]).toEqual([MINUTE, true]);
  });

  test('during a check that is then settled gets a check of its own', async () => {
    const { sources, say, ticker, withdrawals } = agreed(5);
    say(0, 995, 1005);
    ticker.advance('10ms');
    for (const index of [2, 3, 4]) say(index, -5, 5);
    await settled();
    ticker.advance('10ms');
    const before = sources[2].refreshes;
    say(1, 995, 1005);
    await settled();
    expect(sources[2].refreshes).toBe(before + 1);
    say(2, -5, 5);
    ticker.advance('1m');
    expect(withdrawals()).toEqual([]);
  });

  test('from a source that keeps stepping has the others asked once in 17 minutes', async () => {
    const { sources, say, ticker, estimate } = agreed(3);
    await settled();
    const before = sources[1].refreshes;
    for (let step = 1; step <= 200; step++) {
      const asked = sources[1].refreshes;
      say(0, step * MINUTE - 5, step * MINUTE + 5);
      ticker.advance('1s');
      await settled();
      if (sources[1].refreshes > asked) for (const index of [1, 2]) say(index, -5, 5);
      ticker.advance('1s');
    }
    expect([sources[1].refreshes - before, estimate()]).toEqual([1, 0]);
  });
});

test('a wrong source that falls silent does not keep the vote split', () => {
  const { say, silence, ticker, interval } = panel(2);
  say(0, 995, 1005);
  say(1, -5, 5);
  silence(0);
  ticker.advance('1s');
  say(1, -5, 5);
  expect(interval()).toBeNull();
  ticker.advance('130s');
  expect(interval()).toEqual([-5, 5]);
});

describe('a falseticker', () => {
  function outvoted(options) {
    const rig = agreed(3, options);
    insist(rig, 2, MINUTE);
    for (const index of [0, 1]) rig.say(index, -5, 5);
    return rig;
  }

  test('gains nothing from the silence of the others', () => {
    const rig = outvoted();
    expect(rig.states()[2]).toBe('falseticker');
    rig.silence(0, 1);
    for (let poll = 0; poll < 20; poll++) {
      rig.ticker.advance('10m');
      rig.say(2, MINUTE - 5, MINUTE + 5);
      expect(rig.estimate()).toBe(0);
    }
  });

  test('gains nothing from a restart either', () => {
    const { set, ticker } = outvoted();
    const bytes = set.toBytes();
    set.stop();
    const rig = panel(3, { ticker });
    rig.set.restore(bytes);
    rig.silence(0, 1);
    insist(rig, 2, MINUTE);
    ticker.advance('1h');
    expect([rig.estimate(), rig.states()[2]]).toEqual([0, 'falseticker']);
  });

  test('does not set the bound with maxLiars 0, once the old intervals have grown to reach it', () => {
    const rig = agreed(3, { maxLiars: 0, maxDriftPpm: 500 });
    insist(rig, 2, 500);
    for (const index of [0, 1]) rig.say(index, -5, 5);
    rig.silence(0, 1);
    rig.ticker.advance('1h');
    rig.say(2, 495, 505);
    rig.set.reconfigure({ maxLiars: 0 }, rig.sources);
    expect(rig.interval()[0]).toBeLessThan(0);
  });

  test('that is corrected while the others are silent brings the bound under maxError', () => {
    const rig = outvoted({ maxError: '50ms', maxDriftPpm: 500 });
    rig.silence(0, 1);
    rig.ticker.advance('10m');
    insist(rig, 2, 0);
    expect(rig.interval()).toEqual([-5, 5]);
  });

  test('is trusted again once it tells the agreed time', () => {
    const rig = outvoted();
    insist(rig, 2, 0);
    for (const index of [0, 1]) rig.say(index, -5, 5);
    expect(rig.states()).toEqual(['reachable', 'reachable', 'reachable']);
  });
});

describe('the learned rate', () => {
  /** The bound after an hour with no sample. */
  function holdoverMillis({ ticker, interval }) {
    ticker.advance('1h');
    return interval()[1];
  }

  function poll({ say, ticker }, count, gap) {
    for (let sample = 0; sample < count; sample++) {
      ticker.advance(gap);
      say(0, -20, 20);
    }
  }

  test('is no worse for frequent polls', () => {
    const rig = panel(1, { maxDriftPpm: 500 });
    poll(rig, 900, '16s');
    expect(holdoverMillis(rig)).toBeLessThan(100);
  });

  test('outlasts the first samples after a restart', () => {
    const first = panel(1, { maxDriftPpm: 500 });
    poll(first, 32, '450s');
    const bytes = first.set.toBytes();
    first.set.stop();
    const rig = panel(1, { maxDriftPpm: 500, ticker: first.ticker });
    rig.set.restore(bytes);
    poll(rig, 20, '16s');
    expect(holdoverMillis(rig)).toBeLessThan(100);
  });
});

describe('maxLiars', () => {
  function nearAndFar(maxLiars, nearOffset) {
    const rig = panel(3, { maxLiars });
    rig.say(0, nearOffset - 1, nearOffset + 1);
    rig.say(1, -24, 24);
    rig.say(2, -24, 24);
    return rig.interval();
  }

  test('of 0 lets the nearest source set the bound', () => {
    expect([nearAndFar(undefined, 0), nearAndFar(0, 0), nearAndFar(7, 0)]).toEqual([
      [-24, 24],
      [-1, 1],
      [-24, 24],
    ]);
  });

  test('of 0 still outvotes a blatant liar', () => expect(nearAndFar(0, 5000)).toEqual([-24, 24]));

  test.each([-1, 0.5, '1', Number.NaN])('of %j is refused', (maxLiars) =>
    expect(() => panel(1, { maxLiars })).toThrow(/maxLiars must be/),
  );
});

test.each([
  ['ignore', 300, 0],
  ['steer', 300, 300],
  ['steer', 5000, 0],
])(
  'with plainSources %s, a plain source at %i ms gives the estimate %i',
  (plainSources, offset, expected) => {
    const { say, interval, estimate, set } = panel(2, {
      plainSources,
      isAuthenticated: (index) => index === 0,
    });
    say(0, -1000, 1000);
    say(1, offset - 1, offset + 1);
    expect([interval(), estimate(), set.isAuthenticated]).toEqual([[-1000, 1000], expected, true]);
  },
);
