import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { wholeNumber } from '../src/flags.js';

const simulate = (...flags) =>
  spawnSync(process.execPath, ['--import', 'tsx', 'src/main.ts', ...flags], { encoding: 'utf8' });

it('prints a command that replays a failure, and exits 1', () => {
  const failed = simulate('--scenario', 'asym*', '--seed', '3', '--narrow', '0.5');
  expect(failed.status).toBe(1);
  const [report, flags] = /FAILED asymmetry, seed 3\n.*npm run simulate -- ([^\n]*)/s.exec(failed.stdout);
  expect(simulate(...flags.split(' ')).stdout).toContain(report);
});

it('goes on until the days are simulated', () => {
  const { status, stdout } = simulate('--scenario', 'outage', '--days', '4', '--workers', '2');
  expect(status).toBe(0);
  expect(Number(/(\d+) simulated days/.exec(stdout)[1])).toBeGreaterThanOrEqual(4);
});

it('refuses a scenario that does not exist, and exits 2', () => {
  const { status, stderr } = simulate('--scenario', 'nonesuch');
  expect(status).toBe(2);
  expect(stderr).toContain('nonesuch');
});

it.each(['many', '', '1.5', '11'])('refuses %j as a whole number up to 10', (text) => {
  expect(() => wholeNumber(0, 10)(text)).toThrow('It must be a whole number from 0 to 10.');
});
