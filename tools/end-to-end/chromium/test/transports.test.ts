import { describe } from 'vitest';
import { DAY_MILLIS, test } from './fixtures.js';

/** Runs in the page. Every reading, here and a hundred times a second, is held against the machine's clock. */
function startClient(server) {
  const clock = suretick.createTrustedTimeClient({ servers: [server] });
  const lies = [];
  const read = () => {
    const before = trueNow();
    const [now, millis] = [clock.now(), clock.computeCurrentUnixEpochMillis()];
    // The machine's clock is read in whole milliseconds, which Chromium also blurs by one.
    const [least, most] = [before - 1, trueNow() + 2];
    if (!now) return null;
    const errorMillis = now.estimatedError.total('milliseconds');
    const missesTruth = now.latest.epochMilliseconds + 1 < least || now.earliest.epochMilliseconds > most;
    const isShifted = millis !== null && (millis + errorMillis + 1 < least || millis - errorMillis > most);
    if (missesTruth || isShifted) lies.push(`${now} and ${millis} at ${before}`);
    return { errorMillis, deviceAheadMillis: Date.now() - now.instant.epochMilliseconds };
  };
  setInterval(read, 10);
  Object.assign(globalThis, { clock, lies, read });
}

describe.concurrent.each(['ws', 'http'])('%s:// from another origin', (scheme) => {
  async function begin({ openTab, startDaemon, startSite }, flagsFor = (_origin) => []) {
    const site = await startSite();
    const daemon = await startDaemon(['--local', ...flagsFor(site.origin)]);
    const tab = await openTab({ dateOffsetMillis: DAY_MILLIS });
    const { page } = tab;
    await page.goto(site.origin);
    await page.evaluate(startClient, `${scheme}://${daemon.address}`);
    const source = () =>
      page.evaluate(() => {
        const [{ samples, lastError }] = clock.status().sources;
        return { samples, error: lastError?.message ?? null };
      });
    const read = () => page.evaluate(() => globalThis.read());
    const daysAhead = async () => ((await read())?.deviceAheadMillis ?? Number.NaN) / DAY_MILLIS;
    const faults = async () => [...tab.errors, ...(await page.evaluate(() => lies))];
    return { ...tab, daemon, source, read, daysAhead, faults };
  }

  test('has the right time while Date is a day off, and never a shifted one when it changes again', async ({
    expect,
    openTab,
    startDaemon,
    startSite,
  }) => {
    const { page, source, read, daysAhead, faults } = await begin({ openTab, startDaemon, startSite });
    await expect.poll(daysAhead).toBeCloseTo(1, 4);
    await expect.poll(async () => (await source()).samples).toBeGreaterThan(3);
    await expect.poll(async () => (await read())?.errorMillis).toBeLessThan(100);

    for (const offsetMillis of [-3 * DAY_MILLIS, -3 * DAY_MILLIS + 500]) {
      // In one task, so that no timer or event can warn the client before it is read.
      await page.evaluate((millis) => {
        globalThis.dateOffsetMillis = millis;
        globalThis.read();
      }, offsetMillis);
      await expect.poll(daysAhead).toBeCloseTo(offsetMillis / DAY_MILLIS, 4);
    }
    expect(await faults()).toEqual([]);
  });

  test('has a growing bound when the server stops, and recovers when it returns', async ({
    expect,
    openTab,
    startDaemon,
    startSite,
  }) => {
    const { daemon, source, read, faults } = await begin({ openTab, startDaemon, startSite });
    const bound = async () => (await read()).errorMillis;
    await expect.poll(async () => (await source()).samples).toBeGreaterThan(2);
    await daemon.stop();
    await expect
      .poll(async () => (await source()).error)
      .toContain(`Cannot reach ${scheme}://${daemon.address}/ntp`);
    const { samples } = await source();
    const atFailure = await bound();
    await expect.poll(bound).toBeGreaterThan(atFailure + 1);

    await startDaemon(['--local'], daemon.address);
    let widest = 0;
    const hasNarrowed = async () => {
      const present = await bound();
      widest = Math.max(widest, present);
      return present < widest - 0.01;
    };
    await expect.poll(hasNarrowed).toBe(true);
    expect((await source()).samples).toBeGreaterThan(samples);
    expect(await faults()).toEqual([]);
  });

  test('gets time only if --http-origin names the site', async ({
    expect,
    openTab,
    startDaemon,
    startSite,
  }) => {
    const fixtures = { openTab, startDaemon, startSite };
    const named = await begin(fixtures, (origin) => ['--http-origin', origin]);
    const stranger = await begin(fixtures, () => ['--http-origin', 'https://app.example']);
    await expect.poll(named.daysAhead).toBeCloseTo(1, 4);
    await expect.poll(async () => (await stranger.source()).error).toContain('refuses this page');
    expect(await stranger.read()).toBeNull();
  });
});
