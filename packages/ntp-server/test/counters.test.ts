import { expect, test } from 'vitest';
import { field, request, startRig } from './rig.js';

const counted = ({ counters }) =>
  Object.fromEntries(Object.entries(counters).filter(([, count]) => count !== 0));

test('a reply that the system refuses counts as unsent, and as nothing else', async () => {
  const { ask, server, state } = await startRig({ rateLimit: { burst: 3 } });
  const interleaved = request().fill(1, 31, 32);
  for (const bytes of [request(), interleaved]) ask(bytes, { isRefused: true });
  state.reference = null;
  expect([ask(request(), { isRefused: true }), ask(request(), { isRefused: true })]).toMatchObject([
    { stratum: 0 },
    { referenceId: 'RATE' },
  ]);
  expect(counted(server)).toEqual({ unsent: 4 });
});

test('a request over 2,048 bytes is counted, and not even offered to control', async () => {
  const { ask, server } = await startRig({ control: () => true });
  expect(ask(request({ tail: field(2000) }))).not.toBeNull();
  expect(ask(request({ tail: field(2004) }))).toBeNull();
  expect(counted(server)).toEqual({ replies: 1, oversized: 1 });
});
