// Every kind of setting is reloaded, upstreams die and lie, and the daemon restarts, all under a bounded load.
// The true time here is an hour ahead of this machine's clock, so the system clock cannot pass for it.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { SURETICKD, without } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFile } from '../src/scratch.js';

const HOST = '127.0.0.1';
const IN_FLIGHT = 4;
const MAX_REQUESTS = 100_000;
const START_SECONDS = Math.floor(Date.now() / 1000) + 3600;
const START_1900 = BigInt(START_SECONDS + 2_208_988_800) << 32n;

/** In seconds since START_SECONDS. */
const trueTime = () => performance.now() / 1000;
const toStamp = (seconds) => BigInt.asUintN(64, START_1900 + BigInt(Math.round(seconds * 2 ** 32)));
const fromStamp = (stamp) => Number(BigInt.asIntN(64, stamp - START_1900)) / 2 ** 32;

async function udpSocket() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, HOST), 'listening');
  return socket;
}

async function freePort(protocol) {
  const socket = protocol === 'udp' ? await udpSocket() : createServer();
  if (protocol === 'tcp') await once(socket.listen(0, HOST), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return `${HOST}:${port}`;
}

/** A hand-made server, which signs with MD5 key 1 if the request was signed. */
async function startUpstream() {
  const socket = await udpSocket();
  onTestFinished(() => void socket.close());
  const upstream = { address: `${HOST}:${socket.address().port}`, isDead: false, lieSeconds: 0 };
  socket.on('message', (request, sender) => {
    if (upstream.isDead) return;
    const reply = Buffer.alloc(48);
    reply.set([(request[0] & 7) === 1 ? 0x22 : 0x24, 1, 6, 0xec, 0, 0, 0, 0, 0, 0, 0, 8, 71, 80, 83]);
    request.copy(reply, 24, 40, 48);
    const now = toStamp(trueTime() + upstream.lieSeconds);
    for (const at of [16, 32, 40]) reply.writeBigUInt64BE(now, at);
    const mac = [Buffer.of(0, 0, 0, 1), createHash('md5').update('tulip').update(reply).digest()];
    socket.send([reply, ...(request.length === 68 ? mac : [])], sender.port, sender.address);
  });
  return upstream;
}

/** Keeps a few requests in flight, and judges every reply. */
async function startLoad(address) {
  const socket = await udpSocket();
  const load = { answered: 0, withoutTime: 0, wrong: [], unanswered: new Map() };
  let sent = 0;
  const timer = setInterval(() => {
    if (load.unanswered.size >= IN_FLIGHT || sent >= MAX_REQUESTS) return;
    const request = Buffer.alloc(48).fill(0x23, 0, 1);
    request.writeUInt32BE(++sent, 44);
    load.unanswered.set(sent, trueTime());
    socket.send(request, Number(address.split(':')[1]), HOST);
  }, 2);
  onTestFinished(() => {
    clearInterval(timer);
    socket.close();
  });
  socket.on('message', (reply) => {
    const [id, receivedAt] = [reply.readUInt32BE(28), trueTime()];
    const sentAt = load.unanswered.get(id) ?? 0;
    load.unanswered.delete(id);
    if (reply[0] >> 6 === 3) return void load.withoutTime++;
    const bound = (reply.readUInt32BE(4) / 2 + reply.readUInt32BE(8)) / 65_536;
    const [arrived, left] = [32, 40].map((at) => fromStamp(reply.readBigUInt64BE(at)));
    if (arrived + bound < sentAt || left - bound > receivedAt || bound > 5)
      load.wrong.push({ sentAt, arrived, left, receivedAt, bound });
    load.answered++;
  });
  /** Waits until every request so far has its answer, or else gives up on them as lost, and then for 20 more. */
  const settle = async ({ mayLose = false } = {}) => {
    const [last, answered] = [sent, load.answered + load.withoutTime];
    if (mayLose) load.unanswered.clear();
    const isSettled = () =>
      [...load.unanswered.keys()].every((id) => id > last) &&
      load.answered + load.withoutTime > answered + 20;
    await expect.poll(isSettled, { interval: 10 }).toBe(true);
  };
  return { load, settle };
}

function startDaemon(config) {
  const [file, ...args] = [...without('sys_time'), ...SURETICKD, '--config', config];
  const child = spawn(file, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    log += text;
  });
  const logged = async (pattern, from = 0) => {
    await expect.poll(() => log.slice(from), { interval: 10 }).toMatch(pattern);
    return log.slice(from);
  };
  return {
    logged,
    reload: () => {
      child.kill('SIGHUP');
      return logged(/Reloaded the config|The running config stays/, log.length);
    },
    stop: (signal) => child.kill(signal) && once(child, 'close'),
  };
}

test('no reply is wrong, and none is lost or without time unless its socket was closed', async () => {
  const upstreams = await Promise.all(Array.from({ length: 5 }, startUpstream));
  const [a, b, c, d, listener] = upstreams.map(({ address }) => address);
  const [ntp, second, heard] = [await freePort('udp'), await freePort('udp'), await freePort('udp')];
  const [web, otherWeb, keyExchange] = [await freePort('tcp'), await freePort('tcp'), await freePort('tcp')];
  const config = scratchFile('suretickd.toml', '');
  const beside = (name, text) => writeFileSync(join(dirname(config), name), text);
  const renewCertificate = () => {
    const { certificate, key } = issueCertificate({ hosts: [HOST] });
    beside('tls.pem', certificate + key);
  };
  renewCertificate();
  beside('ca.pem', issueCertificate().certificate);
  beside('keys', '1 MD5 tulip\n2 MD5 rose\n');

  // Polls come each second, so that the daemon notices each lie and each death.
  const polling = { accuracy: '1us', 'min-poll': '1s' };
  const base = {
    ...polling,
    server: [a, b, c],
    listen: [ntp],
    'rate-limit': false,
    state: 'state',
    http: web,
  };
  const write = (changes) =>
    writeFileSync(
      config,
      Object.entries({ ...base, ...changes })
        .map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`)
        .join(''),
    );
  const nts = { 'nts-listen': keyExchange, 'nts-cert': 'tls.pem', 'nts-key': 'tls.pem' };
  const accepted = [
    { server: [b, c, d] },
    { peer: d, 'time-scale': `${a}=utc`, interleaved: true },
    { accuracy: '1ms', 'min-poll': '2s', 'max-liars': 1, 'plain-sources': 'steer' },
    { keys: 'keys', 'keys-format': 'ntp', key: 1, 'allow-unauthenticated-fallback': true, ca: 'ca.pem' },
    { gnss: './no-such-device', 'gnss-baud': 4800, 'gnss-offset': '100ms', 'gnss-error': '50ms' },
    { listen: [ntp, second, '192.0.2.77:1123'] },
    { allow: '127.0.0.0/8', deny: '127.9.0.0/16', smear: true },
    { 'rate-limit': true, 'rate-limit-burst': 1_000_000, 'rate-limit-interval': '1ms' },
    nts,
    { ...nts, 'nts-secret': 'secret', 'nts-advertise': ':123', 'nts-cookie-format': 1 },
    { 'roughtime-listen': `${HOST}:0`, 'roughtime-key': 'roughtime.key', 'roughtime-report': 'report.json' },
    { 'http-cert': 'tls.pem', 'http-key': 'tls.pem', 'http-origin': 'https://app.example' },
    { http: otherWeb, 'http-proxy': '10.0.0.0/8', 'http-max-connections': 9 },
    { broadcast: listener, 'broadcast-interval': '1s', 'broadcast-hops': 2, 'broadcast-client': heard },
    { control: true, 'control-allow': HOST, keys: 'keys', 'keys-format': 'ntp', 'control-key': 2 },
    { 'feed-chrony': `${config}.sock`, 'feed-max-error': '1s' },
    { state: 'another-state', 'log-format': 'json', 'log-level': 'info' },
  ];
  const refused = [{ stratum: 99 }, { listen: [second, a] }, { ...nts, 'nts-listen': web, server: [d] }];

  write({});
  let daemon = startDaemon(config);
  await daemon.logged(/^Synchronised/m);
  const { load, settle } = await startLoad(ntp);
  const reload = async (changes, verdict, options) => {
    write(changes);
    expect(await daemon.reload(), JSON.stringify(changes)).toContain(verdict);
    await settle(options);
    expect({ changes, ...load }).toMatchObject({ changes, withoutTime: 0, wrong: [] });
  };
  const reloadEverything = async (sockets) => {
    await reload(sockets, 'Reloaded', { mayLose: true });
    for (const changes of accepted) await reload({ ...changes, ...sockets }, 'Reloaded');
    await reload(sockets, 'Reloaded');
    for (const changes of refused) await reload({ ...changes, ...sockets }, 'config stays');
    renewCertificate();
  };
  const restart = async (signal) => {
    await daemon.stop(signal);
    write({});
    daemon = startDaemon(config);
    await daemon.logged(/ynchronised/);
    await settle({ mayLose: true });
  };
  const setDead = (isDead) => {
    for (const upstream of upstreams) upstream.isDead = isDead;
  };

  await reloadEverything({});
  upstreams[1].lieSeconds = 30;
  await daemon.logged(`${b} is outvoted`);
  await reloadEverything({ workers: 2 });
  upstreams[1].lieSeconds = 0;
  setDead(true);
  await daemon.logged(/holdover/i);
  await reloadEverything({ transport: 'dgram' });
  await reload({}, 'Reloaded', { mayLose: true });
  await restart('SIGTERM');
  await restart('SIGKILL');
  await reloadEverything({ workers: 2 });
  setDead(false);
  await reload({ server: [d] }, 'Reloaded', { mayLose: true });
  await daemon.logged(`Synchronised to ${d}`);
  await settle();

  expect(load).toMatchObject({ withoutTime: 0, wrong: [] });
  expect(load.answered).toBeGreaterThan(1500);
});
