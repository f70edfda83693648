import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../src/arguments.js';
import { findingsOf } from '../src/report/findings.js';
import { LiveScreen } from '../src/report/live-screen.js';
import { liveLine, liveView } from '../src/report/text-report.js';
import { COMMAND, mockServer, suretick } from './harness.js';

/** Watches until a line satisfies `isEnough`, then presses Ctrl-C. */
async function watchUntil(args, isEnough) {
  const child = spawn(process.execPath, [COMMAND, 'watch', '--interval', '20ms', ...args]);
  onTestFinished(() => void child.kill());
  const exit = once(child, 'exit');
  const lines = [];
  for await (const line of createInterface(child.stdout)) {
    lines.push(line);
    if (!child.killed && isEnough(line)) child.kill('SIGINT');
  }
  return { lines, status: (await exit)[0] };
}

test('--json prints a line each interval: first no time, then a bound that holds the offset', async () => {
  const servers = [await mockServer(5), await mockServer(5), await mockServer(900)];
  const { lines, status } = await watchUntil([...servers, '--json'], (line) => line.includes('outvoted'));
  const [first, last] = [lines[0], lines.at(-1)].map((line) => JSON.parse(line));
  expect([status, first.time, first.problem]).toEqual([0, null, 'no source gave a usable answer']);
  expect(Math.abs(last.offsetSeconds - 5)).toBeLessThanOrEqual(last.errorSeconds);
  expect(last.servers.map(({ verdict }) => verdict)).toEqual(['selected', 'selected', 'outvoted']);
  // A liar that answers last is a suspect until the others have been asked again.
  expect(last.servers.map(({ state }) => state).join()).toMatch(
    /^reachable,reachable,(suspect|falseticker)$/,
  );
});

test.runIf(process.platform === 'linux')(
  'with --state a new process has the time at once, offline',
  async () => {
    const folder = mkdtempSync(join(tmpdir(), 'suretick-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    let isOnline = true;
    const args = [await mockServer(5, () => isOnline), '--state', join(folder, 'time.state')];
    await watchUntil(args, (line) => line.includes('±'));
    isOnline = false;
    const first = JSON.parse((await watchUntil([...args, '--json'], () => true)).lines[0]);
    expect(Math.abs(first.offsetSeconds - 5)).toBeLessThanOrEqual(first.errorSeconds);
  },
);

test('it ends with status 1 if it has no time', async () => {
  const { status, stdout } = await suretick([
    'watch',
    await mockServer(0, () => false),
    '--duration',
    '100ms',
  ]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^No trusted time: /)]);
});

test('the screen draws over its last lines, breaks long ones itself, and never scrolls', () => {
  const writes = [];
  const screen = new LiveScreen({ rows: 5, columns: 5, write: (text) => writes.push(text) });
  screen.draw(['abcdefg hi', 'b', 'c']);
  screen.draw(['d']);
  expect(writes).toEqual(['abcd\x1b[K\nefg\x1b[K\nhi\x1b[K\nb\x1b[K\n\x1b[J', '\x1b[4Fd\x1b[K\n\x1b[J']);
});

test('a terminal of any width shows each verdict, and the whole summary', async () => {
  const servers = [await mockServer(5), await mockServer(5), await mockServer(900)];
  const client = createClient({ servers });
  onTestFinished(() => client.dispose());
  const look = () => findingsOf(client, client.ticker.ticks(), {});
  await expect.poll(() => liveLine(look()), { timeout: 60_000 }).toContain('Outvoted');
  const findings = look();
  for (const columns of [20, 26, 40, 60, 120]) {
    const writes = [];
    const screen = new LiveScreen({ rows: 50, columns, write: (text) => writes.push(text) });
    screen.draw(liveView(findings, screen.width));
    const lines = stripVTControlCharacters(writes[0]).split('\n');
    expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(columns);
    expect(/outvoted +(suspect|falseticker)/.test(lines.join('\n'))).toBe(columns >= 40);
    expect(lines.join(' ')).toContain(`2 of 3 servers selected. Outvoted: ${servers[2]}.`);
    expect(lines.flatMap((line) => /^127\S+ {2,}(\w+)/.exec(line)?.[1] ?? [])).toEqual([
      'selected',
      'selected',
      'outvoted',
    ]);
  }
});
