import { expect, test } from 'vitest';
import { localReference } from '../src/index.js';
import { field, NO_TIME, request, secondsAfterNoon, startRig } from './rig.js';

/** Each request of a batch takes a millisecond to handle. */
function batchOn({ ticker, ask }) {
  const batchReadAtMillis = ticker.oscillator.readMillis();
  return (bytes = request()) => ask(bytes, { batchReadAtMillis, whileQueued: () => ticker.advance('1ms') });
}

const sentMillis = ({ transmit }) => Math.round(secondsAfterNoon(transmit) * 1000);

test('the plain replies of a batch share a reading, which no later batch or signed reply uses', async () => {
  const rig = await startRig({ authenticators: [{ open: () => ({ seal: (header) => header }) }] });
  const first = batchOn(rig);
  expect([first(), first(), first(request({ tail: field(28) })), first()].map(sentMillis)).toEqual([
    1, 1, 3, 3,
  ]);
  const second = batchOn(rig);
  expect([second(request({ mode: 4 })), sentMillis(second())]).toEqual([null, 6]);
});

test('a reply has nothing of a kiss before it in its batch', async () => {
  const open = () => ({ kissCode: 'NTSN', seal: (header) => header });
  const next = batchOn(await startRig({ authenticators: [{ open }] }));
  const { stratum, referenceId, reference } = next();
  expect(next(request({ tail: field(28) })).referenceId).toBe('NTSN');
  expect(next(request({ version: 3 }))).toMatchObject({
    leap: 0,
    version: 3,
    stratum,
    referenceId,
    reference,
  });
});

test('a change of reference, or a loss of the time, shows in the same batch', async () => {
  const rig = await startRig();
  const next = batchOn(rig);
  next();
  rig.state.reference = localReference(7);
  expect(next().stratum).toBe(7);
  rig.clock.invalidate();
  expect(next()).toMatchObject(NO_TIME);
});
