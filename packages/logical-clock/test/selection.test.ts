import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { panel } from './panel.js';

test('the first answer of three is not time, since it may be the liar', () => {
  const { say, interval, verdicts } = panel(3);
  say(0, 3_599_990, 3_600_010);
  say(1, -10, 10);
  expect([interval(), verdicts()]).toEqual([null, ['undecided', 'undecided', 'silent']]);
  say(2, -5, 20);
  expect([interval(), verdicts()]).toEqual([
    [-5, 10],
    ['outvoted', 'selected', 'selected'],
  ]);
});

test('a liar just inside the honest intervals does not push the truth out', () => {
  const { say, interval } = panel(3);
  say(0, 8, 9);
  say(1, -10, 10);
  expect(interval()).toEqual([-10, 10]);
  say(2, -4, 12);
  expect(interval()).toEqual([-4, 10]);
});

test('pitfall: one lost packet does not hold up the result', () => {
  const { say, interval, set } = panel(4);
  for (const index of [0, 1, 2]) say(index, -10 - index, 10 + index);
  expect([interval(), set.clock.isCommitted]).toEqual([[-11, 11], true]);
});

test.each([[[10, 900, 9]], [[900, 9, 10]], [[9, 10, 900]]])(
  'pitfall: an outlier among %j is filtered',
  (offsets) => {
    const { say, estimate, interval } = panel(3);
    for (const [index, offset] of offsets.entries()) say(index, offset - 5, offset + 5);
    expect(interval()).toEqual([5, 14]);
    expect([9, 10]).toContain(estimate());
  },
);

test('pitfall: an empty list of sources gives no time', () => expect(panel(0).interval()).toBeNull());

test('the better source weighs more', () => {
  const { say, estimate, set } = panel(2);
  say(0, -50, 150);
  say(1, -8, 12);
  expect([estimate(), set.best.name]).toEqual([2, 'source 1']);
});

describe('with silent sources', () => {
  test('after 3 s a majority of the answers is enough, marked as degraded', () => {
    const { ticker, say, interval, set } = panel(5);
    say(0, -10, 10);
    say(1, 5, 20);
    say(2, 1000, 1010);
    ticker.advance('2999ms');
    expect(interval()).toBeNull();
    ticker.advance('1ms');
    expect([interval(), set.clock.isCommitted]).toEqual([[-10, 20], false]);
    say(3, -1, 6);
    expect(set.clock.isCommitted).toBe(true);
  });

  test('an option forbids that', () => {
    const { ticker, say, interval, set } = panel(3, { allowDegraded: false });
    say(0, -10, 10);
    ticker.advance('1h');
    expect([interval(), set.problem]).toEqual([null, expect.stringContaining('only 1 of 3')]);
  });

  test('a split vote withdraws the time, from a kept snapshot too', () => {
    const { ticker, say, interval, set, withdrawals } = panel(3);
    say(0, 990, 1010);
    ticker.advance('3s');
    const { snapshot } = set.clock;
    say(1, -10, 10);
    expect([interval(), snapshot.computeInstantAt(ticker.ticks()), withdrawals()]).toEqual([
      null,
      null,
      ['split-vote'],
    ]);
    expect(set.problem).toMatch(/disagree/);
  });

  test('after a sleep, the others get their 3 s again', async () => {
    const { ticker, say, interval, sources, withdrawals } = panel(3);
    for (const index of [0, 1, 2]) say(index, -10, 10);
    await Promise.resolve();
    ticker.advance('1m');
    ticker.sleep('8h');
    expect(interval()).toBeNull();
    say(0, 990, 1010);
    await Promise.resolve();
    expect([interval(), withdrawals(), sources[1].refreshes]).toEqual([null, ['slept'], 3]);
  });
});

test('any minority of liars, in any order, leaves the truth inside every reading', () => {
  const honest = fc.record({
    low: fc.integer({ min: -30, max: 0 }),
    high: fc.integer({ min: 0, max: 30 }),
    lies: fc.constant(false),
  });
  const liar = fc
    .tuple(fc.integer({ min: -50, max: 50 }), fc.nat(25))
    .map(([low, width]) => ({ low, high: low + width, lies: true }));
  const panels = fc.integer({ min: 1, max: 9 }).chain((count) => {
    const liars = Math.floor((count - 1) / 2);
    return fc.tuple(...Array(liars).fill(liar), ...Array(count - liars).fill(honest));
  });
  fc.assert(
    fc.property(
      panels.chain((all) => fc.shuffledSubarray(all, { minLength: all.length })),
      (answers) => {
        const { say, interval } = panel(answers.length);
        for (const [index, { low, high }] of answers.entries()) {
          say(index, low, high);
          const [earliest, latest] = interval() ?? [0, 0];
          expect(earliest <= 0 && latest >= 0).toBe(true);
          if (index + 1 <= answers.length / 2) expect(interval()).toBeNull();
        }
        expect(interval()).not.toBeNull();
      },
    ),
    { seed: 1, numRuns: 1500 },
  );
});

describe('a changing set', () => {
  test('siblings share one vote, however many they are', () => {
    const { say, report, sources, interval } = panel(3);
    const siblings = [1, 2, 3].map((index) => ({ ...sources[0], name: `sibling ${index}` }));
    for (const sibling of siblings) sources[0].context.addSibling(sibling);
    for (const source of [sources[0], ...siblings]) report(source, 990, 1010);
    expect(interval()).toBeNull();
    say(1, -10, 10);
    say(2, -10, 10);
    expect(interval()).toEqual([-10, 10]);
  });

  test('a duplicate or a removed source no longer counts in the vote', () => {
    const { say, sources, set, interval } = panel(3);
    say(0, -10, 10);
    sources[1].context.reportDuplicate('source 0');
    expect(interval()).toBeNull();
    set.remove(sources[2]);
    expect([interval(), say(2, 50, 60)]).toEqual([[-10, 10], 'stale']);
  });

  test('a source that stepped once and fell silent does not widen the bound for ever', () => {
    const { ticker, say, interval } = panel(3);
    say(0, -300, 300);
    say(1, -10, 10);
    ticker.advance('1s');
    say(1, 190, 210);
    ticker.advance('1s');
    say(0, -300, 300);
    ticker.advance('1h');
    expect(interval()).toEqual([-300, 300]);
  });

  test("an outvoted source's samples make no new snapshot", () => {
    const { say, set } = panel(3);
    for (const [index, offset] of [0, 0, 900].entries()) say(index, offset - 10, offset + 10);
    const { snapshot } = set.clock;
    say(2, 890, 910);
    expect(set.clock.snapshot).toBe(snapshot);
  });

  test('a source that throws is reported, and the rest go on', () => {
    const { set, say, interval } = panel(2);
    set.add({ name: 'broken', start: () => JSON.parse('{') });
    say(0, -1, 1);
    say(1, -1, 1);
    expect([interval(), set.status()[2].lastError.name]).toEqual([[-1, 1], 'SyntaxError']);
  });

  test('one source that steps is outvoted and the rest are asked; when most step, old snapshots go', async () => {
    const { ticker, say, set, sources, interval, withdrawals } = panel(3);
    for (const index of [0, 1, 2]) say(index, -10, 10);
    await Promise.resolve();
    for (const source of sources) source.refreshes = 0;
    const { snapshot } = set.clock;
    expect(say(0, 490, 510)).toBe('contradicted');
    await Promise.resolve();
    expect([interval(), withdrawals(), sources.map(({ refreshes }) => refreshes)]).toEqual([
      [-10, 10],
      [],
      [0, 1, 1],
    ]);
    say(1, 490, 510);
    expect([interval(), withdrawals(), snapshot.computeInstantAt(ticker.ticks())]).toEqual([
      [490, 510],
      ['contradicted'],
      null,
    ]);
  });
});
