import * as ticks from '@suretick/ticks';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createTrustedTimeClient, Duration, Instant } from '../src/index.js';
import { clientWithFakes, START, settled } from './fake-source.js';

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

const throughJson = (value) => JSON.parse(JSON.stringify(value));

test('nowMillis() is like Date.now(), and Instant and Duration are those of the readings', () => {
  const { client, source, ticker } = clientWithFakes();
  expect(client.nowMillis()).toBeNull();
  source.say();
  ticker.advance('1500.7ms');
  expect(client.nowMillis()).toBe(START.epochMilliseconds + 1500);
  expect(client.now().instant).toBeInstanceOf(Instant);
  expect(Duration).toBe(ticks.Duration);
});

describe('subscribe', () => {
  test('tells of the time, of its loss and of its return, until it is stopped', async () => {
    const { client, sources } = clientWithFakes(2);
    const heard = [];
    const stop = client.subscribe((reading) => heard.push(reading?.instant.toString() ?? null));
    for (const offsets of [[], [0, 0], ['1h'], ['1h', '1h']]) {
      for (const [index, offset] of offsets.entries()) sources[index].say(offset);
      await settled();
    }
    sources[0].say('1h');
    stop();
    await settled();
    expect(heard).toEqual([START.toString(), null, START.add('1h').toString()]);
  });

  test('starts with the time there is, counts each subscription, and may be stopped after dispose', async () => {
    const { client, source } = clientWithFakes();
    const listener = vi.fn();
    source.say();
    const [stopFirst, stopSecond] = [client.subscribe(listener), client.subscribe(listener)];
    stopFirst();
    expect(listener).not.toHaveBeenCalled();
    await settled();
    source.say();
    await client.dispose();
    stopSecond();
    expect(listener.mock.calls).toEqual([[expect.objectContaining({ instant: START })]]);
    expect(() => clientWithFakes().client.subscribe('x')).toThrow('listener must be a function');
  });
});

describe('a relative address', () => {
  const namesOf = (client) => client.status().sources.map(({ name }) => name);

  test("is read against the page's address, wherever the client takes one", async () => {
    vi.stubGlobal('location', { href: 'http://127.0.0.1:9/shop/cart?x=1' });
    const ticker = new ticks.ManualTicker();
    const transport = ({ ticker }) => ({ name: 'none', ticker, connect: () => new Promise(() => {}) });
    const options = { servers: ['/ntp'], timeScales: { '/ntp': 'utc' }, transports: { http: transport } };
    const client = createTrustedTimeClient({ ticker, ...options });
    client.addServer('./time');
    expect(namesOf(client)).toEqual(['http://127.0.0.1:9/ntp', 'http://127.0.0.1:9/shop/time']);
    expect(() => client.addServer('../ntp')).toThrow('already followed');
    expect(client.removeSource('/ntp')).toBe(true);
    expect(namesOf(client)).toEqual(['http://127.0.0.1:9/shop/time']);
    await client.dispose();
  });

  test('gives no time in server rendering, and says why', async () => {
    const ticker = new ticks.ManualTicker();
    const failure = createTrustedTimeClient({ ticker, servers: ['/ntp'] }).ready();
    ticker.advance('10s');
    await expect(failure).rejects.toThrow('/ntp: is a relative address, which works only in a web page');
  });
});

describe('JSON.stringify', () => {
  test('writes a status whole, whatever a source attached, and a signal', async () => {
    const { client, sources } = clientWithFakes(2);
    const details = { nanos: 2n ** 62n, bytes: Uint8Array.of(1, 2), at: client.ticker.ticks() };
    details.self = details;
    sources[1].say();
    sources[0].context.report({ ticks: details.at, earliest: START, latest: START.add(1), details });
    sources[1].context.reportError(Object.assign(new RangeError('no luck'), { code: 'X' }));
    const status = throughJson(client.status());
    expect(status.now).toEqual({
      instant: expect.stringMatching(/^2026-12-21T12:00:00/),
      earliest: expect.any(String),
      latest: expect.any(String),
      estimatedError: expect.stringMatching(/^PT0.00/),
    });
    const written = { nanos: '4611686018427387904', bytes: [1, 2], at: String(details.at), self: null };
    expect([status.best.details, status.sources[0].details]).toEqual([written, written]);
    expect(status.sources[1].lastError).toEqual({ name: 'RangeError', message: 'no luck', code: 'X' });
    expect(client.status().best.details).toBe(details);
    expect(throughJson(await client.ready()).isDegraded).toBe(false);
  });

  test("keeps an error's message, code and sources", async () => {
    const { client, source, ticker } = clientWithFakes();
    const failure = client.ready().catch((error) => error);
    source.context.reportError(new Error('no luck'));
    ticker.advance('10s');
    expect(throughJson(await failure)).toMatchObject({
      name: 'TrustedTimeError',
      code: 'NO_TIME',
      message: expect.stringContaining('No trusted time after 10 s'),
      sources: [{ name: 'source 0', lastError: { message: 'no luck' } }],
    });
  });
});

test('a reading refuses to be a number, and still joins a string', () => {
  const { client, source } = clientWithFakes();
  source.say();
  const reading = client.now();
  for (const misuse of [() => reading > 5, () => reading - 5, () => Number(reading)])
    expect(misuse).toThrow('use isAfter(), isBefore() or nowMillis()');
  const prefix = 'at ';
  expect([prefix + reading, `at ${reading}`]).toEqual(Array(2).fill(`at ${reading.toString()}`));
});

test('a refresh that is pending at dispose resolves to false, and a later one rejects', async () => {
  const { client, source } = clientWithFakes();
  source.refresh = () => new Promise(() => {});
  const pending = client.refresh();
  source.say();
  await client.dispose();
  expect(await pending).toBe(false);
  await expect(client.refresh()).rejects.toMatchObject({ code: 'DISPOSED' });
});

test.each([
  ['requireAuthentification', 'requireAuthentication'],
  ['server', 'servers'],
  ['MAXERROR', 'maxError'],
  ['maxErrorMillis', 'maxError'],
  ['requireAuth', 'requireAuthentication'],
  ['pollInterval', 'minPollInterval'],
])('the unknown option %s gets a warning that names %s', (unknown, nearest) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  clientWithFakes(1, { [unknown]: true, maxError: '1s' });
  expect(warn.mock.calls).toEqual([
    [`Suretick ignores the unknown option "${unknown}". Did you mean "${nearest}"?`],
  ]);
});
