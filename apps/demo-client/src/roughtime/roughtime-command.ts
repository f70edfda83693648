import type { Command } from 'commander';
import { parseDuration } from '../arguments.js';
import type { ExitStatus } from '../exit-status.js';
import type * as Actions from './actions.js';

const HELP = `
To take the time from a Roughtime server, give query or watch its address:
  suretick query 'roughtime://time.example?key=BASE64'

Exit status: 0 success, 1 what was checked does not hold or no server answered, 2 wrong usage.

Examples:
  suretick roughtime key roughtime.key
  suretick roughtime verify report.json
  suretick roughtime list ecosystem.json
  suretick roughtime prove contract.pdf 'roughtime://time.example?key=BASE64' > proof.json
  suretick roughtime verify-proof proof.json contract.pdf --key BASE64`;

export function addRoughtimeCommand(program: Command, finish: (status: ExitStatus) => void): void {
  // Loaded on demand, so that the other commands start without the cryptography.
  const run = async (action: (actions: typeof Actions) => Promise<ExitStatus>): Promise<void> =>
    finish(await action(await import('./actions.js')));
  const roughtime = program
    .command('roughtime')
    .description('make a Roughtime key, check a report, or prove that a file existed')
    .addHelpText('after', HELP);

  roughtime
    .command('key')
    .description("make a server's long-term key if the file is missing, and print its public key")
    .argument('<file>', 'the key file, for suretickd --roughtime-key')
    .action((file) => run(({ printKey }) => printKey(file)));
  roughtime
    .command('verify')
    .description('check a malfeasance report, and say which answers contradict each other')
    .argument('<file>', 'a report in the format of RFC 10049, or - for standard input')
    .option('--json', 'print one JSON object')
    .action((file, flags) => run(({ checkReport }) => checkReport(file, flags)));
  roughtime
    .command('list')
    .description('print the address of each server in a list')
    .argument('<file>', 'a server list in the format of RFC 10049, or - for standard input')
    .action((file) => run(({ printList }) => printList(file)));
  roughtime
    .command('prove')
    .description("have a server sign the time over a file's SHA-256 hash, and print the proof")
    .argument('<file>', 'the file, or - for standard input')
    .argument('<server>', 'such as roughtime://time.example?key=BASE64')
    .option('--timeout <duration>', 'how long to keep trying (default: 10s)', parseDuration)
    .action((file, server, flags) => run(({ prove }) => prove(file, server, flags)));
  roughtime
    .command('verify-proof')
    .description('check offline that a file existed by the time that a proof gives')
    .argument('<proof>', 'what the prove command printed')
    .argument('<file>', 'the file, or - for standard input')
    .requiredOption('--key <base64>', 'the public key of the server that you trust')
    .action((proof, file, flags) => run(({ checkProof }) => checkProof(proof, file, flags)));
}
