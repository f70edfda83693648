import { expect } from 'vitest';
import { DAY_MILLIS, test } from './fixtures.js';

test('a tab has the client, and a Date that is as wrong as the test says', async ({ openTab, startSite }) => {
  const { page, setDateOffset } = await openTab({ dateOffsetMillis: DAY_MILLIS });
  await page.goto((await startSite()).origin);
  const daysAhead = async () =>
    (
      await page.evaluate(() =>
        [Date.now(), Date.parse(new Date().toISOString())].map((millis) => millis - trueNow()),
      )
    ).map((millis) => Math.round(millis / DAY_MILLIS));
  expect(await daysAhead()).toEqual([1, 1]);
  await setDateOffset(-2 * DAY_MILLIS);
  expect(await daysAhead()).toEqual([-2, -2]);
  expect(await page.evaluate(() => typeof suretick.createTrustedTimeClient)).toBe('function');
});
