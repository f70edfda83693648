import { formatPacket, formatReferenceId } from '@suretick/ntp-wire';
import { NtpReply, toQueryResult } from '@suretick/sntp-client';
import { Duration, formatDurationCompact, formatDurationWords } from '@suretick/ticks';
import type { SourceStatus } from '@suretick/trusted-time-client';
import { type DeviceOffset, deviceOffsetOf, type Findings, referenceOf } from './findings.js';
import { fitTable, formatTable } from './table.js';

const HEADINGS = ['SERVER', 'VERDICT', 'STRATUM', 'REFERENCE', 'OFFSET', 'BOUND', 'DELAY'];
const LIVE_HEADINGS = ['SERVER', 'VERDICT', 'STATE', 'OFFSET', 'BOUND', 'DELAY', 'REACH', 'AGE'];

/** To the nearest microsecond however large it is, since servers are compared by it. */
function formatSize(offset: Duration): string {
  const micros = offset.abs().total('microseconds');
  if (micros < 1000) return `${micros.toFixed(0)} µs`;
  return micros < 1e6 ? `${(micros / 1e3).toFixed(3)} ms` : `${(micros / 1e6).toFixed(6)} s`;
}

export function formatOffset(offset: Duration): string {
  const size = formatSize(offset);
  return (offset.sign < 0 && size !== '0 µs' ? '-' : '+') + size;
}

function sourceRow(source: SourceStatus, findings: Findings): string[] {
  const { origin, verdict, reading, delay, lastError } = source;
  // A key would take half of the table's width.
  const name = source.name.replace(/^(roughtime:[^?]*)\?.*/i, '$1');
  const reference = referenceOf(source);
  const offset = deviceOffsetOf(source, findings);
  return [
    origin === null || [origin, `roughtime://${origin}`].includes(name) ? name : `${name} (${origin})`,
    verdict === 'silent' && lastError ? 'failed' : verdict,
    reference ? String(reference.stratum) : '-',
    (reference && formatReferenceId(reference)) || '-',
    offset ? formatOffset(offset) : '-',
    reading ? `± ${formatDurationCompact(reading.estimatedError)}` : '-',
    delay ? formatDurationCompact(delay) : '-',
  ];
}

function replyLines({ name, reading, details }: SourceStatus): string[] {
  if (!reading || !(details instanceof NtpReply)) return [];
  const result = toQueryResult(details);
  const exchange = formatTable([
    ['T1 request sent', `${result.originateTime}`, 'by this device'],
    ['T2 request received', `${result.receiveTime}`, 'by the server'],
    ['T3 reply sent', `${result.transmitTime}`, 'by the server'],
    ['T4 reply received', `${result.destinationTime}`, 'by this device'],
    ['offset', `${formatOffset(result.offset)} ± ${formatDurationCompact(result.error)}`],
    ['delay', formatDurationCompact(result.delay)],
  ]);
  const lines = [...formatPacket(details.packet).split('\n'), '', ...exchange].map(
    (line) => line && `  ${line}`,
  );
  return [
    '',
    `Last reply from ${name}, over ${details.transportName}. Its origin is our random token.`,
    ...lines,
  ];
}

/** How a clock stands against a time that is `offset` ahead of it, such as `3.000 ms behind`. */
export function describeOffset({ offset, error }: DeviceOffset): string {
  const size = offset.abs();
  if (Duration.compare(size, error) <= 0) {
    return `within ${formatDurationCompact(size.add(error))} of the true time`;
  }
  const wholeSeconds = Math.round(size.total('seconds'));
  const amount =
    wholeSeconds < 60
      ? formatSize(size)
      : `about ${formatDurationWords(wholeSeconds * 1000, { locale: 'en' })}`;
  return `${amount} ${offset.sign > 0 ? 'behind' : 'ahead'}`;
}

function describeDevice(device: DeviceOffset): string {
  return `This device's clock is ${describeOffset(device)}.`;
}

function describeVote({ status, isSteered }: Findings): string {
  const authenticated = isSteered
    ? 'The interval is authenticated, and the estimate inside it is not.'
    : 'Authenticated.';
  const voting = status.sources.filter(
    ({ verdict }) => verdict !== 'duplicate' && verdict !== 'unauthenticated',
  );
  const selected = voting.filter(({ verdict }) => verdict === 'selected').length;
  const outvoted = voting
    .filter(({ verdict }) => verdict === 'outvoted')
    .map(({ origin, name }) => origin ?? name);
  return [
    voting.length === 1
      ? 'One server, so nothing checks its word.'
      : `${selected} of ${voting.length} servers selected.`,
    ...(status.isAuthenticated ? [authenticated] : []),
    ...(outvoted.length > 0 ? [`Outvoted: ${outvoted.join(', ')}.`] : []),
    ...(status.isDegraded ? ['Degraded: that is a majority only of those that answered.'] : []),
  ].join(' ');
}

export function textReport(findings: Findings, isVerbose: boolean): string[] {
  const { now, sources } = findings.status;
  return [
    ...formatTable([HEADINGS, ...sources.map((source) => sourceRow(source, findings))]),
    ...(isVerbose ? sources.flatMap(replyLines) : []),
    ...(now && findings.device
      ? ['', describeVote(findings), describeDevice(findings.device), `${now}`]
      : []),
  ];
}

/** A line for each server that gave no time. */
export function warnings({ status, waited }: Findings): string[] {
  return status.sources.flatMap(({ name, duplicateOf, reading, lastError }) => {
    if (duplicateOf !== null)
      return [`${name} is the same server as ${duplicateOf}, and has no vote of its own`];
    if (lastError) return [lastError.message];
    return reading ? [] : [`${name} had not answered after ${formatDurationCompact(waited)}`];
  });
}

export function printable(text: string): string {
  return text.replace(/\p{C}/gu, '\ufffd');
}

/** One moment of `watch`, for a log. */
export function liveLine(findings: Findings): string {
  const { now, problem } = findings.status;
  return now ? `${now}  ${describeVote(findings)}` : `No trusted time: ${problem}`;
}

/** One moment of `watch`, for a terminal that has room for `width` characters. */
export function liveView(findings: Findings, width: number): string[] {
  const { status, device } = findings;
  const rows = status.sources.map((source) => {
    const [server = '', verdict = '', , , ...figures] = sourceRow(source, findings);
    const reach = source.reach.toString(2).padStart(8, '0').replaceAll('0', '.').replaceAll('1', '#');
    return [
      server,
      verdict,
      source.state,
      ...figures,
      reach,
      source.age ? `${Math.floor(source.age.total('seconds'))} s` : '-',
    ];
  });
  const summary =
    status.now && device
      ? [`${status.now}`, describeVote(findings), describeDevice(device)]
      : ['No trusted time', `${status.problem}`, ''];
  return [...summary, '', ...fitTable([LIVE_HEADINGS, ...rows], width), '', ...warnings(findings)];
}
