// Usage: npm run screenshots. Photographs the page for the docs, with three upstreams on loopback.
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { launchChromium, openTab } from './browser.js';
import { startDaemon } from './daemon.js';

const SHOTS = {
  'page.png': { colorScheme: 'light', viewport: { width: 1000, height: 800 }, deviceScaleFactor: 1.5 },
  'page-phone.png': { colorScheme: 'dark', viewport: { width: 375, height: 800 }, deviceScaleFactor: 2 },
} as const;
// Long enough for the band to widen and be cut back a few times.
const WATCH_MILLIS = 60_000;

const browser = await launchChromium();
const upstreams = await Promise.all([startDaemon(), startDaemon(), startDaemon()]);
const daemon = await startDaemon(upstreams.flatMap(({ udpAddress }) => ['--server', udpAddress]));
try {
  const photograph = async ([name, options]: [string, (typeof SHOTS)[keyof typeof SHOTS]]): Promise<void> => {
    const { page } = await openTab(browser, { ...options, dateOffsetMillis: 192_000 });
    await page.goto(`http://${daemon.address}/`);
    await setTimeout(WATCH_MILLIS);
    const path = fileURLToPath(new URL(`../../../../docs/images/${name}`, import.meta.url));
    await page.screenshot({ path, fullPage: true });
  };
  await Promise.all(Object.entries(SHOTS).map(photograph));
} finally {
  await Promise.all([browser.close(), ...[daemon, ...upstreams].map(({ stop }) => stop())]);
}
