import { Duration, formatDurationCompact } from '@suretick/ticks';
import type { Command } from 'commander';
import { parseDuration, UsageError } from './arguments.js';
import { ExitStatus } from './exit-status.js';
import { fitTable, formatTable } from './report/table.js';
import { describeOffset, formatOffset, printable } from './report/text-report.js';

/** What is read of suretickd's `/status`. It comes from the network, so nothing is taken on trust. */
type Fields = Readonly<Record<string, unknown>>;

interface StatusFlags {
  readonly json?: boolean;
  readonly timeout?: Duration;
}

// A table is as large as its widest cell times its rows. suretickd has 512 sources at most.
const MAX_CELL_CHARACTERS = 500;
const MAX_SOURCES = 1024;
const HEADINGS = ['SOURCE', 'VERDICT', 'STATE', 'STRATUM', 'OFFSET', 'BOUND', 'DELAY', 'AGE'];
const MAX_BYTES = 1 << 20;
const HELP = `
The address is what suretickd was given as --http, or a URL.
Exit status: 0 synchronised, 1 not synchronised or not reached, 2 wrong usage.

Examples:
  suretick status 127.0.0.1:8123
  suretick status https://time.example --json`;

export function addStatusCommand(program: Command, finish: (status: ExitStatus) => void): void {
  program
    .command('status')
    .description("show a running suretickd's state, sources and counters")
    .argument('[address]', 'its HTTP address', '127.0.0.1:8123')
    .option('--json', 'print the JSON as it came')
    .option('--timeout <duration>', 'such as 500ms or 4s (default: 5s)', parseDuration)
    .addHelpText('after', HELP)
    .action(async (address: string, { json, timeout = Duration.from('5s') }: StatusFlags) => {
      const status = await fetchStatus(statusUrl(address), timeout);
      const width = (process.stdout.isTTY && process.stdout.columns) || Number.POSITIVE_INFINITY;
      console.log(json ? JSON.stringify(status) : statusLines(status, width).join('\n'));
      finish(status.state === 'unsynchronised' ? ExitStatus.noResult : ExitStatus.success);
    });
}

function statusUrl(address: string): URL {
  const text = address.includes('://') ? address : `http://${address}`;
  const url = URL.canParse(text) ? new URL(text) : null;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new UsageError(`"${printable(address)}" must be HOST:PORT, or an http:// or https:// URL`);
  url.pathname = url.pathname.replace(/(\/status)?\/?$/, '/status');
  return url;
}

async function fetchStatus(url: URL, timeout: Duration): Promise<Fields> {
  const millis = Math.min(Math.ceil(timeout.total('milliseconds')), 2 ** 31 - 1);
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(millis), redirect: 'error' });
    if (!response.ok) throw new Error(`it answered with status ${response.status}`);
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of response.body ?? []) {
      bytes += chunk.length;
      if (bytes > MAX_BYTES) throw new Error('it sent more than 1 MiB');
      chunks.push(chunk);
    }
    const status = (await new Response(Buffer.concat(chunks)).json().catch(() => null)) as Fields | null;
    if (Array.isArray(status?.sources) && status.sources.length > MAX_SOURCES)
      throw new Error(`it lists more than ${MAX_SOURCES} sources`);
    if (status?.formatVersion === 1 && typeof status.state === 'string' && Array.isArray(status.sources))
      return status;
    throw new Error("that is not suretickd's status in format 1");
  } catch (error) {
    const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
    const reason =
      cause?.code === 'ECONNREFUSED'
        ? 'nothing listens there. Does suretickd run with --http?'
        : cause?.message || message;
    throw new Error(printable(`Cannot read ${url.origin}${url.pathname}: ${reason}`));
  }
}

const cell = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number'
    ? printable(String(value).slice(0, MAX_CELL_CHARACTERS))
    : '-';
const durationOf = (seconds: unknown): Duration | null =>
  typeof seconds === 'number' && Math.abs(seconds) < 1e12 ? Duration.fromSeconds(seconds) : null;

function span(seconds: unknown, format: (duration: Duration) => string = formatDurationCompact): string {
  const duration = durationOf(seconds);
  return duration ? format(duration) : '-';
}

function describeSystemClock({ systemOffsetSeconds, errorSeconds }: Fields): string {
  const [offset, error] = [durationOf(systemOffsetSeconds), durationOf(errorSeconds)];
  return offset && error ? describeOffset({ offset, error }) : '-';
}

function statusLines(status: Fields, width: number): string[] {
  const sources = (status.sources as (Fields | null)[]).map((source) => source ?? {});
  const basis = status.isLocal
    ? ", from its machine's clock"
    : status.isAuthenticated
      ? ', authenticated'
      : '';
  const summary =
    status.state === 'unsynchronised'
      ? [['State', `unsynchronised: ${cell(status.problem)}`]]
      : [
          ['State', `${cell(status.state)}, stratum ${cell(status.stratum)}${basis}`],
          ['Time', `${cell(status.time)} ± ${span(status.errorSeconds)}`],
          ['System clock', describeSystemClock(status)],
          ...(status.isHoldover
            ? [['Holdover', `the last sample is ${span(status.holdoverSeconds)} old`]]
            : []),
        ];
  const counts = Object.entries(typeof status.requests === 'object' ? (status.requests ?? {}) : {}).filter(
    ([name, count]) => count || name === 'replies',
  );
  const requests = counts.map(
    ([name, count]) => `${cell(count)} ${cell(name).replace(/[A-Z]/g, ' $&').toLowerCase()}`,
  );
  const errors = sources.filter(({ lastError }) => lastError).map(describeError);
  return [
    ...formatTable([...summary, ['Requests', requests.join(', ')]]),
    '',
    ...fitTable([HEADINGS, ...sources.map(sourceRow)], width),
    ...(errors.length > 0 ? ['', ...errors] : []),
  ];
}

function sourceRow(source: Fields): string[] {
  return [
    cell(source.name),
    cell(source.verdict),
    cell(source.state),
    cell(source.stratum),
    span(source.offsetSeconds, formatOffset),
    span(source.errorSeconds),
    span(source.delaySeconds),
    span(source.ageSeconds),
  ];
}

/** Most messages name their source already. */
function describeError(source: Fields): string {
  const [name, message] = [cell(source.name), cell(source.lastError)];
  return message.includes(name) ? message : `${name}: ${message}`;
}
