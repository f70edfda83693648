import type { Duration, Instant } from '@suretick/ticks';
import { clamp } from '../clock/rate-bounds.js';
import type { Slack } from '../filter/observation.js';
import { DAY_SECONDS, type Leap, type LeapSchedule, STEP_MARGIN_SECONDS } from '../leaps/leap-schedule.js';
import type { ExchangeSample, TimeScale } from '../sample.js';

/** What is known of how a source treats leap seconds. */
export interface SourceScale {
  readonly declared: TimeScale | undefined;
  /** A source that announces a leap steps at it, since those that smear hide the warning. */
  readonly announced: Leap | null;
}

export const unixSecondsOf = (time: Instant): number => time.epochMilliseconds / 1000;

/** The leap that a warning at this time means: the one at the end of the month (RFC 5905 section 7.3). */
export function announcedLeap(time: Instant, warning: number | undefined): Leap | null {
  // A server that holds midnight through the leap already shows the next month.
  const date = time.subtract(STEP_MARGIN_SECONDS * 1000).toDate();
  // Some servers go on warning for a while after the leap.
  if ((warning !== 1 && warning !== -1) || date.getUTCDate() === 1) return null;
  return { atSeconds: Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1) / 1000, step: warning };
}

export function toContinuous(
  exchange: ExchangeSample,
  scale: SourceScale,
  leaps: LeapSchedule,
): { exchange: ExchangeSample; slack: Slack } {
  const received = place(exchange.remoteReceivedAt, exchange.remoteError, scale, leaps);
  const sent = place(exchange.remoteSentAt, exchange.remoteError, scale, leaps);
  return {
    exchange: { ...exchange, remoteReceivedAt: received.time, remoteSentAt: sent.time },
    slack: { aboveNanos: received.aboveNanos, belowNanos: sent.belowNanos },
  };
}

function place(
  time: Instant,
  error: Duration,
  scale: SourceScale,
  leaps: LeapSchedule,
): Slack & { time: Instant } {
  const seconds = unixSecondsOf(time);
  const errorSeconds = error.total('seconds');
  const offsetSeconds = leaps.offsetAtUnix(seconds);
  const asUtc = { time: time.add(offsetSeconds * 1000), aboveNanos: 0, belowNanos: 0 };
  // Every smear in use lies within a day of its leap.
  const leap = leaps.leapNear(seconds, DAY_SECONDS + errorSeconds);
  if (!leap) return asUtc;

  const { atSeconds, step, offsetBeforeSeconds } = leap;
  if (scale.declared === 'smeared') {
    const share = clamp(time.since(atSeconds * 1000).total('days') + 0.5, 0, 1);
    const slackNanos = 1 + (errorSeconds * 1e9) / DAY_SECONDS;
    return {
      time: time.add((offsetBeforeSeconds + step * share) * 1000),
      aboveNanos: slackNanos,
      belowNanos: slackNanos,
    };
  }
  const steps = scale.declared === 'utc' || scale.announced?.atSeconds === atSeconds;
  if (steps && Math.abs(seconds - atSeconds) > STEP_MARGIN_SECONDS + errorSeconds) return asUtc;
  // It may have applied any part of the leap.
  const otherSeconds = seconds < atSeconds ? step : -step;
  return {
    ...asUtc,
    aboveNanos: Math.max(0, otherSeconds) * 1e9,
    belowNanos: Math.max(0, -otherSeconds) * 1e9,
  };
}
