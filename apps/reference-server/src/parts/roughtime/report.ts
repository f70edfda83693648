import { writeFile } from 'node:fs/promises';
import type { MalfeasanceReport } from '@suretick/roughtime';
import { log } from '../../system/log.js';
import type { DaemonPart } from '../daemon.js';

/** Logs that Roughtime sources have contradicted each other, and saves the evidence. */
export const roughtimeReportPart: DaemonPart<{ readonly path: string | undefined }> = {
  select: ({ roughtime }) => ({ path: roughtime.reportPath }),
  start: ({ path }, { sources }) => ({
    close: sources.onChange(async (event) => {
      if (event.type !== 'malfeasance') return;
      const message = `Signed Roughtime answers contradict each other. ${await save(event.report, path)}`;
      log(message, { event: 'malfeasance', level: 'warn' });
    }),
  }),
};

/** Says what became of the report. Earlier evidence is never overwritten. */
function save(report: MalfeasanceReport, path: string | undefined): Promise<string> | string {
  if (path === undefined) return 'Pass --roughtime-report FILE to save the evidence';
  return writeFile(path, `${JSON.stringify(report, null, 2)}\n`, { flag: 'wx' }).then(
    () => `The evidence is in ${path}`,
    (error: Error) => `The evidence could not be saved: ${error.message}`,
  );
}
