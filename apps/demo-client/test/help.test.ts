import { expect, test } from 'vitest';
import { suretickInProcess } from './harness.js';

const printed = async (...args) => (await suretickInProcess(args)).stdout;

test('every command has examples in its help, and a version', async () => {
  const names = (await printed('--help'))
    .split('Commands:')[1]
    .split('\n\n')[0]
    .match(/(?<=^ {2})(?!help)\w+/gm);
  expect(names).toContain('status');
  for (const name of names) {
    expect(await printed(name, '--help')).toMatch(new RegExp(`Examples?:[^]*suretick ${name}`));
    expect(await printed(name, '--version')).toMatch(/^\d+\.\d+\.\d+/);
  }
});
