import { createHash } from 'node:crypto';
import { SourceSet } from '@suretick/logical-clock';
import { expect, test } from 'vitest';
import { peerSources } from '../src/peer.js';
import { world } from './mock-server.js';

const IPV6_ID = [
  ...createHash('md5')
    .update(Buffer.from('fd00'.padEnd(31, '0').concat('1'), 'hex'))
    .digest()
    .subarray(0, 4),
];

async function peering(flags, stratum, referenceId) {
  const { network, serve, transport } = world();
  const mock = await serve('10.0.0.1', (reply) => {
    reply.set([flags, stratum]);
    reply.set(referenceId, 12);
  });
  const set = new SourceSet({ ticker: network.ticker });
  set.add(...peerSources(['10.0.0.1'], { transport, ownAddresses: () => ['10.0.0.100', 'fd00::1'] }));
  await network.run('1m');
  return { mock, status: set.status()[0] };
}

test('it asks in mode 1 without claiming a time, and follows the answers in mode 2', async () => {
  const { mock, status } = await peering(0x22, 2, [10, 0, 0, 7]);
  expect(new Set(mock.requests.map((request) => request.toString('hex', 0, 2)))).toEqual(new Set(['e100']));
  expect(status.verdict).toBe('selected');
});

test.each([
  ["a server's reply", 0x24, [10, 0, 0, 7], 'WRONG_MODE', 'unreachable'],
  ['a peer that follows our IPv4 address', 0x22, [10, 0, 0, 100], 'TIMING_LOOP', 'echo'],
  ['a peer that follows our IPv6 address', 0x22, IPV6_ID, 'TIMING_LOOP', 'echo'],
])('%s is refused', async (_name, flags, referenceId, code, state) => {
  expect((await peering(flags, 3, referenceId)).status).toMatchObject({
    state,
    lastError: { code },
  });
});

test("a primary's name is no address, whatever its bytes", async () => {
  expect((await peering(0x22, 1, [10, 0, 0, 100])).status.verdict).toBe('selected');
});

test('NTS has no symmetric mode', () => {
  expect(() => peerSources(['nts://a.test'], { ...world(), ownAddresses: () => [] })).toThrow(
    /cannot be a peer/,
  );
});
