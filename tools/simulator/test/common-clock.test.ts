import { expect, test } from 'vitest';
import { runCrowd } from '../src/common-clock/crowd.js';
import { Lan } from '../src/common-clock/lan.js';
import { Oracle } from '../src/common-clock/oracle.js';
import { runStory } from '../src/common-clock/story.js';

test.each([1, 2, 3, 4, 5])('ten runs of the common clock from seed %d0 break no rule', async (tens) => {
  for (let seed = tens * 10; seed < tens * 10 + 10; seed++) {
    const { problems, readings } = await runStory(seed);
    expect(problems).toEqual([]);
    expect(readings).toBeGreaterThan(100);
  }
});

test('a run repeats exactly', async () => {
  expect(await runStory(1)).toEqual(await runStory(1));
});

test('a crowd at 10% loss keeps its master, and its traffic is linear', async () => {
  for (const nodes of [10, 100]) {
    const { problems, packetsPerSecond, coldStartMillis, failoverMillis } = await runCrowd(nodes, 20, 1);
    expect(problems).toEqual([]);
    expect(packetsPerSecond).toBeLessThan(4 + 3 * nodes);
    expect(Math.max(coldStartMillis, failoverMillis)).toBeLessThan(4000);
  }
});

test.each([
  ['went backwards', (time) => ({ ...time, micros: time.micros - 100_000 })],
  ['jumped', (time) => ({ ...time, micros: time.micros + 2000 })],
  ['and its master', (time) => ({ ...time, earliestMicros: time.latestMicros })],
  ['and was told', (time) => ({ ...time, timelineId: 'another' })],
])('the oracle notices a node that %s', async (problem, spoil) => {
  const lan = new Lan(1, {});
  const oracle = new Oracle(lan);
  const [, { clock }] = [lan.start('10.0.0.1', 0, { priority: 2 }), lan.start('10.0.0.2', 0)];
  await oracle.watch(3000);
  expect(oracle.problems).toEqual([]);
  const now = clock.now.bind(clock);
  clock.now = () => spoil(now());
  await oracle.watch(100);
  expect(oracle.problems.join()).toContain(problem);
});
