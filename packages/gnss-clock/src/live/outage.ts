import type { Diagnosis } from '../read/diagnosis.js';
import type { Traffic } from './connection.js';

type Counts = Traffic & { readonly epochs: number };

/** Why a receiver that sent bytes between two checks gave no sample. `what` follows its name. */
export function explainOutage(
  before: Counts,
  now: Counts,
  { protocol, missingDate, gpsdError }: Diagnosis,
): { code: string; what: string } {
  const rose = (name: keyof Counts): boolean => now[name] > before[name];
  const noFix = (what: string) => ({ code: 'GNSS_NO_FIX', what });
  const unreadable = (what: string) => ({ code: 'GNSS_UNREADABLE', what });
  if (protocol && !rose('epochs')) return unreadable(`sends ${protocol}`);
  if (missingDate) return noFix(`sends ${missingDate}`);
  if (rose('badData')) return noFix('has no fix');
  if (rose('epochs'))
    return { code: 'GNSS_STALE', what: 'sends times that do not keep pace with the ticker' };
  if (rose('contradictions')) return noFix('sends times that disagree with its fix');
  if (gpsdError) return noFix(`sends no time: ${gpsdError}`);
  // A wrong baud rate leaves no sentence's name legible.
  if (rose('withoutChecksum'))
    return unreadable('sends sentences without a checksum, which cannot be trusted. Turn checksums on');
  if (rose('badFormat')) return unreadable('sends what cannot be read. Is the baud rate right?');
  return noFix('sends no dated time');
}
