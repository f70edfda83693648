// The daemon's parts in this process. What needs threads or signals is in the interoperability tests.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { connect } from 'node:tls';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadChecked } from '../src/wiring/run.js';
import { RunningDaemon } from '../src/wiring/running-daemon.js';
import { configFile, leapSecondsList } from './config-file.js';
import { ask, openSocket, PATIENTLY, startUpstream } from './daemon.js';

const withPort = (text) => (/^listen/m.test(text) ? text : `${text}\nlisten = "127.0.0.1:0"`);

function filesBeside() {
  const { path, write } = configFile('');
  const file = (name, content) => {
    if (content !== undefined) write(content, join(dirname(path), name));
    return join(dirname(path), name);
  };
  const load = async (text) =>
    (await loadChecked(['--config', file('suretickd.toml', withPort(text))])).settings;
  return { file, load };
}

async function startWith(text, { file, load } = filesBeside()) {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const running = await RunningDaemon.start(await load(text), expect.unreachable);
  onTestFinished(() => running.close().then(() => stderr.mockRestore()));
  const { sources, ntp } = running.daemon;
  const logged = () => stderr.mock.calls.flat().join('');
  return {
    running,
    sources,
    ntp,
    file,
    logged,
    port: ntp.endpoints[0]?.port,
    webPort: () => Number([...logged().matchAll(/^Serving the web on .*:(\d+)/gm)].at(-1)[1]),
    reload: async (fresh) => running.apply(await load(fresh)),
    names: () => sources.status().sources.map(({ name }) => name),
    synchronised: () => expect.poll(() => sources.reference, PATIENTLY).not.toBeNull(),
  };
}

async function takenTcpPort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

test('the time outlives a change of every source setting, though no source answers again', async () => {
  const [upstream, silent] = [await startUpstream({ stratum: 3 }), await startUpstream({ isSilent: true })];
  const daemon = await startWith(`server = "${upstream}"`);
  await daemon.synchronised();
  daemon.file('keys', '1 MD5 tulip');
  daemon.file('leaps', leapSecondsList('2100-06-28'));
  daemon.file('ca', issueCertificate().certificate);
  for (const changes of [
    'interleaved = true',
    'transport = "dgram"',
    'leap-seconds = "leaps"\nsmear = true',
    'keys = "keys"\nkey = 1\nallow-unauthenticated-fallback = true',
    `time-scale = "${silent}=utc"\nca = "ca"`,
    'gnss = "./no-such-device"\nstate = "state"',
  ]) {
    await daemon.reload(`server = "${silent}"\n${changes}`);
    expect(await ask(daemon.port), changes).toMatchObject({ leap: 0, stratum: 4 });
  }
  expect(daemon.names()).toEqual([silent, './no-such-device']);
});

test('only a source whose own settings change starts afresh', async () => {
  const files = filesBeside();
  files.file('keys', '1 MD5 tulip\n2 MD5 rose');
  const [a, b] = [await startUpstream({ isSilent: true }), await startUpstream({ isSilent: true })];
  const config = (more) =>
    `server = ["${a}", "${b}"]\nkeys = "keys"\nkey = "${a}=1"\ngnss = ["./one", "./two"]\n${more}`;
  const daemon = await startWith(config(''), files);
  const [one, two] = daemon.sources.receivers;
  const kept = vi.spyOn(daemon.sources.client, 'reconfigure');

  files.file('keys', '1 MD5 tulip\n2 MD5 iris');
  await daemon.reload(config('gnss-offset = "./two=20ms"'));
  expect(kept.mock.lastCall[1]).toEqual([a, b, './one']);
  expect(daemon.sources.receivers.map((each) => [one, two].includes(each))).toEqual([true, false]);

  files.file('keys', '1 MD5 daisy\n2 MD5 iris');
  await daemon.reload(config('gnss-offset = "./two=20ms"'));
  expect(kept.mock.lastCall[1]).toEqual([b, './one', './two']);
});

test('what control requests have changed outlives the reload of anything else', async () => {
  const files = filesBeside();
  files.file('keys', '1 MD5 tulip\n2 MD5 rose');
  const [a, b, added, fresh] = await Promise.all(
    Array.from({ length: 4 }, () => startUpstream({ isSilent: true })),
  );
  const daemon = await startWith(`server = ["${a}", "${b}"]\nkeys = "keys"`, files);
  daemon.sources.addServer(added);
  daemon.sources.removeSource(b);
  await daemon.ntp.setPolicy({
    access: { deny: ['10.0.0.0/8'] },
    keyFile: { ...daemon.ntp.keyFile, untrustedIds: [2] },
  });

  files.file('keys', '1 MD5 tulip\n2 MD5 rose\n3 MD5 iris');
  await daemon.reload(`server = ["${a}", "${b}", "${fresh}"]\nkeys = "keys"\nrate-limit-burst = 9`);
  expect(daemon.names()).toEqual([a, added, fresh]);
  expect([daemon.ntp.access, daemon.ntp.keyFile.untrustedIds]).toEqual([{ deny: ['10.0.0.0/8'] }, [2]]);
  expect(Buffer.from(daemon.ntp.keyFile.bytes).toString()).toContain('iris');
});

test('a refused reload changes nothing, and a renewed certificate stays', async () => {
  const files = filesBeside();
  const issue = () => {
    const { certificate, key } = issueCertificate({ hosts: ['127.0.0.1'] });
    files.file('both.pem', certificate + key);
    return certificate;
  };
  const tls = 'http-cert = "both.pem"\nhttp-key = "both.pem"';
  issue();
  const daemon = await startWith(`local = true\nstratum = 3\nhttp = "127.0.0.1:0"\n${tls}`, files);
  const served = async () => {
    const socket = connect({ host: '127.0.0.1', port: daemon.webPort(), rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { raw } = socket.getPeerCertificate();
    socket.destroy();
    return raw.toString('base64');
  };
  const renewed = issue().replace(/-----[^-]+-----|\s/g, '');
  await expect.poll(served, { ...PATIENTLY, interval: 200 }).toBe(renewed);

  const refused = `local = true\nstratum = 9\nallow = "10.0.0.1"\nlisten = ["127.0.0.2:0"]\nhttp = "127.0.0.1:${await takenTcpPort()}"`;
  await expect(daemon.reload(refused)).rejects.toThrow('the port is in use');
  expect(daemon.ntp.endpoints).toEqual([{ host: '127.0.0.1', port: daemon.port }]);
  expect([(await ask(daemon.port)).stratum, await served()]).toEqual([3, renewed]);
});

test('a socket that had to close for a refused reload is opened again, and the counters never go down', async () => {
  const daemon = await startWith('local = true\ntransport = "dgram"');
  await ask(daemon.port);
  const moved = `local = true\nlisten = "127.0.0.1:${daemon.port}"`;
  await expect(daemon.reload(`${moved}\nhttp = "127.0.0.1:${await takenTcpPort()}"`)).rejects.toThrow(
    'in use',
  );
  await ask(daemon.port);
  await daemon.reload(moved);
  await ask(daemon.port);
  await daemon.reload('local = true\nlisten = "127.0.0.2:0"');
  const { replies, unsynchronised } = await daemon.ntp.counters();
  expect(replies + unsynchronised).toBe(3);
});

test('the flags of the rate limit apply at once', async () => {
  const daemon = await startWith('local = true');
  await daemon.reload('local = true\nrate-limit-burst = 2\nrate-limit-interval = "1h"');
  const socket = await openSocket();
  const kissed = new Promise((resolve) =>
    socket.on('message', (reply) => reply.includes('RATE') && resolve(true)),
  );
  for (let count = 0; count < 60; count++)
    socket.send(Buffer.alloc(48).fill(0x23, 0, 1), daemon.port, '127.0.0.1');
  expect(await kissed).toBe(true);
});

test('--state carries the time across a restart, and a bad file is set aside', async () => {
  const files = filesBeside();
  const upstream = { offsetMillis: 60_000, isSilent: false };
  const config = `server = "${await startUpstream(upstream)}"\nstate = "state"`;
  const first = await startWith(config, files);
  await first.synchronised();
  await first.running.close();

  upstream.isSilent = true;
  const second = await startWith(config, files);
  const { leap, sentMillis } = await ask(second.port);
  expect([leap, Math.round((sentMillis - Date.now()) / 60_000)]).toEqual([0, 1]);
  await second.running.close();

  writeFileSync(files.file('state'), 'not a state');
  upstream.isSilent = false;
  const third = await startWith(config, files);
  await third.synchronised();
  await third.running.close();
  expect(third.logged()).toContain(`--state: Ignored ${files.file('state')}`);
  expect(readFileSync(files.file('state.unreadable'), 'utf8')).toBe('not a state');
});
