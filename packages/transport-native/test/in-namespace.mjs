// Run by namespace.test.ts in a new network namespace. Prints what it saw, as JSON.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { udpTransport } from '@suretick/transport/udp';
import { kernelTimestampProblem, nativeTransport } from '../dist/node.js';

if (Object.keys(networkInterfaces()).length > 0) throw new Error('This needs a new network namespace');

const [SERVER, UNROUTABLE] = ['192.0.2.1', '192.0.2.2'];
const commands = [
  'link set lo up',
  `address add ${SERVER}/24 broadcast + dev lo`,
  `address add ${UNROUTABLE}/24 dev lo`,
  'rule add priority 2 lookup local',
  `rule add priority 1 to ${UNROUTABLE} prohibit`,
  'rule delete priority 0',
];
execFileSync('ip', ['-batch', '-'], { input: commands.join('\n') });

// A new namespace shows it as writable only where each has its own, which is since Linux 6.13.
const SYSCTL = '/proc/sys/net/core/tstamp_allow_data';
if (existsSync(SYSCTL) && statSync(SYSCTL).mode & 0o200) writeFileSync(SYSCTL, '0');

async function bound(host) {
  const socket = createSocket('udp4').unref();
  await once(socket.bind(0, host), 'listening');
  socket.setBroadcast(true);
  return socket;
}

/** Sends `[from, to, text]` in turn to a wildcard listener, and waits for the echo of the text "last". */
async function exchange(transport, requests, handler, drops) {
  const listener = await transport.listen({ host: '0.0.0.0', port: 0 }, handler, drops);
  for (const [from, to, text] of requests) {
    const socket = await bound(from);
    const echoed = once(socket, 'message');
    await new Promise((sent) => socket.send(text, listener.endpoints[0].port, to, sent));
    if (text === 'last') await echoed;
  }
  await listener.close();
}

const AROUND_A_REFUSAL = [
  [SERVER, SERVER, 'first'],
  [UNROUTABLE, SERVER, 'unroutable'],
  [SERVER, SERVER, 'last'],
];

async function dropsOf(transport) {
  const [handled, unsent] = [[], []];
  const handler = (request) => {
    handled.push(Buffer.from(request.bytes).toString());
    request.reply(request.bytes, undefined, request.bytes.length);
  };
  const broadcasts = ['192.0.2.255', '255.255.255.255', '224.0.0.1'].map((to) => [SERVER, to, to]);
  await exchange(transport, [...broadcasts, ...AROUND_A_REFUSAL], handler, {
    onUnsent: (tag) => unsent.push(tag),
  });
  return { handled, unsent };
}

async function stamps() {
  const stamped = [];
  const observer = { onDeparture: (tag) => stamped.push(tag) };
  let count = 0;
  await exchange(nativeTransport(), AROUND_A_REFUSAL, (request) =>
    request.reply(request.bytes, observer, ++count),
  );
  return { problem: kernelTimestampProblem(), stamped };
}

console.log(
  JSON.stringify({
    native: await dropsOf(nativeTransport()),
    dgram: await dropsOf(udpTransport()),
    stamps: await stamps(),
  }),
);
