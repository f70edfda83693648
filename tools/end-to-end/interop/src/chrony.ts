import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import type { Namespace } from './namespace.js';

/** Runs a chronyc command, and gives what it printed. */
export type Chronyc = (...command: string[]) => Promise<string>;

export async function startChrony(namespace: Namespace, directives: readonly string[]): Promise<Chronyc> {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-chrony-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const socket = join(folder, 'socket');
  const privateFiles = ['cmdport 0', `bindcmdaddress ${socket}`, `pidfile ${join(folder, 'pid')}`];
  // With directives as arguments it reads no configuration file, and with -x it leaves the clock alone.
  namespace.start('chronyd', '-x', '-d', '-u', 'root', ...privateFiles, ...directives);
  const chronyc: Chronyc = async (...command) => {
    const { stdout, stderr } = await namespace.run('chronyc', '-n', '-h', socket, ...command);
    return stdout + stderr;
  };
  await expect.poll(() => chronyc('tracking')).toContain('Reference ID');
  return chronyc;
}

/** Serves this machine's clock at stratum 1, on port 123 of `ipv4Address` and of ::1. */
export function startChronyServer(namespace: Namespace, ipv4Address: string): Promise<Chronyc> {
  return startChrony(namespace, [
    'local stratum 1',
    'allow',
    `bindaddress ${ipv4Address}`,
    'bindaddress ::1',
  ]);
}

/** The `name : value` lines of a chronyc report. */
export function parseReport(report: string): Record<string, string> {
  return Object.fromEntries(
    [...report.matchAll(/^(.+?) *: (.*)$/gm)].map(([, name, value]) => [name, value]),
  );
}
