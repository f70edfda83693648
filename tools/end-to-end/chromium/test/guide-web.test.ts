import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished } from 'vitest';
import { test } from './fixtures.js';

const THREE_HOURS_MILLIS = 3 * 3_600_000;
const ROOT = join(import.meta.dirname, '../../../..');

const blockOf = (language, page = 'docs/guide-web.md') =>
  readFileSync(join(ROOT, page), 'utf8').match(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'ms'))[1];

/** Follows the guide's steps in an empty project, with the given options in place of its placeholder servers. */
async function followGuide(clientOptions) {
  const cwd = mkdtempSync(join(tmpdir(), 'guide-'));
  symlinkSync(join(ROOT, 'tools/end-to-end/node_modules'), join(cwd, 'node_modules'));
  const code = blockOf('mjs')
    .replace(/servers: \[.*\]/, clientOptions)
    .replace('listen(3000)', "listen(0, '127.0.0.1', function () { console.log(this.address().port); })");
  writeFileSync(join(cwd, 'server.mjs'), `import { localClockSource } from '@suretick/ntp-server';\n${code}`);
  execFileSync('sh', ['-ec', blockOf('sh')], { cwd });
  writeFileSync(join(cwd, 'public/index.html'), blockOf('html'));
  const server = spawn(process.execPath, ['server.mjs'], { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => {
    server.kill();
    rmSync(cwd, { recursive: true });
  });
  const [port] = await once(server.stdout, 'data');
  return { origin: `http://127.0.0.1:${Number(port)}`, publicFolder: join(cwd, 'public') };
}

test('the script tag shows the true time on a wrong clock, and says when there is none', async ({
  openTab,
  startDaemon,
}) => {
  const { origin } = await followGuide(`servers: ['${(await startDaemon()).udpAddress}']`);
  const { page, errors, setDateOffset } = await openTab({ dateOffsetMillis: THREE_HOURS_MILLIS });
  await page.goto(origin);
  const shown = () => page.locator('output').textContent();
  const expectTrueTime = async () => {
    await expect.poll(shown).toMatch(/Z$/);
    const [before, { earliestMillis, latestMillis }, after] = await page.evaluate(
      '[trueNow(), client.now(), trueNow()]',
    );
    // The machine's clock is read in whole milliseconds, which Chromium also blurs by one.
    expect(earliestMillis).toBeLessThanOrEqual(after + 2);
    expect(latestMillis).toBeGreaterThanOrEqual(before - 2);
    expect(Math.abs(Date.parse(await shown()) - Date.now())).toBeLessThan(60_000);
  };
  await expectTrueTime();

  await page.context().setOffline(true);
  await setDateOffset(-THREE_HOURS_MILLIS);
  await expect.poll(shown).toMatch(/^No time: .*\/ntp cannot be reached/);
  await page.context().setOffline(false);
  await expectTrueTime();
  expect(errors).toEqual([]);
});

test.for(['docs/guide-web.md', 'packages/react/README.md'])(
  'the countdown of %s is right on a wrong clock, in Strict Mode',
  async (path, { openTab }) => {
    const { origin, publicFolder } = await followGuide('sources: [localClockSource()]');
    const contents = `${blockOf('tsx', path)}
      import { StrictMode } from 'react';
      import { createRoot } from 'react-dom/client';
      createRoot(document.querySelector('main')).render(
        <StrictMode><Countdown endsAt={trueNow() + 3_600_000} /></StrictMode>,
      );`;
    await build({
      stdin: { contents, loader: 'tsx', resolveDir: import.meta.dirname },
      bundle: true,
      jsx: 'automatic',
      outfile: join(publicFolder, 'app.js'),
    });
    writeFileSync(join(publicFolder, 'app.html'), '<main></main><script src="app.js"></script>');
    const { page, errors } = await openTab({ dateOffsetMillis: THREE_HOURS_MILLIS });
    await page.goto(`${origin}/app.html`);
    const secondsLeft = async () => Number.parseInt(await page.locator('p').textContent(), 10);
    await expect.poll(secondsLeft).toBeGreaterThan(3400);
    const first = await secondsLeft();
    expect(first).toBeLessThanOrEqual(3601);
    await expect.poll(secondsLeft).toBeLessThan(first);
    expect(errors).toEqual([]);
  },
);

test("the script with the Date header's source needs no route", async ({ openTab, startSite }) => {
  const { page } = await openTab({ dateOffsetMillis: THREE_HOURS_MILLIS });
  await page.goto((await startSite()).origin);
  await page.addScriptTag({
    path: join(ROOT, 'packages/trusted-time-client/dist/suretick-lite-http-date.min.js'),
  });
  const { millis } = await page.evaluate(() =>
    Suretick.createLiteClient({ sources: [Suretick.httpDateSource('/robots.txt')] }).ready({
      timeout: 120_000,
    }),
  );
  expect(Math.abs(millis - Date.now())).toBeLessThan(60_000);
});
