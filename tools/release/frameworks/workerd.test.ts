import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../test/scratch.js';
import { bin, folder, project, servers } from './project.js';

const { Miniflare } = createRequire(join(project, 'package.json'))('miniflare');

/** Passes requests on to the daemon, unless it is told to leave them unanswered. */
async function startRelay() {
  const relay = { isSilent: false, requests: 0 };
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
  full: `import { createTrustedTimeClient as create } from '@suretick/trusted-time-client';
    const bounds = (now) => now && [now.earliest.epochMilliseconds, now.latest.epochMilliseconds];`,
  lite: `import { createLiteClient as create } from '@suretick/trusted-time-client/lite';
    const bounds = (now) => now && [now.earliestMillis, now.latestMillis];`,
};

/** A Worker with a client at module level. Gives a function that requests a path of it. */
async function startWorker(client, server) {
  const app = folder('workerd', {
    'worker.mjs': `${CLIENTS[client]}
      const clock = create({ servers: ['${server}'] });
      export default {
        async fetch(request) {
          const { pathname } = new URL(request.url);
          if (pathname === '/ready') await clock.ready({ timeout: 120000 });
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
  await worker.ready;
  return async (path) => {
    const response = await worker.dispatchFetch(`http://localhost${path}`);
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return JSON.parse(text);
  };
}

async function expectTime(ask, path) {
  const beforeMillis = Date.now();
  const [earliestMillis, latestMillis] = await ask(path);
  expect(earliestMillis).toBeLessThanOrEqual(Date.now());
  expect(latestMillis).toBeGreaterThanOrEqual(beforeMillis);
}

test.each([
  ['full', 'http'],
  ['full', 'ws'],
  ['lite', 'http'],
])('the %s client at module level serves request after request over %s', async (client, scheme) => {
  const ask = await startWorker(client, servers[scheme]);
  await Promise.all([expectTime(ask, '/ready'), expectTime(ask, '/ready')]);
  await expectTime(ask, '/now');
  expect(await ask('/refresh')).toBe(true);
  await expectTime(ask, '/now');
  expect(await ask('/dispose')).toBe(true);
});

test.each(['full', 'lite'])(
  'the %s client recovers when a request ends in the middle of a poll',
  async (client) => {
    const relay = await startRelay();
    relay.isSilent = true;
    const ask = await startWorker(client, relay.url);
    expect(relay.requests).toBe(0);
    await vi.waitUntil(async () => (await ask('/now')) === null && relay.requests > 0, { timeout: 120_000 });
    relay.isSilent = false;
    await expectTime(ask, '/ready');
    expect(await ask('/dispose')).toBe(true);
  },
);
