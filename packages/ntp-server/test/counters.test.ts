import { expect, test } from 'vitest';
import { field, request, startRig } from './rig.js';

const counted = ({ counters }) =>
  Object.fromEntries(Object.entries(counters).filter(([, count]) => count !== 0));

test('a reply that the system refuses counts as unsent, and as nothing else', async () => {
  const { ask, server, state } = await startRig({ rateLimit: { burst: 3 } });
  const interleaved = request().fill(1, 31, 32);
  for (const bytes of [request(), interleaved]) ask(bytes, { isRefused: true });
  state.reference = null;
  // A random quarter of the excess requests is answered, so it can take several to get a kiss.
  const replies = [];
  while (replies.length < 30 && replies.at(-1)?.referenceId !== 'RATE')
    replies.push(ask(request(), { isRefused: true }));
  expect([replies[0], replies.at(-1)]).toMatchObject([{ referenceId: '\0\0\0\0' }, { referenceId: 'RATE' }]);
  expect(counted(server)).toEqual({ unsent: 2 + replies.length });
});

test('a request over 2,048 bytes is counted, and not even offered to control', async () => {
  const { ask, server } = await startRig({ control: () => true });
  expect(ask(request({ tail: field(2000) }))).not.toBeNull();
  expect(ask(request({ tail: field(2004) }))).toBeNull();
  expect(counted(server)).toEqual({ replies: 1, oversized: 1 });
});
