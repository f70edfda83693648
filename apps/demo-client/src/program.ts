import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { parseCountUpTo, parseDuration, UsageError } from './arguments.js';
import { addCommonCommand } from './common-command.js';
import { addControlCommand } from './control/control-command.js';
import { addDecodeCommand } from './decode/decode-command.js';
import { runDemo } from './demo.js';
import { ExitStatus } from './exit-status.js';
import { addGnssCommand } from './gnss/gnss-command.js';
import { type QueryFlags, runQuery } from './query-command.js';
import { addRoughtimeCommand } from './roughtime/roughtime-command.js';
import { addServerFlags } from './server-flags.js';
import { addSetCommand } from './set/set-command.js';
import { addStatusCommand } from './status-command.js';
import { runWatch, type WatchFlags } from './watch-command.js';

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

const QUERY_HELP = `
A server is host, host:port, [::1]:port, ntp://host, nts://host, ws(s)://host, http(s)://host,
chrony://host or roughtime://host?key=BASE64.
Name three to outvote one liar.
Exit status: 0 success, 1 no trustworthy result, 2 wrong usage.

Examples:
  suretick query ntp.example
  suretick query a.example b.example c.example --json
  suretick query nts://ntp.example --ca our-ca.pem
  suretick query ntp.example --keys chrony.keys --key 5
  suretick query [::1]:1123 --verbose --timeout 10s`;

const WATCH_HELP = `
In a terminal it redraws one view; otherwise it prints a line each interval. Stop it with Ctrl-C.
Exit status: 0 if it ends with a trusted time, 1 if not, 2 wrong usage.

Examples:
  suretick watch a.example b.example c.example
  suretick watch ntp.example --json --interval 10s --state time.state`;

export async function runProgram(argv: readonly string[]): Promise<ExitStatus> {
  let status: ExitStatus = ExitStatus.success;
  const program = new Command('suretick')
    .description('The true time, with an error bound. Only the set command changes the clock.')
    .version(version)
    .showHelpAfterError('(add --help for usage)')
    .addHelpText(
      'after',
      '\nExamples:\n  suretick demo\n  suretick query ntp.example\n  suretick watch ntp.example',
    )
    .exitOverride();

  addServerFlags(program.command('query'))
    .description('ask servers for the time, and let them vote')
    .argument('[server...]', 'the servers to ask')
    .option('--json', 'print one JSON object')
    .option('-v, --verbose', 'show every field of each reply')
    .option(
      '--timeout <duration>',
      'such as 500ms or 4s (default: 5s, and 2s more a further sample)',
      parseDuration,
    )
    .option('--samples <count>', 'samples to take from each server, up to 4', parseCountUpTo(4), 1)
    .addHelpText('after', QUERY_HELP)
    .action(async (servers: string[], flags: QueryFlags) => {
      status = await runQuery(servers, flags);
    });

  addServerFlags(program.command('watch'))
    .description('show the live time, its bound and its sources')
    .argument('[server...]', 'the servers to follow')
    .option('--json', 'print a JSON line each interval')
    .option(
      '--interval <duration>',
      'how often to show it (default: 1s, or 100ms in a terminal)',
      parseDuration,
    )
    .option('--duration <duration>', 'stop after this long', parseDuration)
    .option('--accuracy <duration>', 'the bound that polling aims for (default: 10ms)', parseDuration)
    .option('--interleaved', 'ask every server for interleaved replies, not only nearby ones')
    .option('--state <file>', 'keep the time here, to have it at once after a restart')
    .addHelpText('after', WATCH_HELP)
    .action(async (servers: string[], flags: WatchFlags) => {
      status = await runWatch(servers, flags);
    });

  const finish = (result: ExitStatus): void => {
    status = result;
  };
  addSetCommand(program, finish);
  addDecodeCommand(program, finish);
  addCommonCommand(program, finish);
  addGnssCommand(program, finish);
  addRoughtimeCommand(program, finish);

  addStatusCommand(program, finish);
  addControlCommand(program);

  program
    .command('demo')
    .description('start three servers on loopback, one of them a liar, and ask them')
    .addHelpText('after', '\nExample:\n  suretick demo')
    .action(async () => {
      status = await runDemo();
    });

  try {
    await program.parseAsync(argv);
    return status;
  } catch (error) {
    if (error instanceof CommanderError)
      return error.exitCode === 0 ? ExitStatus.success : ExitStatus.wrongUsage;
    console.error(`suretick: ${(error as Error).message}`);
    return error instanceof UsageError ? ExitStatus.wrongUsage : ExitStatus.noResult;
  }
}
