import type { GnssWarning } from '@suretick/gnss-clock';
import { log } from '../../system/log.js';

const ADVICE: Partial<Record<GnssWarning['code'], string>> = {
  'date-moved':
    'If the new date is wrong, so is the time that is served: check the receiver, and --gnss-pivot',
  'leap-count-mismatch': 'If the date is wrong, check --gnss-pivot',
};

export function logReceiverWarning(source: string, { code, message }: GnssWarning): void {
  const advice = ADVICE[code] ? `. ${ADVICE[code]}` : '';
  log(`${source}: ${message}${advice}`, { event: 'gnss-warning', level: 'warn', source, code });
}
