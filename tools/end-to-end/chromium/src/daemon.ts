import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { SURETICKD } from '@suretick/test-support';

export interface WebDaemon {
  /** `127.0.0.1:PORT` of `--http`. */
  readonly address: string;
  /** `127.0.0.1:PORT` of `--listen`. */
  readonly udpAddress: string;
  /** Safe to call twice. */
  stop(): Promise<void>;
}

/** Runs the built `suretickd` on loopback. To bring a stopped one back, pass its `address`. */
export async function startDaemon(
  flags: readonly string[] = ['--local'],
  address = '127.0.0.1:0',
): Promise<WebDaemon> {
  const [command = '', ...args] = [...SURETICKD, '--listen', '127.0.0.1:0', '--http', address, ...flags];
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const ended = once(child, 'close');
  const stop = async (): Promise<void> => {
    child.kill();
    await ended;
  };
  let log = '';
  return new Promise((resolve, reject) => {
    void ended.then(() => reject(new Error(`suretickd ended:\n${log}`)));
    child.stderr.setEncoding('utf8').on('data', (text) => {
      log += text;
      const [, address, udpAddress] = /http:\/\/(\S+)\/\n.*^Listening on (\S+)\n/ms.exec(log) ?? [];
      if (address && udpAddress) resolve({ address, udpAddress, stop });
    });
  });
}
