import { LeapSecondTable } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { clientWithFakes } from './fake-source.js';

const silent = (name) => ({ name, start: () => {} });
const namesOf = (client) => client.status().sources.map(({ name }) => name);

test('the time runs on when every source is replaced by a silent one', () => {
  const { client, source } = clientWithFakes();
  source.say();
  const before = client.now();
  const { entries } = LeapSecondTable.builtIn;
  const leapSeconds = new LeapSecondTable({ entries, expires: '2030-01-01T00:00Z' });
  client.reconfigure({ sources: [silent('new')], leapSeconds, allowUnauthenticatedFallback: true });
  expect([source.isStopped, namesOf(client)]).toEqual([true, ['new']]);
  expect(client.now().instant.equals(before.instant)).toBe(true);
});

test('no vote is held on half of the change', () => {
  const { client, sources, truth } = clientWithFakes(3);
  const [first, second, liar] = sources;
  first.say();
  second.say();
  liar.say(60_000);
  client.reconfigure({ sources: [silent('a'), silent('b'), liar] });
  expect(liar.isStopped).toBe(false);
  expect(Math.abs(client.now().instant.since(truth()).total('seconds'))).toBeLessThan(1);
});

test('options that are refused change nothing', () => {
  const { client, source } = clientWithFakes();
  const sources = [silent('new')];
  for (const options of [{ sources, leapSeconds: 7 }, { sources: [{}] }, { servers: ['gopher://a.example'] }])
    expect(() => client.reconfigure(options)).toThrow();
  expect([source.isStopped, namesOf(client)]).toEqual([false, ['source 0']]);
});
