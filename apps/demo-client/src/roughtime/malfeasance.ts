import { writeFileSync } from 'node:fs';
import type { MalfeasanceReport } from '@suretick/roughtime';
import { Instant } from '@suretick/ticks';
import type { SourceStatus } from '@suretick/trusted-time-client';

const FINDING = 'Signed Roughtime answers contradict each other.';

/** Saves the evidence, if there is a file for it, and says what became of it. Earlier evidence is never overwritten. */
export function keepReport(report: MalfeasanceReport, path: string | undefined): string {
  if (path === undefined) return `${FINDING} Pass --roughtime-report FILE to save the evidence`;
  try {
    writeFileSync(path, `${JSON.stringify(report, null, 2)}\n`, { flag: 'wx' });
    return `${FINDING} The evidence is in ${path}, for suretick roughtime verify`;
  } catch (error) {
    return `${FINDING} The evidence could not be saved: ${(error as Error).message}`;
  }
}

/** Whether two Roughtime servers disagree. They are then asked again in turn, which gives a report. */
export function isReportExpected(sources: readonly SourceStatus[]): boolean {
  const readings = sources.flatMap(({ name, reading }) => (/^roughtime:/i.test(name) && reading) || []);
  return readings.some((one) => readings.some((other) => Instant.compare(one.earliest, other.latest) > 0));
}
