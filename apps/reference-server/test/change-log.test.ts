import { Duration, LeapSecondTable } from '@suretick/ticks';
import { expect, test } from 'vitest';
import { ChangeLog } from '../src/parts/monitoring/change-log.js';

const source = (changes = {}) => ({ name: 'a.example', verdict: 'selected', lastError: null, ...changes });
const failing = (code, message) => source({ lastError: Object.assign(new Error(message), { code }) });
const following = (best, error = '1ms') => ({
  sources: [best],
  best,
  reference: { stratum: 2 },
  now: { earliest: '2026-12-21T12:00Z', estimatedError: Duration.from(error) },
});

test('each change is logged once', () => {
  const lines = [];
  const log = new ChangeLog((line) => lines.push(line), LeapSecondTable.builtIn);
  const noTime = { sources: [source({ verdict: 'undecided' })], best: null, reference: null, now: null };
  const states = [
    noTime,
    following(source()),
    following(failing('TIMEOUT', 'no reply in 2 s')),
    following(failing('TIMEOUT', 'no reply in 3 s')),
    following(failing('REFUSED', 'a.example refused'), '16s'),
    following(source()),
  ];
  for (const state of states.flatMap((each) => [each, each])) log.noteState(state);
  log.noteWithdrawal('The sources disagree');
  log.noteState(noTime);
  expect(lines).toEqual([
    'Unsynchronised: Waiting for a majority of the sources to agree',
    'Synchronised to a.example, serving stratum 2',
    'a.example: no reply in 2 s',
    'a.example refused',
    'Unsynchronised: The error bound has reached 16 s',
    'a.example gives good time again',
    'Synchronised to a.example, serving stratum 2',
    'Unsynchronised: The sources disagree',
  ]);
});

test('an expired leap-second table is mentioned once', () => {
  const lines = [];
  const log = new ChangeLog(
    (line) => lines.push(line),
    new LeapSecondTable({ ...LeapSecondTable.builtIn, expires: 0 }),
  );
  for (let count = 0; count < 2; count++) log.noteState(following(source()));
  expect(lines.slice(1)).toEqual([expect.stringContaining('table expired at 1970-01-01')]);
});

test("a pool's dead server is logged once, while its others answer", () => {
  const events = [];
  const log = new ChangeLog((_, { event }) => events.push(event), LeapSecondTable.builtIn);
  const best = { name: 'pool.example', state: 'reachable', verdict: 'selected', lastError: null };
  const dead = { ...best, state: 'unreachable', verdict: 'unreachable', lastError: new Error('no reply') };
  const now = { earliest: '2026-01-01T00:00Z', estimatedError: Duration.from('1ms') };
  for (let count = 0; count < 3; count++)
    log.noteState({ sources: [best, dead, best], best, reference: { stratum: 2 }, now });
  expect(events).toEqual(['source-trouble', 'source-unreachable', 'synchronised']);
});

test('holdover begins when the last selected source stops answering, and ends when it answers', () => {
  const events = [];
  const log = new ChangeLog(
    (_, { event, level }) => events.push(`${level} ${event}`),
    LeapSecondTable.builtIn,
  );
  const dead = source({ state: 'unreachable', verdict: 'unreachable' });
  for (const each of [source(), dead, dead, source()]) log.noteState(following(each));
  expect(events).toEqual([
    'info synchronised',
    'warn source-unreachable',
    'warn holdover',
    'info synchronised',
  ]);
});

test('a new best source is logged only when the last one is no longer selected', () => {
  const lines = [];
  const log = new ChangeLog((line) => lines.push(line), LeapSecondTable.builtIn);
  const [first, second] = [source(), source({ name: 'b.example' })];
  for (const best of [first, second, first, second])
    log.noteState({ ...following(best), sources: [first, second] });
  expect(lines).toEqual(['Synchronised to a.example, serving stratum 2']);
  log.noteState(following(second));
  expect(lines.slice(1)).toEqual(['Synchronised to b.example, serving stratum 2']);
});
