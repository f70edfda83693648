import { test as base } from 'vitest';
import { launchChromium, openTab } from '../src/browser.js';
import { startDaemon } from '../src/daemon.js';
import { startSite } from '../src/site.js';

export const DAY_MILLIS = 86_400_000;

/** A fixture that is a function like `open`, and closes all that it opened when the test ends. */
async function lend(use, open, close) {
  const opened = [];
  await use(async (...args) => {
    const thing = await open(...args);
    opened.push(thing);
    return thing;
  });
  await Promise.all(opened.map(close));
}

export const test = base.extend({
  browser: [
    // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern
    async ({}, use) => {
      const browser = await launchChromium();
      await use(browser);
      await browser.close();
    },
    { scope: 'file' },
  ],
  openTab: ({ browser }, use) =>
    lend(
      use,
      (options) => openTab(browser, options),
      (tab) => tab.close(),
    ),
  // biome-ignore lint/correctness/noEmptyPattern: as above
  startDaemon: ({}, use) => lend(use, startDaemon, (daemon) => daemon.stop()),
  // biome-ignore lint/correctness/noEmptyPattern: as above
  startSite: ({}, use) => lend(use, startSite, (site) => site.close()),
});
