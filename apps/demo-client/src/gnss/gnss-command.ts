import { once } from 'node:events';
import {
  type GnssEpoch,
  type GnssOptions,
  GnssReader,
  type GnssSummary,
  type GnssWarning,
} from '@suretick/gnss-clock';
import { Instant, parseLeapSecondsList } from '@suretick/ticks';
import type { Command } from 'commander';
import { UsageError } from '../arguments.js';
import { ExitStatus } from '../exit-status.js';
import type { InputFile } from '../input/input-file.js';
import { openInput } from '../input/open-input.js';
import { printable } from '../report/text-report.js';
import { withFile } from '../server-flags.js';
import { Progress } from './progress.js';
import { epochJson, faultLines, summaryLines, warningLine } from './report.js';

interface GnssFlags {
  readonly json?: boolean;
  readonly pivot?: string;
  readonly sigmas?: string;
  readonly leapSeconds?: string;
}

const HELP = `
It reads Android's GnssLogger and GPSTest logs and their CSV form, NMEA, UBX and gpsd's JSON.
A log may be in gzip or zip.
Exit status: 0 success, 1 no time in the file or a damaged archive, 2 wrong usage.

Examples:
  suretick gnss gnss_log.txt
  suretick gnss old-receiver.nmea --pivot 2019-04-07 --json
  gpspipe -w -P | suretick gnss - --json`;

export function addGnssCommand(program: Command, finish: (status: ExitStatus) => void): void {
  program
    .command('gnss')
    .description("read satellite time from a phone's or a receiver's log")
    .argument('<file>', 'the log, or - for stdin')
    .option('--json', 'print a JSON line for each epoch')
    .option('--pivot <date>', 'move earlier dates on by 1024 weeks (default: dates are as the file has them)')
    .option('--sigmas <factor>', 'how many sigmas make a bound (default: 5)')
    .option('--leap-seconds <file>', 'a leap-seconds.list to use in place of the built-in table')
    .addHelpText('after', HELP)
    .action(async (file: string, flags: GnssFlags) => finish(await runGnss(file, flags)));
}

async function runGnss(path: string, flags: GnssFlags): Promise<ExitStatus> {
  const options = readOptions(flags);
  const inputName = path === '-' ? 'the input' : printable(path);
  const files = await openInput(path).catch((error: Error) => {
    throw new UsageError(`cannot read ${inputName}: ${error.message}`);
  });
  let [logs, isDamaged] = [0, false];
  for await (const file of files) {
    const member = file.member === null ? null : printable(file.member);
    const name = member === null ? inputName : `${member} in ${inputName}`;
    const prefix = member === null ? 'suretick:' : `suretick: ${member}:`;
    const { summary, damage } = await readLog(file, options, flags.json === true, prefix);
    if (damage !== null) {
      isDamaged = true;
      console.error(
        `suretick: cannot read ${summary.epochs > 0 ? 'all of ' : ''}${name}: ${printable(damage)}`,
      );
    } else if (summary.problem !== null) console.error(`suretick: no time in ${name}: ${summary.problem}`);
    if (summary.problem !== null) continue;
    if (flags.json) for (const line of faultLines(summary)) console.error(`${prefix} ${line}`);
    else console.log([...(logs > 0 ? [''] : []), ...summaryLines(summary, member)].join('\n'));
    logs++;
  }
  return logs > 0 && !isDamaged ? ExitStatus.success : ExitStatus.noResult;
}

/** Prints warnings, and epochs if `isJson`, as they come. `damage` says why the file ended early. */
async function readLog(
  { member, sizeBytes, chunks }: InputFile,
  options: GnssOptions,
  isJson: boolean,
  prefix: string,
): Promise<{ summary: GnssSummary; damage: string | null }> {
  const progress = new Progress(sizeBytes);
  const onWarning = (warning: GnssWarning): void => {
    progress.clear();
    console.error(`${prefix} ${warningLine(warning)}`);
  };
  const reader = new GnssReader({ ...options, onWarning });
  const print = async (epochs: readonly GnssEpoch[]): Promise<void> => {
    if (!isJson || epochs.length === 0) return;
    progress.clear();
    const lines = epochs.map((epoch) => `${JSON.stringify(epochJson(epoch, member))}\n`);
    if (!process.stdout.write(lines.join(''))) await once(process.stdout, 'drain');
  };
  let damage: string | null = null;
  try {
    for await (const chunk of chunks) {
      await print(reader.push(chunk));
      progress.advance(chunk.length);
    }
  } catch (error) {
    damage = (error as Error).message;
  }
  await print(reader.end());
  progress.clear();
  return { summary: reader.summary, damage };
}

function readOptions({ pivot, sigmas, leapSeconds }: GnssFlags): GnssOptions {
  try {
    const options = {
      pivot:
        pivot === undefined
          ? undefined
          : Instant.from(/^[\d-]+$/.test(pivot) ? `${pivot}T00:00Z` : pivot, '--pivot'),
      sigmas: sigmas === undefined ? undefined : Number(sigmas),
      leapSeconds:
        leapSeconds === undefined ? undefined : withFile('--leap-seconds', leapSeconds, parseLeapSecondsList),
    };
    // A reader checks its options, and a wrong one should be named before any input is awaited.
    new GnssReader(options);
    return options;
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}
