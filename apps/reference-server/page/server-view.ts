import type { Status, StatusOfSource } from '../src/parts/monitoring/status-format.js';
import { byId, show, type Tone } from './dom.js';
import { secondsWords, spanWords } from './words.js';

const TIMEOUT_MILLIS = 8000;
const STATES: Record<Status['state'], readonly [string, Tone]> = {
  synchronised: ['Synchronised', 'good'],
  degraded: ['Degraded', 'warning'],
  unsynchronised: ['Unsynchronised', 'bad'],
};
const VERDICT_TONES: Partial<Record<StatusOfSource['verdict'], Tone>> = {
  selected: 'good',
  outvoted: 'bad',
  undecided: 'warning',
  silent: 'warning',
  unreachable: 'warning',
};

export async function fetchStatus(): Promise<Status | null> {
  try {
    const response = await fetch('status', { signal: AbortSignal.timeout(TIMEOUT_MILLIS) });
    const status: Status = await response.json();
    return status.formatVersion === 1 ? status : null;
  } catch {
    return null;
  }
}

export function drawServer(status: Status | null): void {
  show(byId('server-state'), ...badgeOf(status));
  show(byId('server-words'), status ? serverWords(status) : 'Its state and sources are not known.');
  byId('sources').hidden = !status;
  const rows = byId('source-rows') as HTMLTableSectionElement;
  const sources = status?.sources ?? [];
  // Rows are kept, so that a reader's place and selection are too.
  while (rows.rows.length > sources.length) rows.deleteRow(-1);
  for (const [index, source] of sources.entries()) drawSource(rows.rows[index] ?? addRow(rows), source);
}

function badgeOf(status: Status | null): readonly [string, Tone] {
  if (!status) return ['Not answering', 'bad'];
  if (status.isHoldover) return ['Holdover', 'warning'];
  return STATES[status.state];
}

function serverWords(status: Status): string {
  const { problem, stratum, errorSeconds, holdoverSeconds, isLocal, isAuthenticated, state, sources } =
    status;
  if (errorSeconds === null) return `It has no time to give: ${problem}.`;
  if (isLocal) return 'It serves its own machine’s clock, so the time here is only as right as that clock.';
  if (holdoverSeconds !== null)
    return `No source has confirmed its time for ${spanWords(Math.max(1, Math.round(holdoverSeconds)) * 1000)}. It is still within ${secondsWords(errorSeconds)} of the true time, and that bound grows.`;
  const reachable = sources.filter(({ isReachable }) => isReachable).length;
  const reach = reachable < sources.length ? ` Sources that answer: ${reachable} of ${sources.length}.` : '';
  const basis = state === 'degraded' ? ' Too few of them agree for a full majority.' : '';
  const trust = isAuthenticated ? 'authenticated' : 'not authenticated';
  return `Stratum ${stratum}, within ${secondsWords(errorSeconds)} of the true time. Its sources are ${trust}.${reach}${basis}`;
}

function addRow(rows: HTMLTableSectionElement): HTMLTableRowElement {
  const row = rows.insertRow();
  const heading = row.appendChild(Object.assign(document.createElement('th'), { scope: 'row' }));
  heading.append(document.createElement('span'), document.createElement('small'));
  for (let count = 0; count < 4; count++) row.insertCell();
  return row;
}

function drawSource(row: HTMLTableRowElement, source: StatusOfSource): void {
  const { name, lastError, state, offsetSeconds, errorSeconds, ageSeconds } = source;
  const verdict = state === 'unreachable' ? state : source.verdict;
  const texts = [
    name,
    lastError ?? '',
    verdict,
    offsetSeconds === null ? '–' : `${offsetSeconds > 0 ? '+' : ''}${secondsWords(offsetSeconds)}`,
    errorSeconds === null ? '–' : `± ${secondsWords(errorSeconds)}`,
    ageSeconds === null ? 'never' : `${Math.round(ageSeconds)} s ago`,
  ];
  for (const [index, place] of row.querySelectorAll<HTMLElement>('span, small, td').entries())
    show(
      place,
      texts[index] ?? '',
      texts[index] === verdict ? (VERDICT_TONES[verdict] ?? 'plain') : undefined,
    );
}
