import { expect, test } from 'vitest';
import { run } from '../test/scratch.js';
import { bin, ca, folder, HOLDS_THE_TIME, SPECIFIERS, servers } from './project.js';

const YEAR_2000 = 946_684_800_000;
// In two parts, or Vitest would take it for this file's own.
const DOCBLOCK_TAG = ['@jest', 'environment'].join('-');

/** Tests as a user would write them. `timers` is `jest` or `vi`. */
const withTestClient = (timers) => `
  test('the test client under fake timers', async () => {
    ${timers}.useFakeTimers();
    const clock = createTestClient({ now: ${YEAR_2000} });
    await clock.ready();
    const heard = new Promise((resolve) => clock.subscribe(resolve));
    clock.advance('1h');
    ${timers}.advanceTimersByTime(86400000);
    await heard;
    expect(clock.nowMillis()).toBe(${YEAR_2000 + 3_600_000});
  });`;

const withRealClients = (timers) => `
  ${HOLDS_THE_TIME}
  afterEach(() => { ${timers}.useRealTimers(); });
  test.each(${JSON.stringify(Object.values(servers))})('%s under fake timers', async (server) => {
    ${timers}.useFakeTimers({ now: ${YEAR_2000} });
    const clock = createTrustedTimeClient({ servers: [server], ca: ${JSON.stringify(ca)} });
    await clock.ready({ timeout: 120000 });
    await new Promise((resolve) => clock.subscribe(resolve));
    await clock.waitUntilAfter(clock.nowMillis() + 20);
    ${timers}.advanceTimersByTime(86400000);
    ${timers}.runAllTimers();
    ${timers}.useRealTimers();
    expect(await holdsTheTime(clock)).toBe(true);
    await clock.dispose();
  }, 240000);
  test('the lite client under fake timers', async () => {
    ${timers}.useFakeTimers({ now: ${YEAR_2000} });
    const clock = createLiteClient({ servers: ['${servers.http}'] });
    const { millis } = await clock.ready();
    ${timers}.advanceTimersByTime(3600000);
    clock.dispose();
    ${timers}.useRealTimers();
    expect(Math.abs(millis - Date.now())).toBeLessThan(120000);
  }, 240000);
  ${withTestClient(timers)}`;

const CLIENTS = {
  createTrustedTimeClient: '@suretick/trusted-time-client',
  createLiteClient: '@suretick/trusted-time-client/lite',
  createTestClient: '@suretick/trusted-time-client/testing',
};
const lines = (write) => Object.entries(CLIENTS).map(write).join('\n');
const REQUIRES = lines(([name, from]) => `const { ${name} } = require('${from}');`);
const IMPORTS = lines(([name, from]) => `import { ${name} } from '${from}';`);

async function results(app, command, env = {}) {
  const { numPassedTests, numTotalTests } = JSON.parse(await run(app, command, env));
  return `${numPassedTests} of ${numTotalTests}`;
}

test('Jest loads every entry, and the clients work under its fake timers', async () => {
  const app = folder('jest', {
    'node.test.js': `${REQUIRES}
      test('every entry loads', () => {
        for (const name of ${JSON.stringify(SPECIFIERS)}) expect(Object.keys(require(name))).not.toEqual([]);
        expect(require('@suretick/transport-native').nativeProblem()).toBeNull();
      }, 240000);
      ${withRealClients('jest')}`,
    'page.test.js': `/** ${DOCBLOCK_TAG} jsdom */
      ${REQUIRES}
      require('@suretick/react');
      ${withTestClient('jest')}
      test('a client at module level', () => {
        expect(createTrustedTimeClient({ servers: ['${servers.http}'] }).now()).toBeNull();
        expect(createLiteClient({ servers: ['${servers.http}'] }).now()).toBeNull();
      });`,
  });
  expect(await results(app, [bin('jest'), '--json', '--runInBand'])).toBe('9 of 9');
});

test("Jest's ES modules hold one Ticker for import and require", async () => {
  const app = folder('jest-modules', {
    'ticker.test.mjs': `
      import { createRequire } from 'node:module';
      import { Ticker } from '@suretick/ticks';
      import { createTrustedTimeClient } from '@suretick/trusted-time-client';
      test('one', async () => {
        expect(createRequire(import.meta.url)('@suretick/ticks').Ticker).toBe(Ticker);
        const clock = createTrustedTimeClient({ servers: ['${servers.udp}'] });
        expect(clock.ticker).toBeInstanceOf(Ticker);
        await clock.ready({ timeout: 120000 });
        await clock.dispose();
      }, 240000);`,
  });
  const env = { NODE_OPTIONS: '--experimental-vm-modules' };
  expect(await results(app, [bin('jest'), '--json'], env)).toBe('1 of 1');
});

test("the clients work under Vitest's fake timers", async () => {
  const app = folder('vitest', {
    'node.test.js': `import { createRequire } from 'node:module';
      import { Ticker } from '@suretick/ticks';
      import { afterEach, expect, test, vi } from 'vitest';
      ${IMPORTS}
      ${withRealClients('vi')}
      test('one Ticker', () => {
        expect(createRequire(import.meta.url)('@suretick/ticks').Ticker).toBe(Ticker);
        expect(createTestClient({ now: 0 }).ticker).toBeInstanceOf(Ticker);
      });`,
  });
  expect(await results(app, [bin('vitest'), 'run', '--reporter=json'])).toBe('7 of 7');
});
