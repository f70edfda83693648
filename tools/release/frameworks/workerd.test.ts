import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { run } from '../test/scratch.js';
import { bin, folder, project, servers } from './project.js';

const { Miniflare } = createRequire(join(project, 'package.json'))('miniflare');

/** Passes requests on to the daemon, once it is told to stop leaving them unanswered. */
async function startRelay({ onTestFinished }) {
  const relay = { isSilent: true, requests: 0 };
  const server = createServer(async (request, response) => {
    relay.requests++;
    if (relay.isSilent) return;
    const body = Buffer.concat(await request.toArray());
    const answer = await fetch(`${servers.http}/ntp`, { method: 'POST', body });
    response.writeHead(answer.status).end(Buffer.from(await answer.arrayBuffer()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(relay, { url: `http://127.0.0.1:${server.address().port}` });
}

const CLIENTS = {
  full: `import { createFetchTimeHandler } from '@suretick/ntp-server/fetch';
    import { createTrustedTimeClient as create } from '@suretick/trusted-time-client';
    const bounds = (now) => now && [now.earliest.epochMilliseconds, now.latest.epochMilliseconds];`,
  lite: `import { createLiteClient as create } from '@suretick/trusted-time-client/lite';
    const bounds = (now) => now && [now.earliestMillis, now.latestMillis];`,
};

/** A Worker with a client at module level. Gives a function that requests a path of it. */
async function startWorker({ onTestFinished, task }, client, server, options = {}) {
  const app = folder(`workerd-${task.id}`, {
    'worker.mjs': `${CLIENTS[client]}
      const clock = create(${JSON.stringify({ servers: [server], ...options })});
      const serveTime = ${client === 'full' ? 'await createFetchTimeHandler(clock)' : 'null'};
      const errors = [];
      addEventListener('unhandledrejection', ({ reason }) => errors.push(String(reason)));
      export default {
        async fetch(request, env, context) {
          const { pathname } = new URL(request.url);
          if (pathname === '/ntp') return serveTime(request, '127.0.0.1');
          if (pathname === '/errors') return Response.json(errors);
          if (pathname === '/background') context.waitUntil(clock.refresh());
          if (pathname === '/ready') await clock.ready({ timeout: 60000 });
          if (pathname === '/refresh') return Response.json(await clock.refresh());
          if (pathname === '/dispose') return Response.json((await clock.dispose()) ?? true);
          return Response.json(bounds(clock.now()));
        },
      };`,
  });
  // Wrangler's conditions.
  const flags = ['--bundle', '--format=esm', '--conditions=workerd,worker,browser'];
  const script = await run(app, [bin('esbuild'), 'worker.mjs', ...flags]);
  // With `cf` on, Miniflare would fetch sample data from Cloudflare.
  const worker = new Miniflare({ modules: true, script, compatibilityDate: '2026-04-01', cf: false });
  onTestFinished(() => worker.dispose());
  const url = await worker.ready;
  const ask = async (path) => {
    const response = await worker.dispatchFetch(`http://localhost${path}`);
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return JSON.parse(text);
  };
  return Object.assign(ask, { url });
}

async function expectTime(ask, path) {
  const beforeMillis = Date.now();
  const [earliestMillis, latestMillis] = await ask(path);
  expect(earliestMillis).toBeLessThanOrEqual(Date.now());
  expect(latestMillis).toBeGreaterThanOrEqual(beforeMillis);
}

test.concurrent.for([
  ['full', 'http'],
  ['full', 'ws'],
  ['lite', 'http'],
])(
  'the %s client at module level serves request after request over %s',
  async ([client, scheme], context) => {
    const ask = await startWorker(context, client, servers[scheme]);
    await Promise.all([expectTime(ask, '/ready'), expectTime(ask, '/ready')]);
    await expectTime(ask, '/now');
    expect(await ask('/refresh')).toBe(true);
    await expectTime(ask, '/now');
    expect(await ask('/dispose')).toBe(true);
    expect(await ask('/errors')).toEqual([]);
  },
);

/** Makes short requests, each of which ends before a poll can, for that long. */
async function askBriefly(ask, millis) {
  for (const endMillis = Date.now() + millis; Date.now() < endMillis; await sleep(200)) await ask('/now');
}

/** A Worker whose first request has ended while its server was still silent. */
async function startWithLostPoll(context, client) {
  const relay = await startRelay(context);
  const ask = await startWorker(context, client, relay.url);
  expect(relay.requests).toBe(0);
  await vi.waitUntil(async () => (await ask('/now')) === null && relay.requests > 0, { timeout: 60_000 });
  return { relay, ask };
}

describe.concurrent.each(['full', 'lite'])('the %s client', (client) => {
  test.for([0, 12_000])('recovers after %i ms of requests that cut polls short', async (millis, context) => {
    const { relay, ask } = await startWithLostPoll(context, client);
    await askBriefly(ask, millis);
    relay.isSilent = false;
    await Promise.all([expectTime(ask, '/ready'), expectTime(ask, '/ready')]);
    expect(await ask('/errors')).toEqual([]);
  });

  test('can be disposed of in the middle of the poll of another request', async (context) => {
    const { ask } = await startWithLostPoll(context, client);
    expect(await ask('/dispose')).toBe(true);
    expect(await ask('/errors')).toEqual([]);
  });

  test('gets the time after the response, with waitUntil', async (context) => {
    const ask = await startWorker(context, client, servers.http);
    expect(await ask('/background')).toBeNull();
    await vi.waitUntil(() => ask('/now'), { timeout: 60_000, interval: 3000 });
    await expectTime(ask, '/now');
  });
});

test.concurrent('with maxError, ready() renews a reading that has grown too wide', async (context) => {
  // The bound starts near 200 ms, and this rate adds 10 ms a second.
  const ask = await startWorker(context, 'full', servers.http, { maxError: 300, maxDriftPpm: 10_000 });
  await expectTime(ask, '/ready');
  await sleep(11_000);
  expect(await ask('/now')).toBeNull();
  await expectTime(ask, '/ready');
});

test.concurrent('a Worker serves its time, with a bound that allows 200 ms for its clocks', async (context) => {
  const server = await startWorker(context, 'full', servers.http);
  const [earliestMillis, latestMillis] = await server('/ready');
  expect(latestMillis - earliestMillis).toBeGreaterThanOrEqual(2 * 200);
  await expectTime(
    await startWorker({ ...context, task: { id: 'visitor' } }, 'full', server.url.origin),
    '/ready',
  );
});
