import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { LogicalClock } from '@suretick/logical-clock';
import { requestProof, verifyProof, verifyReport } from '@suretick/roughtime';
import { generateRoughtimeKey, loadRoughtimeKey, startRoughtimeServer } from '@suretick/roughtime/server';
import { udpTransport } from '@suretick/transport/udp';
import { expect, it, onTestFinished } from 'vitest';
import { configFile } from './config-file.js';
import { ask, launch, openSocket, PATIENTLY, refusalOf, start, startUpstream } from './daemon.js';

const hash = new Uint8Array(32);
const scratchPath = (name) => join(dirname(configFile('').path), name);
const portOf = ({ output }) => Number(/Roughtime on roughtime:\/\/[^?]+:(\d+)/.exec(output.stderr)[1]);
const webOf = ({ output }) => /http:\/\/(\S+)\//.exec(output.stderr)[1];

/** A request in Google's variant, which is the simplest to build. Its nonce is all `mark`. */
function requestMarked(mark) {
  const request = Buffer.alloc(1024).fill(mark, 16, 80);
  request.write('\x02\0\0\0\x40\0\0\0NONCPAD\xff', 'latin1');
  return request;
}

async function serve(...flags) {
  const keyPath = scratchPath('roughtime.key');
  const { publicKey } = loadRoughtimeKey(keyPath, { create: true });
  const own = ['--roughtime-listen=127.0.0.1:0', `--roughtime-key=${keyPath}`, '--http=127.0.0.1:0'];
  const daemon = await start(...own, ...flags);
  return { ...daemon, publicKey, roughtimePort: portOf(daemon), web: webOf(daemon) };
}

async function signedTime(protocol, address, publicKey, versions) {
  const server = { name: protocol, publicKey, versions, addresses: [{ protocol, address }] };
  return verifyProof(await requestProof(hash, server, { timeout: '60s' }), { hash, publicKey });
}

const post = (web, body, headers) => fetch(`http://${web}/roughtime`, { method: 'POST', body, headers });

/** The responses that each of the sockets has got, once the last socket has one. Requests are answered in order. */
async function countResponses(port, ...bursts) {
  const counts = bursts.map(() => 0);
  for (const [index, [host, count]] of bursts.entries()) {
    const socket = await openSocket(host);
    socket.on('message', () => counts[index]++);
    for (let sent = 0; sent < count; sent++)
      await new Promise((done) => socket.send(requestMarked(sent), port, '127.0.0.1', done));
  }
  await expect.poll(() => counts.at(-1), PATIENTLY).toBe(bursts.at(-1)[1]);
  return counts;
}

it.each(['native', 'dgram'])('signs the time over UDP (%s), TCP, HTTP and WebSocket', async (transport) => {
  const flags = transport === 'dgram' ? ['--transport=dgram'] : [];
  const { publicKey, roughtimePort, web, stop } = await serve('--local', ...flags);
  const own = `127.0.0.1:${roughtimePort}`;
  for (const [protocol, address] of Object.entries({ udp: own, tcp: own, http: web, ws: web })) {
    for (const version of protocol === 'tcp' ? ['1'] : ['1', '0x8000000c', 'google']) {
      const before = Date.now();
      const time = await signedTime(protocol, address, publicKey, [version]);
      expect(time.version).toBe(version);
      expect(time.earliest.epochMilliseconds).toBeLessThan(Date.now());
      expect(time.latest.epochMilliseconds).toBeGreaterThan(before);
    }
  }
  expect((await stop()).status).toBe(0);
});

it('answers only while it has time', async () => {
  const upstream = { isSilent: true };
  const { web, logged } = await serve('--server', await startUpstream(upstream));
  expect((await post(web, requestMarked(1))).status).toBe(204);
  upstream.isSilent = false;
  await logged(/^Synchronised/m);
  const response = await post(web, requestMarked(1));
  expect(response.status).toBe(200);
  expect((await response.arrayBuffer()).byteLength).toBeLessThan(1024);
});

it('obeys the access lists, the rate limit and the list of origins', async () => {
  const limits = ['--rate-limit-burst=4', '--rate-limit-interval=1h', '--deny=127.0.0.2'];
  const { roughtimePort: port, web } = await serve('--local', ...limits, '--http-origin=https://app.example');
  const [denied, eager] = await countResponses(port, ['127.0.0.2', 4], ['127.0.0.3', 44], ['127.0.0.4', 4]);
  expect(denied).toBe(0);
  // Its burst, and a random quarter of the other forty.
  expect(eager).toBeGreaterThanOrEqual(4);
  expect(eager).toBeLessThan(32);

  const refused = connect({ port, host: '127.0.0.1', localAddress: '127.0.0.2' });
  await once(refused.on('error', () => {}).resume(), 'close');
  expect((await post(web, requestMarked(1), { origin: 'https://other.example' })).status).toBe(403);
  const allowed = await post(web, requestMarked(1), { origin: 'https://app.example' });
  expect(allowed.headers.get('access-control-allow-origin')).toBe('https://app.example');
});

it('is switched on, given a new key and switched off by reloads, while NTP runs on', async () => {
  const base = 'local = true\nlisten = "127.0.0.1:0"\nhttp = "127.0.0.1:0"\n';
  const { path, write } = configFile(base);
  const keyPath = join(dirname(path), 'roughtime.key');
  const daemon = launch('--config', path);
  await daemon.logged(/^Synchronised/m);
  const web = webOf(daemon);
  const statusOfPost = async () => (await post(web, requestMarked(1))).status;
  const reload = async (text) => {
    const count = () => daemon.output.stderr.match(/^Reloaded/gm)?.length ?? 0;
    const before = count();
    write(base + text);
    daemon.signal('SIGHUP');
    await expect.poll(count, PATIENTLY).toBe(before + 1);
  };
  expect(await statusOfPost()).toBe(404);

  const on = 'roughtime-listen = "127.0.0.1:0"\nroughtime-key = "roughtime.key"\n';
  const keys = new Set();
  for (let round = 0; round < 2; round++) {
    rmSync(keyPath, { force: true });
    await reload(on);
    const { publicKey } = loadRoughtimeKey(keyPath);
    keys.add(publicKey);
    expect(daemon.output.stderr).toContain(`public key is ${publicKey}`);
    await signedTime('udp', `127.0.0.1:${portOf(daemon)}`, publicKey);
    await signedTime('http', web, publicKey);
  }
  expect(keys.size).toBe(2);
  expect(statSync(keyPath).mode & 0o777).toBe(0o600);

  await reload(`${on}deny = "127.0.0.2"\n`);
  expect(await countResponses(portOf(daemon), ['127.0.0.2', 1], ['127.0.0.3', 1])).toEqual([0, 1]);
  await reload('');
  expect(await statusOfPost()).toBe(404);
  expect(await ask(daemon.ports()[0])).toMatchObject({ stratum: 1 });
});

async function serverAhead(offsetMillis) {
  const clock = new LogicalClock();
  clock.set(Date.now() + offsetMillis, '10ms');
  const listen = [{ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } }];
  const server = await startRoughtimeServer({ clock, key: generateRoughtimeKey(), listen });
  onTestFinished(server.close);
  return `--server=roughtime://127.0.0.1:${server.endpoints[0].port}?key=${server.publicKey}`;
}

it('follows roughtime:// servers, outvotes a liar and saves the evidence', async () => {
  const reportPath = scratchPath('report.json');
  const servers = await Promise.all([3600e3, 3600e3, 0].map(serverAhead));
  const daemon = await start(...servers, `--roughtime-report=${reportPath}`);
  await daemon.logged(/The evidence is in/);
  await daemon.logged(/^Synchronised/m);
  expect(verifyReport(readFileSync(reportPath)).contradictions).not.toEqual([]);
  const { sentMillis, rootDistance } = await ask(daemon.port);
  expect(Math.abs(sentMillis - Date.now() - 3600e3)).toBeLessThan(60e3);
  expect(rootDistance).toBeGreaterThan(2);
});

it('refuses wrong usage, and makes no key while it only checks', async () => {
  const keyPath = scratchPath('roughtime.key');
  const refusal = async (...flags) => {
    const { status, stderr } = await refusalOf(...flags);
    return `${status} ${stderr}`;
  };
  const [listen, key] = ['--roughtime-listen=127.0.0.1:0', `--roughtime-key=${keyPath}`];
  expect(await refusal('--local', listen)).toMatch(/^2 .*needs --roughtime-key/);
  expect(await refusal('--local', key)).toMatch(/^2 .*needs --roughtime-listen or --http/);
  expect(await refusal('--server=roughtime://127.0.0.1:1')).toMatch(/^2 .*needs the server's public key/);
  expect(await refusal('--local', listen, key, '--check')).toMatch(/^0/);
  expect(existsSync(keyPath)).toBe(false);
  loadRoughtimeKey(keyPath, { create: true });
  chmodSync(keyPath, 0o644);
  expect(await refusal('--local', listen, key)).toMatch(/^2 .*chmod 600/);
});
