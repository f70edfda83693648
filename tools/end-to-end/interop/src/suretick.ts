import { SURETICK, SURETICKD } from '@suretick/test-support';
import { expect } from 'vitest';
import type { Namespace, Running } from './namespace.js';

export interface Report {
  readonly offsetSeconds: number;
  readonly errorSeconds: number;
}

export const EVERYWHERE = '--listen 0.0.0.0:123 --listen [::]:123';

/** Starts suretickd, and waits until it listens. */
export async function startDaemon(host: Namespace, flags: string): Promise<Running> {
  const daemon = host.start(...SURETICKD, ...flags.split(' '));
  await daemon.logged(/^(Uns|S)ynchronised/m);
  return daemon;
}

/** Every server in these tests has this machine's clock, so a right interval holds an offset of zero. */
export async function queryTrueTime(host: Namespace, args: string): Promise<Report> {
  const { status, stdout, stderr } = await host.run(
    ...SURETICK,
    'query',
    '--json',
    '--timeout=2m',
    ...args.split(' '),
  );
  expect(status, stderr).toBe(0);
  const report: Report = JSON.parse(stdout);
  expect(Math.abs(report.offsetSeconds)).toBeLessThanOrEqual(report.errorSeconds);
  return report;
}
