import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { format } from 'node:util';
import { onTestFinished, vi } from 'vitest';
import { runProgram } from '../src/program.js';

export const COMMAND = fileURLToPath(new URL('../dist/main.js', import.meta.url));

export function suretick(args, nodeArgs = []) {
  return new Promise((done) =>
    execFile(process.execPath, [...nodeArgs, COMMAND, ...args], (error, stdout, stderr) =>
      done({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

/** Like `suretick`, without the cost of a process. It takes over the console, so tests must not overlap. */
export async function suretickInProcess(args) {
  const output = { stdout: '', stderr: '' };
  const write = (stream, text) => {
    output[stream] += text;
    return true;
  };
  const spies = Object.entries({ stdout: 'log', stderr: 'error' }).flatMap(([stream, method]) => [
    vi.spyOn(console, method).mockImplementation((...values) => write(stream, `${format(...values)}\n`)),
    vi.spyOn(process[stream], 'write').mockImplementation((text) => write(stream, text)),
  ]);
  try {
    return { status: await runProgram([process.execPath, COMMAND, ...args]), ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** A hand-built server, `offsetSeconds` ahead of the system clock. `edit` may return false for silence. */
export async function mockServer(offsetSeconds = 0, edit = () => {}, host = '127.0.0.1') {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  await once(socket.bind(0, host), 'listening');
  onTestFinished(() => socket.close());
  socket.on('message', (request, from) => {
    const now = (BigInt(Date.now() + (offsetSeconds + 2_208_988_800) * 1000) << 32n) / 1000n;
    // A root dispersion of 2 ms covers the steps of Date.now().
    const reply = Buffer.from('240106ec000000000000008447505300'.padEnd(96, '0'), 'hex');
    request.copy(reply, 24, 40, 48);
    for (const at of [16, 32, 40]) reply.writeBigUInt64BE(BigInt.asUintN(64, now), at);
    if (edit(reply) !== false) socket.send(reply, from.port, from.address);
  });
  return `${host.includes(':') ? `[${host}]` : host}:${socket.address().port}`;
}
