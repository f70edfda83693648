import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateRoughtimeKey, loadRoughtimeKey } from '@suretick/roughtime/server';
import { afterAll } from 'vitest';
import { DAY_MILLIS, test } from './fixtures.js';

const MODULES = "export * from '@suretick/trusted-time-client'; export * from '@suretick/roughtime';";
const folder = mkdtempSync(join(tmpdir(), 'suretick-roughtime-'));
afterAll(() => rmSync(folder, { recursive: true }));
const keyPath = join(folder, 'roughtime.key');
const { publicKey } = loadRoughtimeKey(keyPath, { create: true });

/** Runs in the page. */
async function read({ address, plain }) {
  const clock = suretick.createTrustedTimeClient({
    sources: [suretick.roughtimeSource(address)],
    ...(plain && { servers: [plain], plainSources: 'steer' }),
  });
  const hasAllAnswered = () => clock.status().sources.every(({ samples, lastError }) => samples || lastError);
  while (!hasAllAnswered()) await new Promise((done) => setTimeout(done, 20));
  const before = trueNow();
  const { now, isAuthenticated, sources } = clock.status();
  const after = trueNow();
  await clock.dispose();
  if (!now) return { error: sources[0].lastError.code };
  const plainReading = sources.find((source) => !source.isAuthenticated)?.reading;
  return {
    isAuthenticated,
    holdsTruth: now.earliest.epochMilliseconds <= after && before <= now.latest.epochMilliseconds,
    deviceAheadYears: Math.round((Date.now() - now.instant.epochMilliseconds) / 31_557_600_000),
    followsPlain:
      !!plainReading && Math.abs(plainReading.instant.until(now.instant).total('milliseconds')) < 100,
  };
}

test.for([
  ['ws', -20],
  ['http', 11],
])(
  'a page gets authenticated time over %s while its clock is %d years off',
  async ([scheme, years], { expect, openTab, startDaemon, startSite }) => {
    const site = await startSite(MODULES);
    const daemon = await startDaemon(['--local', '--roughtime-key', keyPath]);
    const { page, errors } = await openTab({ dateOffsetMillis: years * 365.25 * DAY_MILLIS });
    await page.goto(site.origin);
    const addressFor = (key) => `${scheme}://${daemon.address}/roughtime?key=${key}`;
    const address = addressFor(publicKey);
    const right = { isAuthenticated: true, holdsTruth: true, deviceAheadYears: years };

    await expect.poll(() => page.evaluate(read, { address })).toEqual({ ...right, followsPlain: false });
    const plain = `${scheme}://${daemon.address}`;
    await expect
      .poll(() => page.evaluate(read, { address, plain }))
      .toEqual({ ...right, followsPlain: true });
    // Google's variant does not name the key in its request, so the server answers and the page must refuse.
    const wrong = `${addressFor(generateRoughtimeKey().publicKey)}&version=google`;
    await expect.poll(() => page.evaluate(read, { address: wrong })).toEqual({ error: 'INVALID_RESPONSE' });
    expect(errors).toEqual([]);
  },
);
