// @vitest-environment happy-dom
import { createLiteClient } from '@suretick/trusted-time-client/lite';
import { createTestClient } from '@suretick/trusted-time-client/testing';
import { act, createElement, StrictMode } from 'react';
import { createRoot, hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { useCountdown, useTimeProblem, useTrustedTime } from '../src/index.js';

const NOW = Date.UTC(2026, 9, 21, 12);

beforeEach(() => {
  vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true);
  // The device's clock is three hours off.
  vi.useFakeTimers({ now: NOW + 3 * 3_600_000, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  vi.spyOn(console, 'error');
});

afterEach(() => {
  const complaints = vi.mocked(console.error).mock.calls;
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
  expect(complaints).toEqual([]);
});

/** A component that shows what `useValue` gives, and the value of each of its renders. */
function probe(useValue) {
  const renders = [];
  function Probe(props) {
    const value = useValue(props);
    renders.push(value);
    return createElement('output', null, String(value));
  }
  return { Probe, renders };
}

async function mount(element) {
  const container = document.createElement('div');
  const root = createRoot(container);
  await act(async () => root.render(element));
  onTestFinished(() => root.unmount());
  return { container, root };
}

/** Its time runs with the fake timers, and it tells subscribers nothing: the hook must wake itself. */
function runningClient(startMillis) {
  const offsetMillis = startMillis - Date.now();
  return {
    nowMillis: () => Date.now() + offsetMillis,
    subscribe: () => () => {},
    status: () => ({ problem: null }),
  };
}

const pass = (millis) => act(() => vi.advanceTimersByTimeAsync(millis));

test('a server renders null without touching the client, and hydration matches and then shows the time', async () => {
  const client = createTestClient({ now: NOW + 250 });
  const reads = ['nowMillis', 'subscribe', 'status'].map((method) => vi.spyOn(client, method));
  const { Probe } = probe(() =>
    JSON.stringify([useTrustedTime(client), useCountdown(client, NOW + 5000), useTimeProblem(client)]),
  );
  const container = document.createElement('div');
  container.innerHTML = renderToString(createElement(Probe));
  expect(container.textContent).toBe('[null,null,null]');
  expect(reads.flatMap(({ mock }) => mock.calls)).toEqual([]);

  const onRecoverableError = vi.fn();
  const root = await act(async () => hydrateRoot(container, createElement(Probe), { onRecoverableError }));
  expect(container.textContent).toBe(`[${NOW},5,null]`);
  expect(onRecoverableError).not.toHaveBeenCalled();
  await act(async () => root.unmount());
});

test('the time changes as each step turns, with one render for each', async () => {
  const client = runningClient(NOW + 59_250);
  const seconds = probe(() => useTrustedTime(client));
  const minutes = probe(() => useTrustedTime(client, { stepMillis: 60_000 }));
  await mount([seconds, minutes].map(({ Probe }, key) => createElement(Probe, { key })));
  await pass(749);
  expect(seconds.renders).toEqual([NOW + 59_000]);
  for (const millis of [1, 1000, 1000]) await pass(millis);
  expect(seconds.renders).toEqual([59, 60, 61, 62].map((second) => NOW + second * 1000));
  expect(minutes.renders).toEqual([NOW, NOW + 60_000]);
});

test('a countdown reaches zero at its end and no sooner, and then rests', async () => {
  const client = runningClient(NOW);
  const { Probe, renders } = probe(() => useCountdown(client, new Date(NOW + 2300)));
  await mount(createElement(Probe));
  for (const millis of [300, 1000, 999]) await pass(millis);
  expect(renders).toEqual([3, 2, 1]);
  for (const millis of [1, 5000]) await pass(millis);
  expect(renders).toEqual([3, 2, 1, 0]);
});

test('a synchronisation renders only if it changes the value, and a new end shows at once', async () => {
  const client = createTestClient({ now: NOW });
  const { Probe, renders } = probe(({ endsAt }) => useCountdown(client, endsAt, { stepMillis: 500 }));
  const { root } = await mount(createElement(Probe, { endsAt: NOW + 10_000 }));
  for (let count = 0; count < 5; count++) await act(async () => client.advance(100));
  await act(async () => root.render(createElement(Probe, { endsAt: client.now().instant.add('1m') })));
  expect(renders).toEqual([10, 9.5, 60]);
});

test('lost time is null with a reason, and a disposed client throws nothing', async () => {
  const client = createTestClient({ now: NOW });
  const { Probe } = probe(
    () => `${useCountdown(client, NOW + 5000)}, ${useTimeProblem(client) === null ? 'fine' : 'a problem'}`,
  );
  const { container } = await mount(createElement(Probe));
  await act(async () => client.loseTime());
  expect(container.textContent).toBe('null, a problem');
  await act(async () => client.set(NOW + 1000));
  expect(container.textContent).toBe('4, fine');
  await client.dispose();
  await pass(1000);
  expect(container.textContent).toMatch(/^null/);
  expect((await mount(createElement(Probe))).container.textContent).toMatch(/^null/);
});

test('Strict Mode leaves one subscription and one timer, and unmounting leaves none', async () => {
  const listeners = new Set();
  const subscribe = (listener) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  const client = { ...runningClient(NOW), subscribe };
  const { Probe } = probe(() => useCountdown(client, NOW + 5000));
  const { container, root } = await mount(createElement(StrictMode, null, createElement(Probe)));
  await pass(1000);
  expect([container.textContent, listeners.size, vi.getTimerCount()]).toEqual(['4', 1, 1]);
  await act(async () => root.unmount());
  expect([listeners.size, vi.getTimerCount()]).toEqual([0, 0]);
});

test("it shows the lite client's time, and before that its reason", async () => {
  let isUp = false;
  vi.stubGlobal('fetch', async (_, { body }) => {
    if (!isUp) return new Response(null, { status: 503 });
    const reply = new Uint8Array(48);
    reply.set([0x24, 1, 0, 0xec]);
    reply.set(body.subarray(40), 24);
    for (const offset of [32, 40])
      new DataView(reply.buffer).setUint32(offset, NOW / 1000 + 2_208_988_800 + 30);
    return new Response(reply);
  });
  // The lite client takes a `Date` that runs apart from its ticker for a sleep.
  vi.useRealTimers();
  const client = createLiteClient({ servers: ['https://a.test/ntp'] });
  onTestFinished(client.dispose);
  await client.refresh();
  const { Probe } = probe(
    () => `${useTrustedTime(client, { stepMillis: 3_600_000 })} ${useTimeProblem(client)}`,
  );
  const { container } = await mount(createElement(Probe));
  expect(container.textContent).toBe('null https://a.test/ntp answered HTTP 503');
  isUp = true;
  await act(() => client.ready({ timeout: 60_000 }));
  expect(container.textContent).toBe(`${NOW} null`);
});

test.each([
  [() => useTrustedTime(undefined), 'client must come from'],
  [() => useTrustedTime(runningClient(NOW), { stepMillis: 0 }), 'stepMillis must be'],
  [
    () => useCountdown(runningClient(NOW), 'tomorrow'),
    'endsAt must be Unix milliseconds, a Date or an Instant, got tomorrow',
  ],
])('a mistake is named (case %#)', (useValue, message) =>
  expect(() => renderToString(createElement(probe(useValue).Probe))).toThrow(message),
);
