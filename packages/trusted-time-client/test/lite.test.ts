import { once } from 'node:events';
import { createServer } from 'node:http';
import { createNodeTimeHandler } from '@suretick/ntp-server/node-http';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { httpDateSource } from '../src/lite/http-date.js';
import { createLiteClient } from '../src/lite/index.js';
import { createTestClient } from '../src/testing/index.js';

const START = Date.UTC(2026, 9, 21, 12);
const HOUR = 3_600_000;
const [A, B, C] = ['a', 'b', 'c'].map((name) => `https://${name}.test/ntp`);

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

function liteClient(options) {
  const client = createLiteClient(options);
  onTestFinished(client.dispose);
  return client;
}

/** A device whose clock is three hours off, with fake timers. `answer` stands in for the network. */
function device(answer, start = START) {
  vi.useFakeTimers({ now: start + 3 * HOUR });
  const ticker = performance.now.bind(performance);
  // The clock turns between the first two readings, so that measuring its step ends at once.
  let readings = 0;
  vi.stubGlobal('performance', { now: () => ticker() + Math.min(readings++, 1) });
  const truth = () => start + ticker();
  const requests = [];
  vi.stubGlobal('fetch', async (url, { body }) => {
    if (body?.length === 0) return new Response(null, { status: 204 });
    requests.push({ url, at: ticker() });
    return answer({ url, request: body, now: truth() });
  });
  return { truth, requests };
}

function replyTo({ request, now }, change = () => {}) {
  const bytes = Buffer.alloc(48);
  bytes.set([0x24, 2, 6, 0xec]);
  bytes.set(request.subarray(40), 24);
  const stamp = BigInt.asUintN(64, ((BigInt(now) + 2_208_988_800_000n) << 32n) / 1000n);
  bytes.writeBigUInt64BE(stamp, 32);
  bytes.writeBigUInt64BE(stamp, 40);
  change(bytes);
  return new Response(bytes);
}

const kiss =
  (code, poll = 0) =>
  (bytes) => {
    bytes.set([0xe4, 0, poll]);
    bytes.write(code, 12);
  };

function expectTime(client, truth, widthMillis) {
  const { earliestMillis, latestMillis } = client.now();
  expect(earliestMillis).toBeLessThanOrEqual(truth);
  expect(latestMillis).toBeGreaterThanOrEqual(truth);
  expect(latestMillis - earliestMillis).toBeLessThanOrEqual(widthMillis);
}

test('it takes the time from our handler, over real HTTP', async () => {
  const handler = await createNodeTimeHandler({ clock: createTestClient({ now: START }).clock });
  const server = createServer(handler.request).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  const client = liteClient({ servers: [`http://127.0.0.1:${server.address().port}`] });
  const { millis } = await client.ready({ timeout: 60_000 });
  expect(Math.abs(millis - START)).toBeLessThan(20_000);
});

test('the first reading needs no timer, and all the methods agree with it', async () => {
  device(replyTo);
  const client = liteClient({ servers: [A] });
  expect([client.now(), client.nowMillis(), client.isAfter(0), client.isBefore(2 * START)]).toEqual([
    null,
    null,
    false,
    false,
  ]);
  const reading = await client.ready();
  expect(reading).toEqual({
    millis: expect.closeTo(START, -1),
    earliestMillis: START - 3,
    latestMillis: START + 3,
  });
  expect(client.status()).toEqual({ now: reading, isDegraded: false, problem: null });
  expect([START - 4, START - 3].map(client.isAfter)).toEqual([true, false]);
  expect([new Date(START + 4), START + 3].map(client.isBefore)).toEqual([true, false]);
  expect(() => reading > 5).toThrow('use isAfter');
  expect(JSON.parse(`${reading}`)).toEqual(reading);
});

test('outside a page, making a client touches nothing, even with a relative address', () => {
  for (const name of ['fetch', 'setTimeout', 'crypto', 'performance']) vi.stubGlobal(name, undefined);
  expect(createLiteClient({ servers: ['/ntp', A], sources: [httpDateSource('/')] }).dispose).toBeTypeOf(
    'function',
  );
});

test('outside a page, a relative address gives no time, and says why', async () => {
  const client = liteClient({ servers: ['/ntp'] });
  expect(await client.refresh()).toBe(false);
  expect(client.status().problem).toBe('/ntp works only in a page');
});

test('in a page it starts at once, counts one address once, and asks again when the page is shown', async () => {
  const { requests } = device(replyTo);
  const document = new EventTarget();
  vi.stubGlobal('document', document);
  vi.stubGlobal('location', { href: 'https://a.test/shop/cart' });
  liteClient({ servers: ['/ntp', 'HTTPS://A.test:443', '../ntp'] });
  await vi.advanceTimersByTimeAsync(10_000);
  expect(requests.map(({ url }) => url)).toEqual([A, A]);
  document.dispatchEvent(new Event('visibilitychange'));
  await vi.advanceTimersByTimeAsync(1);
  expect(requests).toHaveLength(3);
});

test.each([
  ['version 2', (bytes) => bytes.writeUInt8(0x14), 'sent no NTP reply'],
  ['mode 5', (bytes) => bytes.writeUInt8(0x25), 'sent no NTP reply'],
  ['another origin', (bytes) => bytes[31]++, 'sent a reply to some other request'],
  ['leap indicator 3', (bytes) => bytes.writeUInt8(0xe4), 'is not synchronised'],
  ['stratum 16', (bytes) => bytes.writeUInt8(16, 1), 'is not synchronised'],
  ['stratum 0', (bytes) => bytes.writeUInt8(0, 1), 'is not synchronised'],
  ['no receive time', (bytes) => bytes.fill(0, 32, 40), 'is not synchronised'],
  ['no transmit time', (bytes) => bytes.fill(0, 40), 'is not synchronised'],
  ['a dispersion of 16 s', (bytes) => bytes.writeUInt16BE(16, 8), 'may be off by 16 s or more'],
  ['a root delay of 32 s', (bytes) => bytes.writeUInt16BE(32, 4), 'may be off by 16 s or more'],
  ['a precision of 16 s', (bytes) => bytes.writeInt8(4, 3), 'may be off by 16 s or more'],
  ['an answer before the question', (bytes) => bytes[35]++, 'sent impossible times'],
  ['a hold beyond the round trip', (bytes) => bytes[43]++, 'sent impossible times'],
  ['a short body', new Response('x'), 'sent no NTP reply'],
  ['a long body', new Response(new Uint8Array(1e6)), 'sent no NTP reply'],
  ['an error page', new Response('', { status: 404 }), 'answered HTTP 404'],
  ['a redirect', Response.redirect(B), 'answered HTTP 302'],
])('a reply with %s gives no time, and the reason', async (_, fault, reason) => {
  device((exchange) => (fault instanceof Response ? fault : replyTo(exchange, fault)));
  const client = liteClient({ servers: [A] });
  const failure = client.ready({ timeout: 1000 }).catch((error) => JSON.parse(JSON.stringify(error)));
  await vi.advanceTimersByTimeAsync(1000);
  expect(await failure).toEqual({ code: 'NO_TIME', message: `No trusted time: ${A} ${reason}` });
});

test("the server's own error widens the interval, and dates after 2036 are read", async () => {
  const { truth } = device(
    (exchange) =>
      replyTo({ ...exchange, now: exchange.now + 1490 }, (bytes) => bytes.set([0, 1, 0, 0, 0, 1], 4)),
    Date.UTC(2040, 3, 5),
  );
  const client = liteClient({ servers: [A] });
  await client.ready();
  expectTime(client, truth(), 3010);
});

test.each([
  ['DENY', (exchange) => replyTo(exchange, kiss('DENY')), []],
  ['RSTR', (exchange) => replyTo(exchange, kiss('RSTR')), []],
  ['RATE', (exchange) => replyTo(exchange, kiss('RATE')), [32, 64, 128, 256]],
  ['RATE for 256 s', (exchange) => replyTo(exchange, kiss('RATE', 8)), [256]],
  ['status 429', () => new Response('', { status: 429 }), [32, 64, 128, 256]],
])('a kiss binds even a caller who keeps refreshing: %s', async (_, answer, leastGaps) => {
  const { requests } = device(answer);
  const client = liteClient({ servers: [A] });
  for (let second = 0; second < 600; second += 2) {
    void client.refresh();
    await vi.advanceTimersByTimeAsync(2000);
  }
  const gaps = requests.slice(1).map(({ at }, index) => (at - requests[index].at) / 1000);
  expect(gaps).toEqual(
    leastGaps.map((gap) => expect.toSatisfy((seconds) => seconds >= gap && seconds < gap + 5)),
  );
});

test('a RATE penalty wears off once the server answers again', async () => {
  let isLimiting = true;
  const { requests } = device((exchange) => replyTo(exchange, isLimiting ? kiss('RATE') : undefined));
  const client = liteClient({ servers: [A] });
  client.now();
  await vi.advanceTimersByTimeAsync(4 * HOUR);
  isLimiting = false;
  await vi.advanceTimersByTimeAsync(6 * HOUR);
  requests.length = 0;
  await vi.advanceTimersByTimeAsync(HOUR);
  expect(requests.length).toBeGreaterThan(50);
  const refreshed = client.refresh();
  await vi.advanceTimersByTimeAsync(2000);
  expect(await refreshed).toBe(true);
});

test.each([null, undefined, '', '2026-10-21', Number.NaN, new Date(Number.NaN)])(
  'isAfter and isBefore refuse %o, which is no time',
  (time) => {
    const client = liteClient({ servers: [A] });
    expect(() => client.isAfter(time)).toThrow(TypeError);
    expect(() => client.isBefore(time)).toThrow(TypeError);
  },
);

test('a changed device clock withdraws the time until a server answers, and subscribers hear of it', async () => {
  const { truth } = device(replyTo);
  const client = liteClient({ servers: [A] });
  const heard = [];
  const stop = client.subscribe((reading) => heard.push(reading !== null));
  await client.ready();
  vi.setSystemTime(Date.now() - HOUR);
  expect(client.now()).toBeNull();
  await vi.advanceTimersByTimeAsync(2500);
  expectTime(client, truth(), 10);
  stop();
  await vi.advanceTimersByTimeAsync(HOUR);
  expect(heard).toEqual([true, false, true]);
});

test('a liar that answers first is outvoted, and one hanging server delays nothing', async () => {
  const { truth } = device(async (exchange) => {
    if (exchange.url === A) return replyTo({ ...exchange, now: exchange.now + HOUR });
    await new Promise((resolve) => setTimeout(resolve, exchange.url.includes('hangs') ? HOUR : 100));
    return replyTo(exchange);
  });
  const client = liteClient({ servers: [A, B, C, 'https://d.test', 'https://hangs.test'] });
  client.now();
  await vi.advanceTimersByTimeAsync(50);
  expect(client.status().problem).toContain(`${A} has no majority; ${B} has not answered`);
  await vi.advanceTimersByTimeAsync(50);
  expectTime(client, truth(), 110);
});

test.each([true, false])(
  'one server of three gives degraded time after 3 s, if allowDegraded is %s',
  async (allowDegraded) => {
    device((exchange) =>
      exchange.url === A ? replyTo(exchange) : Promise.reject(new TypeError('Failed to fetch')),
    );
    const client = liteClient({ servers: [A, B, C], allowDegraded });
    client.now();
    await vi.advanceTimersByTimeAsync(2900);
    expect(client.status().problem).toContain(`${B} cannot be reached: Failed to fetch`);
    await vi.advanceTimersByTimeAsync(200);
    expect([client.now() !== null, client.status().isDegraded]).toEqual([allowDegraded, allowDegraded]);
  },
);

test('it polls at the chosen interval, and a read takes up a poll whose timer was lost', async () => {
  const { requests } = device(replyTo);
  const client = liteClient({ servers: [A], pollIntervalMillis: 600_000 });
  await client.ready();
  await vi.advanceTimersByTimeAsync(HOUR);
  expect(requests).toHaveLength(7);
  const { now } = performance;
  vi.spyOn(performance, 'now').mockImplementation(() => now() + HOUR);
  vi.setSystemTime(Date.now() + HOUR);
  expect(await client.refresh()).toBe(true);
});

test('dispose ends a pending refresh and ready, and leaves no timer', async () => {
  device(replyTo);
  vi.stubGlobal(
    'fetch',
    (_, { signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))),
  );
  const client = liteClient({ servers: [A] });
  const [refreshed, ready] = [client.refresh(), client.ready()];
  client.dispose();
  await expect(ready).rejects.toThrow('disposed of');
  await vi.advanceTimersByTimeAsync(0);
  expect([await refreshed, client.now(), vi.getTimerCount()]).toEqual([false, null, 0]);
});

test.each([
  [undefined, "servers must be like ['/ntp']"],
  [{ servers: A }, "servers must be like ['/ntp']"],
  [{ servers: ['pool.test'] }, 'pool.test must be like /ntp or https://host/ntp'],
  [{ servers: ['wss://a.test'] }, 'must be like /ntp'],
  [{ sources: [{ name: 'x', start() {} }] }, 'sources must be from /lite/http-date'],
  [{ servers: [A], pollIntervalMillis: '5m' }, 'pollIntervalMillis must be'],
])('a mistake in the options is named (case %#)', (options, message) =>
  expect(() => createLiteClient(options)).toThrow(message),
);

test('an unknown option gets a warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  liteClient({ servers: [A], allowDegrade: false });
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/allowDegrade: .*allowDegraded/));
});

describe('the Date header', () => {
  const dated = (millis, headers = {}) =>
    new Response(null, { headers: { date: new Date(millis).toUTCString(), ...headers } });

  test.each([0, 130, 499, 500, 760, 999])(
    'gives the time within 4 s, at %d ms into a second',
    async (phase) => {
      const { truth } = device(({ now }) => dated(now), START + phase);
      const client = liteClient({ sources: [httpDateSource('https://a.test/', { serverErrorMillis: 0 })] });
      client.now();
      await vi.advanceTimersByTimeAsync(4000);
      expectTime(client, truth(), 270);
    },
  );

  test("is widened by a cache's age", async () => {
    const { truth } = device(({ now }) => dated(now - 30_000, { age: '30' }));
    const client = liteClient({ sources: [httpDateSource('https://a.test/')] });
    client.now();
    await vi.advanceTimersByTimeAsync(8000);
    expectTime(client, truth(), 33_000);
  });

  test.each([
    [() => dated(START), 'sends dates that no steady clock would'],
    [() => new Response(null), 'shows no Date header'],
    [() => new Response(null, { status: 429 }), 'asks for fewer requests'],
  ])('that cannot be trusted gives no time (case %#)', async (answer, reason) => {
    device(answer);
    const client = liteClient({ sources: [httpDateSource('https://a.test/')] });
    client.now();
    await vi.advanceTimersByTimeAsync(8000);
    expect(client.status().problem).toContain(`https://a.test ${reason}`);
  });
});
