import { parseIpAddress } from '@suretick/transport';
import { expect, test } from 'vitest';
import { RateLimiter } from '../src/admission/rate-limiter.js';
import { request, startRig, TOKEN } from './rig.js';

function seededLimiter(limit = { burst: 32 }) {
  const limiter = new RateLimiter(limit, Int32Array.of(1, 2, 3));
  const send = (count, from, atMillis = 0) =>
    Array.from({ length: count }, () =>
      limiter.judge({ senderAddress: parseIpAddress(from), receivedAtMillis: atMillis }),
    );
  return { limiter, send };
}

const share = (verdicts, kind = 'answer') =>
  verdicts.filter((verdict) => verdict === kind).length / verdicts.length;

test('is on by default: a burst passes, and a flood gets one well-formed kiss', async () => {
  const { ask, server } = await startRig({ rateLimit: undefined });
  const replies = Array.from({ length: 1000 }, () => ask());
  expect(replies.slice(0, 32).map((reply) => reply.stratum)).toEqual(Array(32).fill(1));
  expect(replies.filter((reply) => reply?.stratum === 0)).toMatchObject([
    { leap: 3, mode: 4, referenceId: 'RATE', origin: TOKEN, receive: TOKEN, transmit: TOKEN },
  ]);
  expect(server.counters.rateKisses).toBe(1);
  expect(server.counters.rateLimited).toBe(replies.filter((reply) => !reply).length);
  expect(ask(request(), { from: '192.0.2.10' }).stratum).toBe(1);
});

test('false turns it off', async () => {
  const { ask, server } = await startRig({ rateLimit: false });
  for (let sent = 0; sent < 1000; sent++) ask();
  expect(server.counters.replies).toBe(1000);
});

test('after a burst, one a second passes for good and two a second do not', () => {
  const { send } = seededLimiter();
  const steadily = (from, count) => {
    send(32, from, 0.1);
    return Array.from({ length: 2000 }, (_, second) => send(count, from, 1000.1 + second * 1000)).flat();
  };
  expect(share(steadily('192.0.2.1', 1))).toBe(1);
  expect(share(steadily('192.0.2.2', 2))).toBeCloseTo(0.625, 1);
});

test('a flood leaves no debt beyond the burst, and quiet earns no more than it', () => {
  const { send } = seededLimiter();
  send(10_000, '192.0.2.1');
  expect(share(send(32, '192.0.2.1', 32_000))).toBe(1);
  expect(share(send(64, '192.0.2.1', 1e9))).toBeLessThan(0.8);
});

test('a client whose address is forged gets a quarter of its answers, and the kisses go to the flood', () => {
  const { send } = seededLimiter();
  const [forged, real] = [[], []];
  for (let second = 0; second < 800; second++) {
    forged.push(...send(39, '192.0.2.1', second * 1000));
    real.push(...send(1, '192.0.2.1', second * 1000));
  }
  expect(share(real)).toBeCloseTo(0.25, 1);
  expect(real).not.toContain('kiss');
  expect(forged.filter((verdict) => verdict === 'kiss')).toHaveLength(100);
});

test('an IPv6 client is its /64', () => {
  const { send } = seededLimiter();
  send(32, '2001:db8:0:1::1');
  expect(share(send(32, '2001:db8:0:1:ffff::2'))).toBeLessThan(0.5);
  expect(share(send(32, '2001:db8:0:2::1'))).toBe(1);
});

test('a million other addresses are all answered, and do not free a heavy user', () => {
  const { limiter, send } = seededLimiter();
  send(32, '192.0.2.1');
  const address = parseIpAddress('10.0.0.0');
  const view = new DataView(address.buffer);
  let answers = 0;
  for (let client = 0; client < 1e6; client++) {
    view.setUint32(12, 0x0a00_0000 + client);
    if (limiter.judge({ senderAddress: address, receivedAtMillis: 0 }) === 'answer') answers++;
  }
  expect(answers).toBe(1e6);
  expect(share(send(32, '192.0.2.1'))).toBeLessThan(0.5);
});

test('a ticker that goes back an hour locks nobody out for an hour', () => {
  const { send } = seededLimiter();
  send(1, '192.0.2.1', 3_600_000);
  send(1, '192.0.2.1', 0);
  expect(share(send(32, '192.0.2.1', 32_000))).toBe(1);
});

test('the burst and interval can be chosen', () => {
  const { send } = seededLimiter({ burst: 500, interval: '10ms' });
  expect(share([...send(500, '::1'), ...send(100, '::1', 1000)])).toBe(1);
  expect(share(send(100, '::1', 1000))).toBeLessThan(0.5);
});

test.each([
  [true, /rateLimit must be false, or an object/],
  [{ burst: 0 }, /rateLimit.burst/],
  [{ interval: 0 }, /rateLimit.interval/],
])('refuses the limit %j', async (rateLimit, message) => {
  await expect(startRig({ rateLimit })).rejects.toThrow(message);
});
