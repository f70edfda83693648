import { execFile } from 'node:child_process';
import type { CommandOutcome } from '@suretick/trusted-time-client/system-clock';

const COMMAND_TIMEOUT_MILLIS = 30_000;

export function runCommand([file = '', ...args]: readonly string[]): Promise<CommandOutcome> {
  const options = { env: { ...process.env, LC_ALL: 'C' }, timeout: COMMAND_TIMEOUT_MILLIS };
  return new Promise((resolve) => {
    execFile(file, args, options, (error, stdout, stderr) =>
      resolve({ succeeded: !error, stdout, stderr: stderr || (error?.message ?? '') }),
    );
  });
}
