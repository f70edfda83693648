import { Duration, Instant } from '@suretick/ticks';
import { Option } from 'commander';
import { append, parseCountUpTo } from './parsers.js';
import type { Section } from './section.js';

interface GnssFlags {
  readonly gnss?: string[];
  readonly gnssBaud?: string[];
  readonly gnssOffset?: string[];
  readonly gnssError?: string[];
  readonly gnssPulseError?: string[];
  readonly gnssPivot?: string[];
}

export interface ReceiverSettings {
  /** A serial device, or `gpsd://…`. */
  readonly address: string;
  readonly baudRate: number;
  /** The durations and the date are in ISO 8601. */
  readonly options: {
    readonly calibration: { readonly offset?: string; readonly error?: string };
    readonly pulseError?: string;
    readonly pivot?: string;
  };
}

const USUAL_BAUD_RATE = 9600;
const MAX_BAUD_RATE = 4_000_000;

export const gnssSection: Section<GnssFlags, ReceiverSettings[]> = {
  heading: 'Satellite receivers',
  options: gnssOptions,
  read: readGnss,
};

function gnssOptions(): Option[] {
  return [
    new Option('--gnss <RECEIVER>', 'follow a serial device, or gpsd://HOST[:PORT] (repeatable)').conflicts([
      'local',
      'stratum',
    ]),
    new Option('--gnss-baud <[RECEIVER=]RATE>', `the speed of a serial port (default: ${USUAL_BAUD_RATE})`),
    new Option('--gnss-offset <[RECEIVER=]DURATION>', 'how late its sentences arrive (default: 500ms)'),
    new Option('--gnss-error <[RECEIVER=]DURATION>', 'the most that this can be wrong (default: 500ms)'),
    new Option('--gnss-pulse-error <[RECEIVER=]DURATION>', "the same for gpsd's PPS (default: 100us)"),
    new Option('--gnss-pivot <[RECEIVER=]DATE>', 'an earlier date has rolled over (default: 2026-01-01)'),
  ].map((option) => option.argParser(append));
}

function readGnss(flags: GnssFlags): ReceiverSettings[] {
  const addresses = [...new Set(flags.gnss)];
  const baudRate = chooser('--gnss-baud', flags.gnssBaud, addresses, parseCountUpTo(MAX_BAUD_RATE));
  const offset = chooser('--gnss-offset', flags.gnssOffset, addresses, parseDuration);
  const error = chooser('--gnss-error', flags.gnssError, addresses, parseDuration);
  const pulseError = chooser('--gnss-pulse-error', flags.gnssPulseError, addresses, parseDuration);
  const pivot = chooser('--gnss-pivot', flags.gnssPivot, addresses, parseDate);
  return addresses.map((address) => {
    if (!/^(?:gpsd:\/\/|\.{0,2}\/|COM\d+$|\\\\)/i.test(address))
      throw new RangeError(
        `--gnss must be a device such as /dev/ttyACM0 or COM3, or gpsd://HOST, got "${address}"`,
      );
    const calibration = { offset: offset(address), error: error(address) };
    if (calibration.error && !calibration.offset)
      throw new RangeError(`--gnss-error needs the --gnss-offset of ${address}`);
    return {
      address,
      baudRate: baudRate(address) ?? USUAL_BAUD_RATE,
      options: { calibration, pulseError: pulseError(address), pivot: pivot(address) },
    };
  });
}

const parseDuration = (text: string): string => Duration.from(text, 'It').toString();
const parseDate = (text: string): string =>
  Instant.from(/^[\d-]+$/.test(text) ? `${text}T00:00Z` : text, 'It').toString();

/** Reads the uses of one flag. A value for one receiver wins over a value for all. */
function chooser<Value>(
  flag: string,
  uses: readonly string[] | undefined,
  addresses: readonly string[],
  parse: (text: string) => Value,
): (address: string) => Value | undefined {
  const values = new Map<string | null, Value>();
  for (const use of uses ?? []) {
    if (addresses.length === 0) throw new RangeError(`${flag} needs --gnss RECEIVER`);
    const split = use.lastIndexOf('=');
    const address = split < 0 ? null : use.slice(0, split);
    if (address !== null && !addresses.includes(address))
      throw new RangeError(`${flag} names "${address}", which no --gnss does`);
    try {
      values.set(address, parse(use.slice(split + 1)));
    } catch (error) {
      throw new RangeError(`${flag} ${use}: ${(error as Error).message}`);
    }
  }
  return (address) => values.get(address) ?? values.get(null);
}
