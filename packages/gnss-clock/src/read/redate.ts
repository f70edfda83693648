import type { Instant } from '@suretick/ticks';
import { absolute, DAY, rolloverNanos, SECOND } from '../gps-time.js';
import type { TimeReport } from './reports.js';

// A date that turns at GPS time's midnight is early by the leap count.
const MAX_EARLY_DATE_NANOS = 30n * SECOND;
const MAX_LATE_DATE_NANOS = 2n * SECOND;
// Between epochs, and then as far as a message may run ahead of its burst.
const MAX_STEP_NANOS = 5n * SECOND;

/** Moves a date that has rolled over, or that turned a moment before or after the time did. */
export function redate(report: TimeReport, pivot: Instant | null, lastNanos: bigint | undefined): TimeReport {
  const rollover = rolloverNanos(report.labelNanos, pivot);
  const labelNanos = report.labelNanos + rollover;
  const midnightNanos = lastNanos === undefined ? 0n : dateErrorNanos(labelNanos, lastNanos);
  if (rollover === 0n && midnightNanos === 0n) return report;
  return {
    ...report,
    labelNanos: labelNanos + midnightNanos,
    moved: { rolloverNanos: rollover, midnightNanos },
  };
}

function dateErrorNanos(labelNanos: bigint, lastNanos: bigint): bigint {
  const ofDayNanos = labelNanos % DAY;
  if (ofDayNanos >= MAX_LATE_DATE_NANOS && ofDayNanos < DAY - MAX_EARLY_DATE_NANOS) return 0n;
  const shiftNanos = ofDayNanos < MAX_LATE_DATE_NANOS ? DAY : -DAY;
  return absolute(labelNanos + shiftNanos - lastNanos) <= MAX_STEP_NANOS ? shiftNanos : 0n;
}
