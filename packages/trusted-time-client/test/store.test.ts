import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ManualTicker } from '@suretick/ticks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fileStore } from '../src/file-store.js';
import { clientWithFakes, START, settled } from './fake-source.js';

function memoryStore() {
  let stored = null;
  const save = vi.fn((bytes) => {
    stored = bytes;
  });
  return { load: () => stored, save };
}

async function synchroniseAndStop(store, offset = 0) {
  const { client, source, ticker } = clientWithFakes(1, {
    store,
    ticker: new ManualTicker({ start: '10s' }),
  });
  source.say(offset);
  await client.dispose();
  return ticker;
}

function restart(store, options = {}) {
  const errors = [];
  return {
    errors,
    ...clientWithFakes(1, { store, onEvent: ({ error }) => error && errors.push(error), ...options }),
  };
}

test('after a restart in the same boot there is time at once, offline', async () => {
  const store = memoryStore();
  const ticker = await synchroniseAndStop(store);
  ticker.advance('1h');
  const { client, truth } = restart(store, { ticker });
  expect([client.now().instant, (await client.ready()).isDegraded]).toEqual([truth(), false]);
});

test('pitfall: after a reboot there is no time, even while a sync is under way, but the floor remains', async () => {
  const store = memoryStore();
  await synchroniseAndStop(store);
  const { client } = restart(store, { ticker: new ManualTicker({ start: '20s' }) });
  expect([client.now(), client.isAfter(0), client.floor.isAuthenticated]).toEqual([null, false, false]);
  expect(client.floor.instant.since(START).total('milliseconds')).toBeCloseTo(9995);
  await client.dispose();
  expect(restart(store).client.floor).not.toBeNull();
});

test.each([{ maxDriftPpm: 900 }, { allowDegraded: false }, { sources: [{ name: 'other', start() {} }] }])(
  'a time that rests on other assumptions is not taken: %j',
  async (options) => {
    const store = memoryStore();
    expect(restart(store, { ticker: await synchroniseAndStop(store), ...options }).client.now()).toBeNull();
  },
);

test.each(['the same boot', 'a reboot'])('a bad reply locks nobody out after %s', async (kind) => {
  const store = memoryStore();
  const ticker = await synchroniseAndStop(store, '20000d');
  const { client, source, truth } = restart(store, kind === 'a reboot' ? {} : { ticker });
  source.say();
  await client.dispose();
  expect(restart(store).client.floor.instant.until(truth()).total('milliseconds')).toBeCloseTo(5);
});

test('the floor can be reset', async () => {
  const store = memoryStore();
  await synchroniseAndStop(store);
  const { client } = restart(store);
  await client.resetFloor();
  expect([client.floor, restart(store).client.floor]).toEqual([null, null]);
});

test('a withdrawn time does not come back with a restart', async () => {
  const store = memoryStore();
  const { sources, ticker } = clientWithFakes(2, { store });
  sources[0].say('1h');
  ticker.advance('3s');
  await settled();
  sources[1].say();
  await settled();
  expect(clientWithFakes(2, { store, ticker }).client.now()).toBeNull();
});

test('a burst is saved at its start and once more, and a slow load does not undo a vote', async () => {
  const store = memoryStore();
  const ticker = await synchroniseAndStop(store, '1h');
  store.save.mockClear();
  const { client, source, truth } = restart({ ...store, load: async () => store.load() }, { ticker });
  for (let count = 0; count < 30; count++) {
    source.say();
    await settled();
    ticker.advance('500ms');
  }
  ticker.advance('1m');
  await settled();
  expect([store.save.mock.calls.length, client.now().instant]).toEqual([2, truth()]);
});

describe('a file store', () => {
  function scratch() {
    const folder = mkdtempSync(join(tmpdir(), 'suretick-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    return { folder, file: join(folder, 'time.state') };
  }

  test('makes its folder, writes for the owner only, and leaves nothing else behind', async () => {
    const folder = join(scratch().folder, 'new');
    const file = join(folder, 'time.state');
    const ticker = await synchroniseAndStop(fileStore(file));
    expect([readdirSync(folder), statSync(file).mode & 0o077]).toEqual([['time.state'], 0]);
    expect(restart(fileStore(file), { ticker }).client.now()).not.toBeNull();
  });

  test.each([
    ['cut short', (bytes) => bytes.subarray(0, 100), /damaged or cut short/],
    ['empty', () => Buffer.alloc(0), /0 bytes/],
    ['saved as text', (bytes) => Buffer.from(`\ufeff${bytes}`), /must not be saved as text/],
    ['from a later release', (bytes) => bytes.fill(7, 4, 5), /format 7/],
    ['huge', () => Buffer.alloc(1 << 20), /too many/],
  ])('a file that is %s is reported, ignored and kept', async (_, damage, message) => {
    const { file } = scratch();
    const ticker = await synchroniseAndStop(fileStore(file));
    const damaged = damage(readFileSync(file));
    writeFileSync(file, damaged);
    const { client, source, errors } = restart(fileStore(file), { ticker });
    expect([client.now(), client.floor]).toEqual([null, null]);
    source.say();
    await client.dispose();
    expect(errors).toMatchObject([{ code: 'STORE_IGNORED', message: expect.stringMatching(message) }]);
    expect([errors[0].message.includes(file), readFileSync(`${file}.unreadable`).equals(damaged)]).toEqual([
      true,
      true,
    ]);
    expect(restart(fileStore(file), { ticker }).client.now()).not.toBeNull();
  });

  test('a path that cannot be written is reported, and time goes on', async () => {
    const { file } = scratch();
    mkdirSync(file);
    const { client, source, errors } = restart(fileStore(file));
    source.say();
    await vi.waitFor(
      () => expect(errors.map(({ code }) => code)).toEqual(['STORE_IGNORED', 'STORE_NOT_SAVED']),
      { timeout: 60_000 },
    );
    expect([client.now() !== null, statSync(file).isDirectory()]).toEqual([true, true]);
  });
});

test('the learned rate survives a restart, so that holdover is as tight as without one', async () => {
  const boundAfterHoldover = async (restarts) => {
    const store = memoryStore();
    let { client, source, ticker } = clientWithFakes(1, { store });
    for (let poll = 0; poll < 20; poll++) {
      source.say();
      ticker.advance('5m');
    }
    if (restarts) {
      await client.dispose();
      ({ client, source } = restart(store, { ticker }));
    }
    source.say();
    ticker.advance('1h');
    return client.now().estimatedError.total('milliseconds');
  };
  const [without, withRestart] = [await boundAfterHoldover(false), await boundAfterHoldover(true)];
  expect(without).toBeLessThan(100);
  expect(withRestart).toBeLessThan(without * 1.05);
});
