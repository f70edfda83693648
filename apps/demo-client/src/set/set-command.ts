import { Duration, formatDurationCompact, systemTicker } from '@suretick/ticks';
import { type Platform, planStep, takeStep } from '@suretick/trusted-time-client/system-clock';
import type { Command } from 'commander';
import { parseCountUpTo, parseDuration } from '../arguments.js';
import { ExitStatus } from '../exit-status.js';
import type { Findings } from '../report/findings.js';
import { jsonReport } from '../report/json-report.js';
import { printable, textReport, warnings } from '../report/text-report.js';
import { addServerFlags, clientOptionsOf, type ServerFlags, usualTimeout } from '../server-flags.js';
import { survey } from '../survey.js';
import { runCommand } from './run-command.js';

export interface SetFlags extends ServerFlags {
  readonly dryRun?: boolean;
  readonly json?: boolean;
  readonly maxError?: Duration;
  readonly timeout?: Duration;
  readonly samples: number;
}

interface Outcome {
  readonly action: 'stepped' | 'would-step' | 'already-right' | 'refused' | 'failed';
  readonly message: string;
  readonly command?: readonly string[];
}

const DEFAULT_MAX_ERROR = Duration.from('1s');

const HELP = `
It needs root or CAP_SYS_TIME, or on Windows an administrator. Stop any time daemon first.
Exit status: 0 the clock is right now (or would be), 1 it was not set, 2 wrong usage.

Examples:
  suretick set a.example b.example c.example --dry-run
  sudo suretick set nts://ntp.example`;

export function addSetCommand(program: Command, finish: (status: ExitStatus) => void): void {
  addServerFlags(program.command('set'))
    .description("step this machine's clock to the true time")
    .argument('[server...]', 'the servers to ask')
    .option('-n, --dry-run', 'show the step, and leave the clock alone')
    .option('--json', 'print one JSON object')
    .option('--max-error <duration>', 'refuse a time with a wider bound (default: 1s)', parseDuration)
    .option('--timeout <duration>', 'default: 5s, and 2s more a further sample', parseDuration)
    .option('--samples <count>', 'samples to take from each server, up to 4', parseCountUpTo(4), 1)
    .addHelpText('after', HELP)
    .action(async (servers: string[], flags: SetFlags) => {
      const platform = { name: process.platform, ticker: systemTicker(), run: runCommand };
      finish(await runSet(servers, flags, platform));
    });
}

export async function runSet(
  servers: readonly string[],
  flags: SetFlags,
  platform: Platform,
): Promise<ExitStatus> {
  const { samples, timeout = usualTimeout(flags, samples) } = flags;
  const findings = await survey(clientOptionsOf(servers, flags), { timeout, samples });
  const { action, message, command = null } = await act(findings, flags, platform);
  const isSuccess = action !== 'refused' && action !== 'failed';

  for (const warning of warnings(findings)) console.error(`suretick: ${warning}`);
  if (flags.json) console.log(JSON.stringify({ action, command, ...jsonReport(findings, false) }));
  else console.log([...textReport(findings, false), ...(isSuccess ? [message] : [])].join('\n'));
  if (isSuccess) return ExitStatus.success;
  console.error(`suretick: the clock was not set: ${printable(message)}`);
  return ExitStatus.noResult;
}

async function act({ status, device }: Findings, flags: SetFlags, platform: Platform): Promise<Outcome> {
  const { maxError = DEFAULT_MAX_ERROR } = flags;
  if (!device) return { action: 'refused', message: `no trusted time: ${status.problem}` };
  if (Duration.compare(device.error, maxError) > 0) {
    const [error, limit] = [device.error, maxError].map((duration) => formatDurationCompact(duration));
    return {
      action: 'refused',
      message: `the time is known only to ± ${error}, and --max-error is ${limit}`,
    };
  }
  if (!device.isCertainlyWrong)
    return { action: 'already-right', message: 'Left the clock alone: a step could make it worse.' };
  return stepBy(device.offset, flags, platform);
}

async function stepBy(offset: Duration, { dryRun }: SetFlags, platform: Platform): Promise<Outcome> {
  const step = await planStep(platform, offset);
  const { command } = step;
  const amount = `the clock by ${step.seconds} s`;
  if (dryRun) {
    const line = command.map((word) => (word.includes(' ') ? `'${word}'` : word)).join(' ');
    return { action: 'would-step', message: `Would step ${amount}, with: ${line}`, command };
  }
  const problem = await takeStep(platform, step);
  return { action: problem ? 'failed' : 'stepped', message: problem ?? `Stepped ${amount}.`, command };
}
