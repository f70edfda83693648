import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../src/published.js';
import { freeAddress, startServer } from '../test/loopback.js';
import { run } from '../test/scratch.js';
import { bin, folder, servers } from './project.js';

const THREE_HOURS_MILLIS = 3 * 3_600_000;

// Servers that never answer, and count who asks.
const asked = [];
const silentUdp = createSocket('udp4', () => asked.push('udp')).bind(0, '127.0.0.1');
const silentHttp = createServer((socket) => asked.push('http') && socket.destroy()).listen(0, '127.0.0.1');
await Promise.all([silentUdp, silentHttp].map((server) => once(server, 'listening')));
const silentAddress = `127.0.0.1:${silentUdp.address().port}`;

// The auction, and beside it a page with the full client at module level.
const app = folder('next', {
  // The one setting: without it, the build would ask the internet for security advisories.
  'next.config.mjs': 'export default { experimental: { agentUpgrade: false } };',
  'app/full/page.jsx': `'use client';
    import { useTrustedTime } from '@suretick/react';
    import { createTrustedTimeClient } from '@suretick/trusted-time-client';
    const clock = createTrustedTimeClient({ servers: ['/ntp'] });
    const unanswered = createTrustedTimeClient({ servers: ['http://127.0.0.1:${silentHttp.address().port}'] });
    export default function Page() {
      return <output title={String(unanswered.nowMillis())}>{useTrustedTime(clock)}</output>;
    }`,
  'app/addon/route.js': `import { nativeProblem } from '@suretick/transport-native';
    export const GET = () => Response.json(nativeProblem());`,
});
cpSync(join(ROOT, 'examples/auction/app'), join(app, 'app'), { recursive: true });

let browser = null;
let askedDuringBuild = null;

beforeAll(async () => {
  await run(app, [bin('next'), 'build'], { TIME_SERVERS: silentAddress });
  askedDuringBuild = [...asked];
  browser = await chromium.launch({
    executablePath: process.env.SURETICK_CHROMIUM ?? '/usr/bin/chromium',
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
});

afterAll(async () => {
  silentUdp.close();
  silentHttp.close();
  await browser?.close();
});

/** Starts the built app on that time server, and opens a page whose clock is three hours fast. */
async function visit(timeServer) {
  const address = await freeAddress('tcp');
  const site = `http://${address}`;
  const start = [bin('next'), 'start', '--hostname', '127.0.0.1', '--port', address.split(':')[1]];
  onTestFinished(await startServer(app, ['env', `TIME_SERVERS=${timeServer}`, ...start], site));
  const page = await browser.newPage({ baseURL: site });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  await page.addInitScript(`globalThis.Date = class extends Date {
    static now() { return super.now() + ${THREE_HOURS_MILLIS}; }
    constructor(...given) { super(...(given.length ? given : [new.target.now()])); }
  }`);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  return { page, site, errors };
}

test('the build asks no server', () => expect(askedDuringBuild).toEqual([]));

test("the auction's countdown is right with the page's clock three hours off", async () => {
  const { page, site, errors } = await visit(servers.udp);
  await page.goto('/');
  expect(await page.evaluate('Date.now()')).toBeGreaterThan(Date.now() + THREE_HOURS_MILLIS / 2);
  await page.getByRole('timer').waitFor();
  const { endsAtMillis } = await (await fetch(`${site}/auction`)).json();
  const seen = new Set();
  // A busy machine may draw late or have a poor first sample, so this waits for three seconds that are right.
  const countRightSeconds = async () => {
    const [, minutes, seconds] = /(\d+):(\d\d)/.exec(await page.getByRole('timer').textContent());
    const shownSeconds = minutes * 60 + Number(seconds);
    if (shownSeconds === Math.ceil((endsAtMillis - Date.now()) / 1000)) seen.add(shownSeconds);
    return seen.size;
  };
  await expect.poll(countRightSeconds, { timeout: 120_000 }).toBe(3);
  await page.getByRole('button').click();
  await page.getByText('€105').waitFor();

  await page.route('**/ntp', (route) => route.abort());
  await page.reload();
  await page.getByText(/The time is not known.*cannot be reached/).waitFor();
  expect(await page.getByRole('timer').count()).toBe(0);
  expect(errors).toEqual([]);
});

test('the auction says so when its server has no time', async () => {
  const { page } = await visit(silentAddress);
  await page.goto('/');
  await page.getByText('cannot start until the server has the time').waitFor();
  expect(await page.getByRole('timer').count()).toBe(0);
});

test("the full client works in a 'use client' page, and the server keeps its addon", async () => {
  const { page, site, errors } = await visit(servers.udp);
  await page.goto('/full');
  const shownMillis = Number(await page.locator('output:not(:empty)').textContent());
  expect(Math.abs(shownMillis - Date.now())).toBeLessThan(120_000);
  expect(errors).toEqual([]);
  expect(await (await fetch(`${site}/addon`)).json()).toBeNull();
});
