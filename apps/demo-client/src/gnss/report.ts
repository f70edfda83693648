import type {
  GnssEpoch,
  GnssFormat,
  GnssSummary,
  GnssWarning,
  LeapSource,
  Skipped,
  SkipReason,
} from '@suretick/gnss-clock';
import { formatDurationCompact, formatDurationWords, type Instant } from '@suretick/ticks';
import { printable } from '../report/text-report.js';

const FORMATS: Readonly<Record<GnssFormat, string>> = {
  android: 'Android GNSS log',
  nmea: 'NMEA 0183',
  ubx: 'u-blox UBX',
  gpsd: 'gpsd JSON',
};
const LEAP_SOURCES: Readonly<Record<LeapSource, string>> = {
  receiver: 'from the receiver',
  table: 'from the table',
  'expired-table': 'from the table, which has expired',
};
const ADVICE: Partial<Record<GnssWarning['code'], string>> = {
  'date-moved': 'If the first date is right, give an earlier --pivot',
  'leap-count-mismatch': 'If the date is wrong, give --pivot a date shortly before the log was made',
};
const ROUTINE: readonly SkipReason[] = ['comment', 'other-record', 'repeat'];
const LABEL_WIDTH = 17;

const iso = (instant: Instant): string => instant.toString({ fractionalSecondDigits: 9 });
const grouped = (count: number): string => count.toLocaleString('en');

export function epochJson(epoch: GnssEpoch, member: string | null): object {
  return {
    utc: iso(epoch.utc),
    gpsNanos: epoch.gpsNanos?.toString(),
    uncertaintyNanos: epoch.uncertainty && Number(epoch.uncertainty.totalNanoseconds),
    leapSeconds: epoch.leapSeconds,
    leapSource: epoch.leapSource,
    message: epoch.message,
    driftNanosPerSecond: epoch.driftNanosPerSecond,
    elapsedRealtimeNanos: epoch.clock?.elapsedRealtimeNanos?.toString(),
    systemTime: epoch.systemTime && iso(epoch.systemTime),
    leapWarning: epoch.leapWarning,
    inLeapSecond: epoch.isLeapSecond || undefined,
    discontinuity: epoch.isDiscontinuity || undefined,
    rounded: epoch.isRounded || undefined,
    file: member === null ? undefined : printable(member),
  };
}

export function warningLine({ code, message }: GnssWarning): string {
  return `warning: ${message}${ADVICE[code] ? `. ${ADVICE[code]}` : ''}`;
}

/** What was lost, without what every log has. */
export function faultLines(summary: GnssSummary): string[] {
  const faults = summary.skipped.filter(({ reason }) => !ROUTINE.includes(reason));
  return [...faults.map((fault) => `skipped ${describeSkipped(fault)}`), ...describeRounding(summary)];
}

export function summaryLines(summary: GnssSummary, member: string | null): string[] {
  const { first, last, uncertainty } = summary;
  if (!first || !last) return [];
  const span = first.utc.until(last.utc);
  const range = uncertainty && new Set([uncertainty.least, uncertainty.most].map(formatDurationCompact));
  const rows: [label: string, lines: string[]][] = [
    ['File', member === null ? [] : [member]],
    ['Format', [summary.formats.map((format) => FORMATS[format]).join(' and ')]],
    ['Epochs', [grouped(summary.epochs)]],
    ['First', [iso(first.utc)]],
    ['Last', [iso(last.utc)]],
    [
      'Span',
      [
        span.sign < 0
          ? 'none: it ends before it begins'
          : formatDurationWords(Math.round(span.total('milliseconds'))),
      ],
    ],
    ['Uncertainty', [range ? `± ${[...range].join(' to ')}` : 'not stated', ...describeRounding(summary)]],
    ['Drift', describeDrift(summary)],
    ['Discontinuities', [grouped(summary.discontinuities)]],
    ['Leap seconds', describeLeaps(summary)],
    ['Skipped', summary.skipped.length > 0 ? summary.skipped.map(describeSkipped) : ['nothing']],
  ];
  return rows.flatMap(([label, lines]) =>
    lines.map((line, index) => (index ? '' : label).padEnd(LABEL_WIDTH) + line),
  );
}

function describeSkipped({ reason, count, description, firstLine, detail }: Skipped): string {
  const where = ROUTINE.includes(reason) ? '' : ` (first on line ${firstLine}${detail ? `: ${detail}` : ''})`;
  return `${description}: ${grouped(count)}${where}`;
}

function describeRounding({ rounded }: GnssSummary): string[] {
  return rounded > 0
    ? [`epochs with digits lost, as by a spreadsheet: ${grouped(rounded)}. Their uncertainty covers that`]
    : [];
}

function describeDrift({ driftNanosPerSecond: drift, last }: GnssSummary): string[] {
  if (drift)
    return [
      `${drift.mean.toFixed(1)} ns/s on average, from ${drift.least.toFixed(1)} to ${drift.most.toFixed(1)}`,
    ];
  const stated = last?.clock?.driftNanosPerSecond ?? null;
  if (stated !== null) return [`${stated.toFixed(1)} ns/s, as the phone last stated it`];
  return [last?.clock ? 'not known' : "not known: these messages do not show the receiver's clock"];
}

function describeLeaps({ leapSources, last }: GnssSummary): string[] {
  const used = (Object.keys(LEAP_SOURCES) as LeapSource[]).filter((source) => leapSources[source] > 0);
  const count = last?.leapSeconds ?? 'applied';
  if (used.length === 1) return used.map((source) => `${count}, ${LEAP_SOURCES[source]}`);
  return [
    `${count} at the end`,
    ...used.map((source) => `epochs ${LEAP_SOURCES[source]}: ${grouped(leapSources[source])}`),
  ];
}
