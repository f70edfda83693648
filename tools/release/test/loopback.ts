import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { USER_ENVIRONMENT } from './scratch.js';

export async function freeAddress(protocol) {
  const socket =
    protocol === 'udp' ? createSocket('udp4').bind(0, '127.0.0.1') : createServer().listen(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return `127.0.0.1:${port}`;
}

/** Starts a server, waits until `url` answers, and gives a function that stops it. */
export async function startServer(cwd, [command, ...args], url) {
  const server = spawn(command, args, { cwd, env: USER_ENVIRONMENT });
  let output = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(server, 'close');
  const stop = () => {
    server.kill();
    return closed;
  };
  const answers = () => fetch(url).then(Boolean, () => false);
  try {
    for (let tries = 0; server.exitCode === null && !(await answers()); tries++) {
      if (tries === 600) throw new Error('It did not answer');
      await sleep(200);
    }
    if (server.exitCode !== null) throw new Error(`It exited with ${server.exitCode}`);
  } catch (cause) {
    await stop();
    throw new Error(`${command} did not start:\n${output}`, { cause });
  }
  return stop;
}
