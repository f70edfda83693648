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
