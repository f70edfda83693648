import type { Contradiction, ReportFindings, ResponseFinding } from '@suretick/roughtime';
import { Duration, formatDurationCompact, formatDurationWords } from '@suretick/ticks';

const MAX_LISTED_CONTRADICTIONS = 20;

export function explainReport(findings: ReportFindings): string[] {
  const { responses, contradictions } = findings;
  const unlisted = contradictions.length - MAX_LISTED_CONTRADICTIONS;
  return [
    ...responses.flatMap(describeResponse),
    '',
    ...contradictions.slice(0, MAX_LISTED_CONTRADICTIONS).map(describeContradiction),
    ...(unlisted > 0 ? [`${unlisted} more pairs contradict each other. --json lists them all.`] : []),
    ...conclusion(findings),
  ];
}

export function reportAsJson({ responses, contradictions, isConsistent }: ReportFindings): object {
  return {
    consistent: isConsistent,
    responses: responses.map(({ publicKey, time, problem, isChained }) => ({
      publicKey,
      valid: time !== null,
      problem,
      chained: isChained,
      version: time?.version ?? null,
      time: time?.midpoint ?? null,
      radiusSeconds: time?.radius.total('seconds') ?? null,
    })),
    contradictions: contradictions.map(({ earlier, later, gap }) => ({
      earlier: earlier + 1,
      later: later + 1,
      gapSeconds: gap.total('seconds'),
    })),
  };
}

function describeResponse({ publicKey, time, problem, isChained }: ResponseFinding, index: number): string[] {
  const order = isChained
    ? `Its nonce was made from response ${index}, so it was signed after that one.`
    : `Its nonce was not made from response ${index}, so nothing proves that it came later.`;
  return [
    `Response ${index + 1}, for the key ${publicKey}`,
    time
      ? `  It is valid (version ${time.version}), and says ${time.midpoint} ± ${formatDurationCompact(time.radius)}.`
      : `  It is not valid: ${problem}.`,
    ...(index > 0 && time ? [`  ${order}`] : []),
  ];
}

function describeContradiction({ earlier, later, gap }: Contradiction): string {
  const isLong = Duration.compare(gap, '1s') >= 0;
  const amount = isLong ? formatDurationWords(gap, { locale: 'en' }) : formatDurationCompact(gap);
  return (
    `Response ${later + 1} contradicts response ${earlier + 1}: ` +
    `it was signed later, yet its time is earlier by at least ${amount}.`
  );
}

function conclusion({ responses, contradictions, isConsistent }: ReportFindings): string[] {
  if (isConsistent) return ['All responses are valid and consistent, so the report shows no wrong time.'];
  const [first] = contradictions;
  if (!first) {
    const fault = responses.some(({ time }) => !time)
      ? 'Not all responses are valid'
      : 'The chain of nonces is broken';
    return [`${fault}, and the report proves nothing against any server.`];
  }
  const keysOf = ({ earlier, later }: Contradiction): unknown[] =>
    [earlier, later].map((index) => responses[index]?.publicKey);
  const selfContradicting = contradictions.map(keysOf).find(([one, other]) => one === other);
  if (selfContradicting)
    return [`The server with the key ${selfContradicting[0]} contradicts itself, so it signed a wrong time.`];
  const inAll = keysOf(first).filter((key) => contradictions.every((pair) => keysOf(pair).includes(key)));
  return [
    'This proves that in each such pair, at least one server signed a wrong time.',
    ...(inAll.length === 1 ? [`If only one server is wrong, it is the one with the key ${inAll[0]}.`] : []),
  ];
}
