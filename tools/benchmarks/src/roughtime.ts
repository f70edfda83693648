import type { ChildProcess } from 'node:child_process';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { requestProof, verifyResponse } from '@suretick/roughtime';
import { loadRoughtimeKey } from '@suretick/roughtime/server';
import { CACHE, median, type Row, SERVER_CORE, SERVER_PORT, suretickd, withServer } from './rig.js';

const ROUGHTIME_PORT = 5319;
const ROUNDS = 5;
const ROUND_MILLIS = 1000;
const BATCH = 64;
const NTP_REQUESTS = 1000;
/** After this, what is unanswered was dropped. */
const SILENCE_MILLIS = 50;

interface Traffic {
  replies: number;
  signatures: number;
  last: Uint8Array;
}

async function socketTo(port: number): Promise<Socket> {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  return socket;
}

/** Keeps `window` copies of the request unanswered, which a stateless server cannot tell from new ones. */
async function withLoad(
  request: Uint8Array,
  window: number,
  meanwhile: () => Promise<unknown>,
): Promise<Traffic> {
  const socket = await socketTo(ROUGHTIME_PORT);
  const traffic: Traffic = { replies: 0, signatures: 0, last: new Uint8Array() };
  let repliesBefore = 0;
  const fill = (): void => {
    if (traffic.replies === repliesBefore) for (let sent = 0; sent < window; sent++) socket.send(request);
    repliesBefore = traffic.replies;
  };
  socket.on('message', (response) => {
    // Equal batches of equal requests have equal signatures, so a batch is counted by its INDX of 0.
    if (response.readUInt32LE(response.length - 4) === 0) traffic.signatures++;
    traffic.replies++;
    traffic.last = response;
    socket.send(request);
  });
  fill();
  const refill = setInterval(fill, SILENCE_MILLIS);
  await meanwhile();
  clearInterval(refill);
  socket.close();
  return traffic;
}

function cpuMicrosOf({ pid }: ChildProcess): number {
  const nanosOf = (thread: string): number =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanosOf(thread) / 1000, 0);
}

/** How long each NTP request stayed in the server, from the kernel's receive stamp, in ascending microseconds. */
async function ntpWaits(): Promise<number[]> {
  const socket = await socketTo(SERVER_PORT);
  const waits: number[] = [];
  socket.on('message', (reply) => {
    waits.push((Number(reply.readBigUInt64BE(40) - reply.readBigUInt64BE(32)) / 2 ** 32) * 1e6);
  });
  for (let sent = 0; sent < NTP_REQUESTS; sent++) {
    socket.send(Buffer.alloc(48).fill(0x23, 0, 1).fill(1, 40));
    await sleep(2);
  }
  await sleep(4 * SILENCE_MILLIS);
  socket.close();
  return waits.sort((one, other) => one - other);
}

export function measureRoughtime(): Promise<Row[]> {
  const keyPath = join(CACHE, 'roughtime.key');
  const { publicKey } = loadRoughtimeKey(keyPath, { create: true });
  const address = `127.0.0.1:${ROUGHTIME_PORT}`;
  const command = suretickd(
    '--local',
    '--no-rate-limit',
    '--roughtime-listen',
    address,
    '--roughtime-key',
    keyPath,
  );
  return withServer([...SERVER_CORE, ...command], async (server) => {
    const proof = await requestProof(new Uint8Array(32), `roughtime://${address}?key=${publicKey}`);
    const request = Buffer.from(proof.request, 'base64');
    const throughput = async (measure: string, window: number): Promise<Row> => {
      const rounds: { micros: number; batch: number }[] = [];
      for (let round = 0; round <= ROUNDS; round++) {
        const before = cpuMicrosOf(server);
        const { replies, signatures, last } = await withLoad(request, window, () => sleep(ROUND_MILLIS));
        const micros = (cpuMicrosOf(server) - before) / replies;
        verifyResponse({ publicKey: Buffer.from(publicKey, 'base64'), request, response: last });
        // The first round warms the compiler up.
        if (round > 0) rounds.push({ micros, batch: replies / signatures });
      }
      const [micros = 0, batch = 0] = (['micros', 'batch'] as const).map((name) =>
        median(rounds.map((round) => round[name])),
      );
      const result = `${Math.round(1e6 / micros)} (${micros.toFixed(1)} µs a reply, ${batch.toFixed(0)} a signature)`;
      return { measure, result, target: 'none', isMet: true };
    };
    const rows = [
      await throughput('Roughtime replies per CPU second, singly', 1),
      await throughput('Roughtime replies per CPU second, in batches', BATCH),
    ];

    const quiet = await ntpWaits();
    let flooded: number[] = [];
    await withLoad(request, 2 * BATCH, async () => {
      flooded = await ntpWaits();
    });
    const describe = (waits: number[]): string =>
      [0.5, 0.99].map((share) => waits[Math.floor(share * waits.length)]?.toFixed(0)).join(' and ');
    const lost = NTP_REQUESTS - flooded.length;
    return [
      ...rows,
      {
        measure: "NTP's wait in the server during a Roughtime flood on its core, median and 99%",
        result: `${describe(flooded)} µs (${describe(quiet)} without it), ${lost} of ${NTP_REQUESTS} lost`,
        target: 'none lost',
        isMet: lost === 0,
      },
    ];
  });
}
