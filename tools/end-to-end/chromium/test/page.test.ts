import axe from 'axe-core';
import { describe, expect } from 'vitest';
import { DAY_MILLIS, test } from './fixtures.js';

const textOf = (page, selector) => () => page.locator(selector).innerText();

/** In one task, so that it is what a frame shows. */
function shownTime(page) {
  return page.evaluate(
    () =>
      new Promise((resolve) =>
        requestAnimationFrame(() => {
          const clock = document.querySelector('time');
          const behindMillis = trueNow() - Date.parse(clock.dateTime);
          resolve(
            clock.checkVisibility() ? { text: clock.textContent, iso: clock.dateTime, behindMillis } : null,
          );
        }),
      ),
  );
}

describe.each(['ws', 'http'])('over %s', (transport) => {
  test('it shows the true time and how far the device is off, through a change and an outage', async ({
    openTab,
    startDaemon,
  }) => {
    const daemon = await startDaemon();
    const { page, errors, setDateOffset } = await openTab({
      dateOffsetMillis: DAY_MILLIS,
      timezoneId: 'UTC',
    });
    const urls = new Set();
    page.on('request', (request) => urls.add(request.url()));
    page.on('websocket', (socket) => urls.add(socket.url()));
    const expectTrueTime = async () => {
      const { text, iso, behindMillis } = await shownTime(page);
      expect(text).toBe(iso.slice(11, 19));
      expect(Math.abs(behindMillis)).toBeLessThan(10_000);
    };
    await page.goto(`http://${daemon.address}/?transport=${transport}`);
    await expect.poll(textOf(page, '#device')).toBe('This device’s clock is 1 day ahead.');
    await expectTrueTime();
    expect(await textOf(page, '#bound')()).toMatch(/^± [\d.]+ ms$/);

    await setDateOffset(-150 * 60_000);
    await expect.poll(textOf(page, '#device')).toBe('This device’s clock is 2 hours and 30 minutes behind.');
    await expectTrueTime();

    await daemon.stop();
    await expect.poll(textOf(page, '#server-state')).toBe('Not answering');
    await expect.poll(textOf(page, '#link-state')).toContain('the bound grows');
    await expectTrueTime();
    await setDateOffset(0);
    await expect.poll(() => shownTime(page)).toBeNull();

    await startDaemon(['--local'], daemon.address);
    await expect.poll(textOf(page, '#link-state')).toBe('Synchronised');
    await expect.poll(textOf(page, '#device')).toContain('is right');
    await expectTrueTime();
    expect(urls).toContain(`${transport}://${daemon.address}/ntp`);
    expect([...urls].filter((url) => new URL(url).host !== daemon.address)).toEqual([]);
    expect(errors).toEqual([]);
  });
});

test("without time it says so and shows no clock, and a source's name stays text", async ({
  openTab,
  startDaemon,
}) => {
  const gone = await startDaemon();
  await gone.stop();
  const name = `http://${gone.address}/<b>bold</b>`;
  const { page } = await openTab();
  await page.goto(`http://${(await startDaemon(['--server', name])).address}/`);
  await expect.poll(textOf(page, '#link-state')).toBe('No trusted time');
  await expect.poll(textOf(page, '#server-state')).toBe('Unsynchronised');
  expect(await shownTime(page)).toBeNull();
  expect(await textOf(page, '.hero')()).toMatch(/^No trusted time\s+.*synchronised/);
  expect(await textOf(page, '#source-rows th')()).toContain(name);
  expect(await page.locator('b').count()).toBe(0);
});

test('no badge is green in holdover', async ({ openTab, startDaemon }) => {
  const upstream = await startDaemon(['--local', '--no-rate-limit']);
  const { address } = await startDaemon(['--server', upstream.udpAddress, '--min-poll=1s', '--accuracy=1us']);
  const { page } = await openTab();
  await page.goto(`http://${address}/`);
  await expect.poll(textOf(page, '#server-state')).toBe('Synchronised');
  await upstream.stop();
  await expect.poll(textOf(page, '#server-state')).toBe('Holdover');
  await expect.poll(textOf(page, '#link-state')).toContain('Server in holdover');
  expect(await textOf(page, '#server-words')()).toContain('No source has confirmed its time for');
  expect(await textOf(page, '#source-rows')()).toContain('unreachable');
  expect(await page.locator('[data-tone="good"]').count()).toBe(0);
});

test('it falls back to HTTP where WebSockets do not pass', async ({ openTab, startDaemon }) => {
  const { page } = await openTab();
  await page.routeWebSocket(/ntp/, (socket) => socket.close());
  await page.goto(`http://${(await startDaemon()).address}/`);
  await expect.poll(textOf(page, '#link-state')).toBe('Synchronised');
  expect(await page.getByRole('radio', { name: 'HTTP' }).isChecked()).toBe(true);
});

test('the keyboard reaches every control', async ({ openTab, startDaemon }) => {
  const { page } = await openTab();
  const { address } = await startDaemon();
  await page.goto(`http://${address}/`);
  for (const key of ['Tab', 'ArrowRight']) await page.keyboard.press(key);
  await expect.poll(textOf(page, '#address')).toBe(`http://${address}/ntp`);
  await expect.poll(textOf(page, '#link-state')).toBe('Synchronised');
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await page.waitForURL('**/status');
});

test.for([
  ['light', 1200],
  ['dark', 1200],
  ['light', 320],
  ['dark', 320],
])(
  '%s at %i pixels, it fits, plots and passes axe',
  async ([colorScheme, width], { openTab, startDaemon }) => {
    const { page } = await openTab({ colorScheme, viewport: { width, height: 800 } });
    await page.goto(`http://${(await startDaemon()).address}/`);
    await expect.poll(textOf(page, '#summary')).toMatch(/\d samples/);
    await expect.poll(textOf(page, '#source-rows')).toContain('selected');
    // Only the band and its edges are green.
    const countGreen = (canvas) =>
      canvas
        .getContext('2d')
        .getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((red, at, data) => at % 4 === 0 && data[at + 1] > red + 60 && data[at + 3] > 20).length;
    await expect.poll(() => page.locator('canvas').evaluate(countGreen)).toBeGreaterThan(1000);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html)}`)).toEqual([]);
  },
);
