import { readFileSync } from 'node:fs';
import { describe } from 'vitest';
import { DAY_MILLIS, test } from './fixtures.js';

const EXPORTS = `export * from '@suretick/trusted-time-client';
  export * from '@suretick/trusted-time-client/http-date';`;

/** Runs in the page. `null` without time, else whether the reading holds the machine's clock. */
function holdsTruth() {
  const before = trueNow();
  const now = clock.now();
  // The machine's clock is read in whole milliseconds, which Chromium also blurs by one.
  return now && now.latest.epochMilliseconds + 2 >= before && now.earliest.epochMilliseconds <= trueNow() + 2;
}

async function visit({ openTab, startSite }, prepare = '') {
  const tab = await openTab({ dateOffsetMillis: DAY_MILLIS });
  await tab.page.addInitScript(prepare);
  await tab.page.goto((await startSite(EXPORTS)).origin);
  return tab;
}

/** A client that polls so seldom, once its burst is over, that only an event explains a new sample. */
async function quietClient(page, { address }) {
  await page.evaluate((server) => {
    globalThis.clock = suretick.createTrustedTimeClient({ servers: [server], minPollInterval: '1h' });
  }, `ws://${address}`);
  await page.waitForFunction(() => clock.status().sources[0].samples >= 7);
  return () => page.evaluate(() => clock.status().sources[0].samples);
}

describe.concurrent('a page', () => {
  test('asks again when it comes online, and when it is shown', async ({
    expect,
    openTab,
    startSite,
    startDaemon,
  }) => {
    const { page, errors } = await visit({ openTab, startSite });
    const samples = await quietClient(page, await startDaemon());
    await page.context().setOffline(true);
    await page.context().setOffline(false);
    await expect.poll(samples).toBe(8);
    // A headless tab is never hidden.
    await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
    await expect.poll(samples).toBe(9);
    expect([await page.evaluate(holdsTruth), errors]).toEqual([true, []]);
  });

  test('has no time on the first read after a sleep, and then the right one', async ({
    expect,
    openTab,
    startSite,
    startDaemon,
  }) => {
    const { page } = await visit({ openTab, startSite });
    await quietClient(page, await startDaemon());
    const afterSleep = await page.evaluate(() => {
      // The page's counter stands still for a second, and `Date` goes on.
      const count = performance.now.bind(performance);
      for (const end = count() + 1010; count() < end; );
      performance.now = () => count() - 1000;
      return [clock.now(), clock.computeCurrentUnixEpochMillis()];
    });
    expect(afterSleep).toEqual([null, null]);
    await page.evaluate(() => clock.ready({ timeout: '2m' }).then(() => {}));
    expect(await page.evaluate(holdsTruth)).toBe(true);
  });

  test('keeps the promise on clocks that are rounded to 100 ms', async ({
    expect,
    openTab,
    startSite,
    startDaemon,
  }) => {
    const coarsen = `for (const owner of [performance, Date]) {
      const read = owner.now.bind(owner);
      const rounded = () => Math.floor(read() / 100) * 100;
      if (owner === performance) performance.now = rounded;
      else globalThis.Date = new Proxy(Date, { get: (target, name) => (name === 'now' ? rounded : target[name]) });
    }`;
    const { page } = await visit({ openTab, startSite }, coarsen);
    await quietClient(page, await startDaemon());
    for (let count = 0; count < 100; count++) expect(await page.evaluate(holdsTruth)).toBe(true);
    expect(await page.evaluate(() => clock.ticker.oscillator.resolutionNanos)).toBe(200e6);
  });

  test('has a worker that gets the time too', async ({ expect, openTab, startSite, startDaemon }) => {
    const { page } = await visit({ openTab, startSite });
    const bundle = await (await fetch(`${page.url()}bundle.js`)).text();
    const code = `${bundle}
      const clock = suretick.createTrustedTimeClient({ servers: ['ws://${(await startDaemon()).address}'] });
      clock.ready({ timeout: '2m' }).then(() => postMessage(clock.computeCurrentUnixEpochMillis()));`;
    const millis = await page.evaluate(
      (text) =>
        new Promise((resolve, reject) => {
          const worker = new Worker(URL.createObjectURL(new Blob([text], { type: 'text/javascript' })));
          worker.onmessage = ({ data }) => resolve(data);
          worker.onerror = ({ message }) => reject(new Error(message));
        }),
      code,
    );
    expect(Math.abs(millis - Date.now())).toBeLessThan(60_000);
  });

  test('is told what to use in place of UDP and NTS', async ({ expect, openTab, startSite }) => {
    const { page } = await visit({ openTab, startSite });
    for (const server of ['127.0.0.1', 'nts://127.0.0.1']) {
      const creating = page.evaluate((name) => suretick.createTrustedTimeClient({ servers: [name] }), server);
      await expect(creating).rejects.toThrow(/needs UDP.*wss:\/\//);
    }
  });
});

describe.concurrent("another origin's Date header", () => {
  const allow = { 'access-control-allow-origin': '*' };

  async function ask({ openTab, startSite }, status, headers) {
    const { page } = await visit({ openTab, startSite });
    const other = await startSite(undefined, (_, response) =>
      response.writeHead(status, { ...headers, date: new Date().toUTCString() }).end(),
    );
    await page.evaluate((url) => {
      globalThis.clock = suretick.createTrustedTimeClient({ sources: [suretick.httpDateSource(url)] });
    }, `${other.origin}/any`);
    return page;
  }

  test('gives the time if it is exposed, even where it may be cached', async ({
    expect,
    openTab,
    startSite,
  }) => {
    const headers = {
      ...allow,
      'access-control-expose-headers': 'Date, Age',
      'cache-control': 'max-age=3600',
    };
    const page = await ask({ openTab, startSite }, 200, headers);
    await page.evaluate(() => clock.ready({ timeout: '2m' }).then(() => {}));
    expect(await page.evaluate(holdsTruth)).toBe(true);
  });

  test.for([
    [/must allow this one by CORS/, 200, {}],
    [/must send "Access-Control-Expose-Headers/, 200, allow],
    [/redirects/, 302, { ...allow, location: '/' }],
  ])('or else says %s', async ([message, status, headers], { expect, openTab, startSite }) => {
    const page = await ask({ openTab, startSite }, status, headers);
    await expect.poll(() => page.evaluate(() => `${clock.status().sources[0].lastError}`)).toMatch(message);
  });
});

const guide = readFileSync(new URL('../../../../docs/browsers.md', import.meta.url), 'utf8');

test.for([0, 1, 2])(
  'example %i of docs/browsers.md shows the time',
  async (index, { expect, openTab, startSite, startDaemon }) => {
    const [, markup, script] = [...guide.matchAll(/^```html\n(.*?)<script type="module">(.*?)<\/script>/gms)][
      index
    ];
    const code = script.replace('wss://time.example', `ws://${(await startDaemon()).address}`);
    // The test site's bundle is a plain script, which cannot await at its top level.
    const [imports, body] = code.split(/(?<=;)\n\n(.*)/s);
    const { origin } = await startSite(`${imports} export async function run() { ${body} }`);
    const { page } = await openTab({ dateOffsetMillis: DAY_MILLIS });
    await page.goto(origin);
    await page.evaluate((html) => {
      document.body.innerHTML = html;
      return suretick.run();
    }, markup);
    const shown = () => page.locator('output').textContent();
    await expect.poll(shown).toMatch(/Z ± /);
    expect(Math.abs(Date.parse((await shown()).split(' ')[0]) - Date.now())).toBeLessThan(60_000);
  },
);
