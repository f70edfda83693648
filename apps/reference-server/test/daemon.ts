import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { explainFailure } from '../src/wiring/failure.js';
import { loadChecked } from '../src/wiring/run.js';

const MAIN = fileURLToPath(new URL('../dist/main.js', import.meta.url));
export const PATIENTLY = { timeout: 60_000, interval: 20 };

export function launch(...args) {
  const child = spawn(process.execPath, [MAIN, ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  return {
    ended,
    output,
    logged: (pattern) => expect.poll(() => output.stderr, PATIENTLY).toMatch(pattern),
    ports: () => [...output.stderr.matchAll(/^Listening on .*:(\d+)$/gm)].map(([, port]) => Number(port)),
    signal: (signal) => child.kill(signal),
    stop: (signal = 'SIGTERM') => child.kill(signal) && ended,
  };
}

/** What the command would print for these flags, and its exit status, without starting a process. */
export async function refusalOf(...args) {
  let stderr = '';
  const writeErr = (text) => {
    stderr += text;
  };
  const error = await loadChecked(['--listen=127.0.0.1:0', ...args], { writeErr }).then(
    () => null,
    (cause) => cause,
  );
  const { lines, exitStatus } = error ? explainFailure(error) : { lines: [], exitStatus: 0 };
  return { status: exitStatus, stderr: stderr + lines.join('\n') };
}

/** Starts the command on a free port of loopback. */
export async function start(...args) {
  const daemon = launch('--listen', '127.0.0.1:0', ...args);
  await daemon.logged(/^(Uns|S)ynchronised/m);
  const [port] = daemon.ports();
  return { ...daemon, port, address: `127.0.0.1:${port}` };
}

export async function openSocket(host = '127.0.0.1') {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, host), 'listening');
  return socket;
}

export const REQUEST = Buffer.alloc(48).fill(0x23, 0, 1).fill(7, 40);

export async function ask(port, socket) {
  const sender = socket ?? (await openSocket());
  sender.send(REQUEST, port, '127.0.0.1');
  const [reply] = await once(sender, 'message');
  const secondsAt = (offset) => reply.readUInt32BE(offset) / 65_536;
  return {
    leap: reply[0] >> 6,
    stratum: reply[1],
    rootDelay: secondsAt(4),
    rootDistance: secondsAt(4) / 2 + secondsAt(8),
    referenceId: reply.toString('latin1', 12, 16),
    sentMillis: (Number(reply.readBigUInt64BE(40)) / 2 ** 32 - 2_208_988_800) * 1000,
  };
}

/** A hand-made server of this machine's clock ± 10 ms, with a root delay of 250 ms. */
export async function startUpstream(options = {}) {
  const socket = await openSocket();
  socket.on('message', (request, sender) => {
    const { stratum = 1, offsetMillis = 0, isSilent = false } = options;
    if (isSilent) return;
    const reply = Buffer.alloc(48);
    reply.set([0x24, stratum, 6, 0xf6, 0, 0, 0x40, 0, 0, 0, 0x02, 0x90, 10, 0, 0, 1]);
    request.copy(reply, 24, 40, 48);
    const now = (BigInt(Date.now() + offsetMillis + 2_208_988_800_000) << 32n) / 1000n;
    for (const offset of [16, 32, 40]) reply.writeBigUInt64BE(BigInt.asUintN(64, now), offset);
    socket.send(reply, sender.port, sender.address);
  });
  return `127.0.0.1:${socket.address().port}`;
}
