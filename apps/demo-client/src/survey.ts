import type { Duration, Timer } from '@suretick/ticks';
import type { ClientEvent, SourceStatus, TrustedTimeClientOptions } from '@suretick/trusted-time-client';
import { createClient } from './arguments.js';
import { errorCodeOf, type Findings, findingsOf } from './report/findings.js';
import { isReportExpected } from './roughtime/malfeasance.js';

export interface SurveyPlan {
  readonly timeout: Duration;
  readonly samples: number;
}

// Errors that a few more seconds will not mend.
const FINAL_ERRORS = new Set([
  'DENIED',
  'RATE_LIMITED',
  'NAME_NOT_RESOLVED',
  'REFUSED',
  'UNREACHABLE',
  'NOT_TRUSTED',
  'NTS_UNREACHABLE',
  'NTS_CERTIFICATE',
  'NTS_PROTOCOL',
]);
// Once there is time, silent servers get this much longer to be shown in the table.
const STRAGGLER_WAIT = '500ms';

function isFinished(source: SourceStatus, samples: number): boolean {
  return (
    source.samples >= samples || source.verdict === 'duplicate' || FINAL_ERRORS.has(errorCodeOf(source) ?? '')
  );
}

/** Runs a client until waiting longer would not change the verdict, or until the timeout. */
export async function survey(options: TrustedTimeClientOptions, plan: SurveyPlan): Promise<Findings> {
  const { samples } = plan;
  const { allowDegraded } = options;
  let finish = (): void => {};
  let stragglers: Timer | undefined;
  let hasReport = false;
  const review = (event: ClientEvent): void => {
    options.onEvent?.(event);
    hasReport ||= event.type === 'malfeasance';
    const { now, sources } = client.status();
    if (!hasReport && isReportExpected(sources)) {
      stragglers?.cancel();
      stragglers = undefined;
      return;
    }
    const unfinished = sources.filter((source) => !isFinished(source, samples));
    // With some failed and some not, a degraded verdict may still come.
    const answered = sources.filter(({ reading }) => reading).length;
    const mayImprove =
      !now && allowDegraded && answered > 0 && sources.some(({ verdict }) => verdict === 'silent');
    if (unfinished.length === 0 && !mayImprove) finish();
    if (now && unfinished.every(({ reading }) => !reading))
      stragglers ??= client.ticker.schedule(STRAGGLER_WAIT, finish);
  };
  const client = createClient({ ...options, onEvent: review });
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const start = client.ticker.ticks();
  const deadline = client.ticker.schedule(plan.timeout, finish, { afterStall: '1s' });
  await finished;
  deadline.cancel();
  stragglers?.cancel();
  const result = findingsOf(client, start, options);
  await client.dispose();
  return result;
}
