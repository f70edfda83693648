import type { ReadonlyClock } from '@suretick/logical-clock';
import type { Reference } from '@suretick/ntp-server';
import { NtpReply } from '@suretick/sntp-client';
import type { Duration } from '@suretick/ticks';
import type { SourceStatus } from '@suretick/trusted-time-client';
import { systemClockOffset } from '@suretick/trusted-time-client/system-clock';
import type { Daemon } from '../daemon.js';
import { isHoldover, isReachable } from './reachability.js';
import type { Status, StatusOfSource } from './status-format.js';

// A reply can state nothing beyond these, so there the server answers that it has no time.
const MAX_STRATUM = 15;
const MAX_ERROR_SECONDS = 16;

export async function statusOf(daemon: Daemon): Promise<Status> {
  const requests = await daemon.ntp.counters();
  return { ...stateOf(daemon), requests };
}

/** All that the main thread knows without asking the workers. */
export function stateOf({ sources: followed, ntp, chronyFeed }: Daemon): Omit<Status, 'requests'> {
  const { now, problem, isDegraded, isAuthenticated, sources } = followed.status();
  const stratum = followed.reference?.stratum ?? null;
  const errorSeconds = seconds(now?.estimatedError);
  const obstacle = errorSeconds === null ? (problem ?? 'it has no time') : obstacleOf(stratum, errorSeconds);
  const served = obstacle === null ? now : null;
  const systemOffset = systemClockOffset(followed.clock)?.offset;
  const isInHoldover = served !== null && isHoldover(sources);
  return {
    formatVersion: 1,
    state: !served ? 'unsynchronised' : isDegraded ? 'degraded' : 'synchronised',
    problem: obstacle && withoutQueries(obstacle),
    isHoldover: isInHoldover,
    holdoverSeconds: isInHoldover ? holdoverSecondsOf(sources, followed.clock) : null,
    time: served?.instant.toString() ?? null,
    errorSeconds: served && errorSeconds,
    systemOffsetSeconds: served && seconds(systemOffset),
    stratum: served && stratum,
    isLocal: followed.localClock !== undefined,
    isAuthenticated,
    kernelTimestamps: ntp.kernelTimestampProblem === null,
    kernelTimestampProblem: ntp.kernelTimestampProblem,
    chronyFeed: chronyFeed
      ? { ...chronyFeed, problem: chronyFeed.problem && withoutQueries(chronyFeed.problem) }
      : null,
    sources: sources.map(statusOfSource),
  };
}

function holdoverSecondsOf(
  sources: readonly SourceStatus[],
  { snapshot, ticker }: ReadonlyClock,
): number | null {
  const ages = sources.flatMap(({ verdict, age }) => (verdict === 'unreachable' ? (seconds(age) ?? []) : []));
  // A reload may have removed the sources that gave the time.
  return ages.length > 0 ? Math.min(...ages) : seconds(snapshot?.anchor.durationUntil(ticker.ticks()));
}

function obstacleOf(stratum: number | null, errorSeconds: number): string | null {
  if (stratum === null || stratum > MAX_STRATUM) return 'its source leaves it no stratum under 16';
  return errorSeconds < MAX_ERROR_SECONDS ? null : `its error bound is over ${MAX_ERROR_SECONDS} s`;
}

function statusOfSource(source: SourceStatus): StatusOfSource {
  const { verdict, isAuthenticated, details, lastError } = source;
  return {
    name: withoutQueries(source.name),
    address: source.origin && withoutQueries(source.origin),
    state: source.state,
    isReachable: isReachable(source),
    reach: source.reach,
    verdict,
    isAuthenticated,
    stratum: stratumOf(source.name, details),
    offsetSeconds: seconds(source.offset),
    errorSeconds: seconds(source.reading?.estimatedError),
    delaySeconds: seconds(source.delay),
    ageSeconds: seconds(source.age),
    lastError: lastError && withoutQueries(lastError.message),
  };
}

function stratumOf(name: string, details: unknown): number | null {
  if (details instanceof NtpReply) return details.packet.stratum;
  return /^chrony:/i.test(name) ? ((details as Reference | undefined)?.stratum ?? null) : null;
}

/** An upstream's URL may carry a token, and anyone may read the status. */
function withoutQueries(text: string): string {
  return text.replace(/\?\S+/g, '?…');
}

function seconds(duration: Duration | null | undefined): number | null {
  return duration?.total('seconds') ?? null;
}
