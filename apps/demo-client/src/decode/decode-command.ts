import { once } from 'node:events';
import { modeName } from '@suretick/ntp-wire';
import { explainControlPacket } from '@suretick/ntp-wire/control';
import type { Command } from 'commander';
import { parseCountUpTo, UsageError } from '../arguments.js';
import { ExitStatus } from '../exit-status.js';
import { printable } from '../report/text-report.js';
import { entriesOf } from './entries.js';
import type { Captured, Entry } from './entry.js';
import { type Explanation, row } from './explanation.js';
import { explainTimePacket } from './time-packet.js';

interface DecodeFlags {
  readonly json?: boolean;
  readonly port?: readonly number[];
}

const NTP_PORT = 123;
const MAX_FAULTS_SHOWN = 1000;
const FIRST_CONTROL_MODE = 6;

const HELP = `
A file, or standard input, is a pcap or pcapng capture, a hex dump (Wireshark, xxd, tcpdump -X,
hexdump -C), or has a packet in hex on each line. Hex may be a UDP payload or a whole frame.
Exit status: 0 all was decoded, 1 something was not, 2 wrong usage.

Examples:
  suretick decode 16 02 00 01 00 00 00 00 00 00 00 00
  suretick decode ntp.pcap --json
  tcpdump -U -w - udp port 123 | suretick decode`;

export function addDecodeCommand(program: Command, finish: (status: ExitStatus) => void): void {
  program
    .command('decode')
    .description('explain NTP packets of any mode, from hex or a capture')
    .argument('[hex-or-file...]', 'packets in hex, or files (default: standard input)')
    .option('--json', 'print a JSON line for each packet')
    .option(
      '--port <port>',
      'the UDP port to look for in frames (repeatable; default: 123)',
      (text: string, earlier: number[] = []) => [...earlier, parseCountUpTo(65_535)(text)],
    )
    .addHelpText('after', HELP)
    .action(async (inputs: string[], flags: DecodeFlags) => finish(await runDecode(inputs, flags)));
}

async function runDecode(
  inputs: readonly string[],
  { json, port = [NTP_PORT] }: DecodeFlags,
): Promise<ExitStatus> {
  let [decoded, failed] = [0, 0];
  for await (const entry of entriesOf(inputs, port)) {
    if ('note' in entry) {
      console.error(`suretick: ${printable(`${entry.place}: ${entry.note}`)}`);
      continue;
    }
    const result = 'problem' in entry ? entry.problem : describe(entry, json === true);
    if (typeof result === 'string') {
      if (++failed <= MAX_FAULTS_SHOWN) console.error(`suretick: ${printable(`${entry.place}: ${result}`)}`);
      continue;
    }
    const gap = decoded++ > 0 && !json ? '\n' : '';
    if (!process.stdout.write(`${gap}${result.lines.join('\n')}\n`)) await once(process.stdout, 'drain');
  }
  if (failed > MAX_FAULTS_SHOWN)
    console.error(`suretick: ${failed - MAX_FAULTS_SHOWN} further lines or frames could not be decoded`);
  if (decoded + failed === 0)
    throw new UsageError('give packets in hex, or a capture, as arguments or on standard input');
  return failed === 0 ? ExitStatus.success : ExitStatus.noResult;
}

/** A string says why the bytes are no packet. */
function describe(
  { place, bytes, captured }: Extract<Entry, { bytes: Uint8Array }>,
  isJson: boolean,
): { lines: string[] } | string {
  const mode = (bytes[0] ?? 0) & 7;
  const explanation = mode >= FIRST_CONTROL_MODE ? explainControl(bytes) : explainTimePacket(bytes);
  if (typeof explanation === 'string') return explanation;
  const { fields, notes } = explanation;
  if (isJson)
    return {
      lines: [
        JSON.stringify({ ...captured, length: bytes.length, modeName: modeName(mode), ...fields, notes }),
      ],
    };
  const heading = `${place}: ${bytes.length} bytes${captured ? describeCapture(captured) : ''}`;
  const lines = [heading, ...explanation.text().split('\n'), ...notes.map((note) => row('Note', note))];
  return { lines: lines.map(printable) };
}

function explainControl(bytes: Uint8Array): Explanation | string {
  const result = explainControlPacket(bytes);
  return result.ok ? { fields: result.fields, notes: [], text: () => result.text } : result.message;
}

function describeCapture({ source, destination, captureTime }: Captured): string {
  return ` from ${source} to ${destination}${captureTime ? ` at ${captureTime}` : ''}`;
}
