import {
  Instant,
  LeapSecondTable,
  parseLeapSecondsList,
  readSystemClock,
  systemTicker,
} from '@suretick/ticks';
import { Option } from 'commander';
import { blame, readSmallFile } from '../system/files.js';
import type { Section } from './section.js';

interface LeapFlags {
  readonly smear?: true;
  readonly leapSeconds?: string;
}

export interface LeapSettings {
  readonly smear: boolean;
  /** A `leap-seconds.list`. */
  readonly list: Uint8Array | undefined;
}

export const leapSection: Section<LeapFlags, LeapSettings> = {
  heading: 'Leap seconds',
  options: () => [
    new Option('--smear', 'spread a leap second from noon to noon, and hide its warning'),
    new Option('--leap-seconds <FILE>', 'a leap-seconds.list to use in place of the built-in table'),
  ],
  read: ({ smear = false, leapSeconds: path }, { warn }) => {
    if (path === undefined) return { smear, list: undefined };
    const list = readSmallFile('--leap-seconds', path);
    const weakness = weaknessOf(blame(`--leap-seconds ${path}`, () => parseLeapSecondsList(list)));
    if (weakness) warn(`--leap-seconds ${path}: ${weakness}`);
    return { smear, list };
  },
};

export function leapTableOf({ list }: LeapSettings): LeapSecondTable {
  return list ? parseLeapSecondsList(list) : LeapSecondTable.builtIn;
}

function weaknessOf(table: LeapSecondTable): string | null {
  const { builtIn } = LeapSecondTable;
  const dateOf = ({ expires }: LeapSecondTable): string => expires.toString().slice(0, 10);
  // No source has answered yet, so the machine's clock is all there is.
  const hasExpired = table.isExpiredAt(readSystemClock(systemTicker()).instant);
  const isOlder = Instant.compare(table.expires, builtIn.expires) < 0;
  const expiry = `The list ${hasExpired ? 'expired' : 'expires'} on ${dateOf(table)}`;
  if (isOlder)
    return `${expiry}. It is older than the built-in table, which lasts until ${dateOf(builtIn)}. Get a newer list, or leave the flag out.`;
  return hasExpired ? `${expiry}. Get a newer list.` : null;
}
