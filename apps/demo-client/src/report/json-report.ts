import { formatReferenceId } from '@suretick/ntp-wire';
import { NtpReply, toQueryResult } from '@suretick/sntp-client';
import type { Duration } from '@suretick/ticks';
import { deviceOffsetOf, errorCodeOf, type Findings, referenceOf } from './findings.js';

const seconds = (duration: Duration | null | undefined): number | null => duration?.total('seconds') ?? null;

export function jsonReport(findings: Findings, isVerbose: boolean): object {
  const { now, isDegraded, isAuthenticated, problem, sources } = findings.status;
  return {
    time: now?.instant ?? null,
    earliest: now?.earliest ?? null,
    latest: now?.latest ?? null,
    offsetSeconds: seconds(findings.device?.offset),
    errorSeconds: seconds(findings.device?.error),
    degraded: isDegraded,
    authenticated: isAuthenticated,
    steered: findings.isSteered,
    problem,
    servers: sources.map((source) => {
      const reply = source.details instanceof NtpReply ? source.details : null;
      const reference = referenceOf(source);
      return {
        server: source.name,
        address: source.origin,
        verdict: source.verdict,
        state: source.state,
        authenticated: source.isAuthenticated,
        transport: reply?.transportName ?? null,
        interleaved: reply && reply.previous !== undefined,
        stratum: reference?.stratum ?? null,
        referenceId: reference && formatReferenceId(reference),
        offsetSeconds: seconds(deviceOffsetOf(source, findings)),
        errorSeconds: seconds(source.reading?.estimatedError),
        delaySeconds: seconds(source.delay),
        ageSeconds: seconds(source.age),
        reach: source.reach,
        error: source.lastError && { code: errorCodeOf(source), message: source.lastError.message },
        ...(isVerbose && { reply: source.reading && reply && replyFields(reply) }),
      };
    }),
  };
}

function replyFields(reply: NtpReply): object {
  const { offset, delay, error, endpoint, extensionFields, mac, ...fields } = toQueryResult(reply);
  const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');
  const printable = Object.entries(fields).map(([name, value]) => [
    name,
    typeof value === 'bigint' ? value.toString(16).padStart(16, '0') : value,
  ]);
  return {
    ...Object.fromEntries(printable),
    extensionFields: extensionFields.map(({ type, body }) => ({ type, body: hex(body) })),
    mac: mac ? { keyId: mac.keyId, digest: hex(mac.digest) } : null,
    offsetSeconds: seconds(offset),
    delaySeconds: seconds(delay),
    errorSeconds: seconds(error),
  };
}
