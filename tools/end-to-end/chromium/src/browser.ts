import { existsSync } from 'node:fs';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';

const EXECUTABLE = process.env.SURETICK_CHROMIUM ?? '/usr/bin/chromium';

export function launchChromium(): Promise<Browser> {
  if (!existsSync(EXECUTABLE))
    throw new Error(`${EXECUTABLE} is missing: apt-get install chromium, or set SURETICK_CHROMIUM`);
  // No other name resolves, so neither a test nor Chromium itself can leave this machine.
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'];
  return chromium.launch({ executablePath: EXECUTABLE, args });
}

export interface TabOptions extends BrowserContextOptions {
  /** How far the page's `Date` is ahead from the start. */
  readonly dateOffsetMillis?: number;
}

export interface Tab {
  readonly page: Page;
  /** Uncaught errors and unhandled rejections. */
  readonly errors: readonly string[];
  /** Like an owner who sets the device's clock: `Date` moves, and `performance.now()` does not. */
  setDateOffset(millis: number): Promise<void>;
  close(): Promise<void>;
}

/** A blank tab in a context of its own. Scripts in it can read the machine's clock as `trueNow()`. */
export async function openTab(browser: Browser, options: TabOptions = {}): Promise<Tab> {
  const { dateOffsetMillis = 0, ...contextOptions } = options;
  const context = await browser.newContext(contextOptions);
  context.setDefaultTimeout(120_000);
  await context.addInitScript(`{
    globalThis.trueNow = Date.now;
    globalThis.dateOffsetMillis = ${dateOffsetMillis};
    const now = () => trueNow() + dateOffsetMillis;
    globalThis.Date = new Proxy(Date, {
      get: (target, name) => (name === 'now' ? now : target[name]),
      construct: (target, args, newTarget) => Reflect.construct(target, args.length ? args : [now()], newTarget),
      apply: (target) => new target(now()).toString(),
    });
  }`);
  const page = await context.newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  return {
    page,
    errors,
    setDateOffset: (millis) => page.evaluate(`void (dateOffsetMillis = ${millis})`),
    close: () => context.close(),
  };
}
