import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nodeProgram, PEER_ENVIRONMENT, SURETICK, SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, onTestFinished, test } from 'vitest';
import { parseReport, startChrony } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

const HOSTS = ['127.0.0.11', '127.0.0.12', '127.0.0.13'];
const PROXY = '127.0.0.1';

// 500 requests a second, for three minutes at most.
const LOAD = nodeProgram(`
  import { createSocket } from 'node:dgram';
  const socket = createSocket('udp4').on('error', () => {});
  setInterval(() => socket.send(Buffer.alloc(48).fill(0x23, 0, 1), 123, '${PROXY}'), 2);
  setTimeout(() => process.exit(), 180_000);`);

test('behind nginx, clients keep their time when one of three servers is killed under load', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-fleet-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const { certificate, key } = await issueCertificate({ hosts: [PROXY] });
  const [ca] = [file('certificate.pem', certificate), file('key.pem', key)];
  const config = file(
    'suretickd.toml',
    `local = true
     rate-limit = false
     nts-cert = "certificate.pem"
     nts-key = "key.pem"
     nts-secret = "cookie.secret"
     nts-advertise = ":123"`,
  );

  const namespace = await createNamespace();
  const servers = HOSTS.map((host) =>
    namespace.start(
      ...SURETICKD,
      '--config',
      config,
      '--listen',
      `${host}:123`,
      '--nts-listen',
      `${host}:4460`,
      '--http',
      `${host}:80`,
    ),
  );
  for (const server of servers) await server.logged(/\bSynchronised/);
  const requests = async (host, outcome) => {
    const { stdout } = await namespace.run(
      ...nodeProgram(`console.log(await (await fetch('http://${host}/metrics')).text())`),
    );
    return Number(
      new RegExp(`^suretick_ntp_requests_total\\{outcome="${outcome}"\\} (\\d+)`, 'm').exec(stdout)[1],
    );
  };

  const stream = readFileSync(new URL('../../../../deploy/nginx-stream.conf', import.meta.url), 'utf8')
    .replaceAll('192.0.2.', '127.0.0.1')
    .replaceAll('listen ', `listen ${PROXY}:`);
  const nginx = file(
    'nginx.conf',
    `load_module ${PEER_ENVIRONMENT.PEERS_ROOT}/usr/lib/nginx/modules/ngx_stream_module.so;
     daemon off; master_process off; pid ${folder}/pid; error_log stderr notice;
     events {}
     stream { ${stream} }`,
  );
  await namespace.start('nginx', '-e', 'stderr', '-c', nginx).logged(/getrlimit/);
  namespace.start(...LOAD);

  const chronyc = await startChrony(namespace, [
    'port 0',
    `ntstrustedcerts ${ca}`,
    `server ${PROXY} nts minpoll -2 maxpoll -2`,
  ]);
  const chronyReplies = async () =>
    Number(parseReport(await chronyc('ntpdata', PROXY))['Total valid RX'] ?? 0);
  const watchers = [[`nts://${PROXY}`, '--ca', ca], [PROXY]].map((args) =>
    namespace.start(...SURETICK, 'watch', '--json', '--interval', '100ms', ...args),
  );
  const readings = ({ output }) =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  await expect.poll(() => watchers.every((watcher) => readings(watcher).at(-1)?.time)).toBe(true);
  await expect.poll(chronyReplies).toBeGreaterThan(20);
  for (const host of HOSTS) expect(await requests(host, 'replies')).toBeGreaterThan(0);

  servers[0].kill('SIGKILL');
  await servers[0].ended;
  const seen = watchers.map((watcher) => readings(watcher).length);
  const repliesBefore = await chronyReplies();

  // Each of our clients takes a sample after the kill: its age falls.
  const agesSince = (index) =>
    readings(watchers[index])
      .slice(seen[index])
      .map(({ servers }) => servers[0].ageSeconds);
  const hasFallen = (ages) => ages.some((age, index) => age < ages[index - 1]);
  await expect.poll(() => [0, 1].every((index) => hasFallen(agesSince(index)))).toBe(true);
  await expect.poll(chronyReplies).toBeGreaterThan(repliesBefore + 20);
  // Its one key exchange has served on every server.
  expect(await chronyc('authdata')).toMatch(/NTS +1 +15 +256 /);
  for (const host of HOSTS.slice(1)) expect(await requests(host, 'authentication_kisses')).toBe(0);

  for (const watcher of watchers) {
    const all = readings(watcher);
    const sinceFirstTime = all.slice(all.findIndex(({ time }) => time));
    expect(
      sinceFirstTime.filter(
        ({ time, offsetSeconds, errorSeconds }) => !time || Math.abs(offsetSeconds) > errorSeconds,
      ),
    ).toEqual([]);
  }
  const newcomer = await namespace.run(
    ...SURETICK,
    'query',
    `nts://${PROXY}`,
    '--ca',
    ca,
    '--timeout',
    '60s',
  );
  expect(newcomer).toMatchObject({ status: 0, stdout: expect.stringContaining('Authenticated') });
});
