// suretickd under what an administrator's machine does to it: signals, late addresses, full disks and crowds.
import { dirname, join } from 'node:path';
import { nodeProgram, SURETICKD } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, test } from 'vitest';
import { createNamespace } from '../src/namespace.js';
import { scratchFile } from '../src/scratch.js';
import { queryTrueTime, startDaemon } from '../src/suretick.js';

const [NODE, MAIN] = SURETICKD;
const root = issueCertificate();

function ntsFlags(host) {
  const { certificate, key } = issueCertificate({ issuer: root, hosts: [host] });
  const pem = scratchFile('both.pem', certificate + key);
  return `--nts-listen ${host} --nts-cert ${pem} --nts-key ${pem}`;
}

async function statusesOf(host, paths, from = '127.0.0.1') {
  const { stdout } = await host.run(
    ...nodeProgram(`
      import { get } from 'node:http';
      for (const path of ${JSON.stringify(paths)})
        console.log(await new Promise((done) => get('http://127.0.0.1' + path, { localAddress: '${from}', agent: false },
          (response) => done(response.resume().statusCode)).on('error', ({ code }) => done(code))));`),
  );
  return stdout.trim().replaceAll('\n', ' ');
}

test('no stray signal ends it or opens the debugger, and SIGQUIT stops it cleanly', async () => {
  const host = await createNamespace();
  const daemon = await startDaemon(host, '--local --workers 2');
  for (const name of ['USR1', 'USR2', 'ALRM', 'VTALRM', 'PROF', 'IO', 'PWR', 'STKFLT', 'PIPE', 'XFSZ', 'HUP'])
    daemon.kill(`SIG${name}`);
  await daemon.logged(/^Reloaded/m);
  await queryTrueTime(host, '127.0.0.1');
  expect((await host.run('ss', '-Hltn')).stdout).toBe('');
  daemon.kill('SIGQUIT');
  expect(await daemon.ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining('Debugger') });
});

test('a debugger that SIGUSR1 opened before the first line ran is closed', async () => {
  const host = await createNamespace();
  const early = `process.kill(process.pid, 'SIGUSR1'); while (!require('node:inspector').url());`;
  const daemon = host.start(NODE, '--require', scratchFile('early.cjs', early), MAIN, '--local');
  await daemon.logged(/Debugger listening[\s\S]*^Synchronised/m);
  expect((await host.run('ss', '-Hltn')).stdout).toBe('');
});

test.each([
  [
    'a pipe that is full',
    'reader, log = os.pipe(); os.write(log, bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))',
  ],
  ['a pipe that is closed', 'reader, log = os.pipe(); os.close(reader)'],
  ['a terminal that is stopped', 'reader, log = os.openpty(); termios.tcflow(log, termios.TCOOFF)'],
  ['a full disk', "log = os.open('/dev/full', os.O_WRONLY)"],
])('it serves, and SIGTERM ends it, while its log is %s', async (_, openLog) => {
  const host = await createNamespace();
  const keepOpen =
    "'reader' in dir() and os.path.exists(f'/proc/self/fd/{reader}') and os.set_inheritable(reader, True)";
  const script = `import fcntl, os, sys, termios; ${openLog}; ${keepOpen}; os.dup2(log, 2); os.execv(sys.argv[1], sys.argv[1:])`;
  const daemon = host.start('python3', '-c', script, ...SURETICKD, '--local', '--log-format', 'json');
  await expect.poll(async () => (await host.run('ss', '-Hlun')).stdout).toContain('127.0.0.1:123');
  await queryTrueTime(host, '127.0.0.1');
  daemon.kill('SIGTERM');
  expect((await daemon.ended).status).toBe(0);
});

test.each(['--workers 2', '--transport dgram'])(
  'with %s, it waits for addresses that come later',
  async (flags) => {
    const host = await createNamespace();
    const late = `--listen 10.9.9.9 --listen [fe80::9%late0] ${ntsFlags('10.9.9.9')}`;
    const daemon = await startDaemon(host, `--local --http 127.0.0.1 ${late} ${flags}`);
    await daemon.logged(/^Cannot listen on 10\.9\.9\.9:123: .* check --listen$/m);
    expect(await statusesOf(host, ['/healthz', '/readyz'])).toBe('200 503');
    const addLink = 'ip link add late0 type veth peer late1; ip link set late0 up; ip link set late1 up';
    const added = await host.run(
      'sh',
      '-ec',
      `${addLink}; ip address add 10.9.9.9/32 dev lo; ip address add fe80::9/64 dev late0`,
    );
    expect(added).toMatchObject({ status: 0 });
    await expect.poll(() => statusesOf(host, ['/readyz']), { interval: 500 }).toBe('200');
    await queryTrueTime(host, `nts://10.9.9.9 --ca ${scratchFile('ca.pem', root.certificate)}`);
  },
);

test.each(['process.exit(0)', 'throw null'])(
  'a worker that ends by %s ends it with status 1',
  async (ending) => {
    const host = await createNamespace();
    const trigger = scratchFile('trigger', '');
    const preload = `
    const { isMainThread, threadId } = require('node:worker_threads');
    if (!isMainThread && threadId === 1)
      setInterval(() => { if (!require('node:fs').existsSync('${trigger}')) ${ending}; }, 50).unref();`;
    const daemon = host.start(
      NODE,
      '--require',
      scratchFile('end.cjs', preload),
      MAIN,
      '--local',
      '--workers',
      '2',
    );
    await daemon.logged(/^Synchronised/m);
    await host.run('rm', trigger);
    expect(await daemon.ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('error: A thread failed'),
    });
  },
);

test('a full disk is a failure, and no wrong usage', async () => {
  const host = await createNamespace();
  const folder = dirname(scratchFile('hidden', ''));
  const onFullDisk = (flags) =>
    host.start(
      'unshare',
      '--mount',
      'sh',
      '-c',
      `mount -t tmpfs -o size=4k none ${folder}; head -c 4096 /dev/zero >${folder}/fill; exec "$@"`,
      'sh',
      ...SURETICKD,
      ...flags.split(' '),
    );
  expect(
    await onFullDisk(`--local ${ntsFlags('127.0.0.1')} --nts-secret ${join(folder, 'secret')}`).ended,
  ).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--nts-secret: ENOSPC'),
  });
  expect(
    (await host.run('sh', '-c', '"$@" >/dev/full', 'sh', ...SURETICKD, '--local', '--check')).status,
  ).toBe(1);

  await onFullDisk(`--local --state ${join(folder, 'state')}`).logged(/^--state: Cannot save to .*ENOSPC/m);
  await queryTrueTime(host, '127.0.0.1');
});

test.each([
  ['allowed', ''],
  ['denied', '--deny 127.1.0.0/16'],
])('%s strangers who hold more connections than it has descriptors starve nobody', async (kind, flags) => {
  const host = await createNamespace();
  const config = scratchFile('suretickd.toml', 'server = "127.0.0.1:1124"');
  await startDaemon(host, '--local --listen 127.0.0.1:1124');
  await startDaemon(host, '--local --stratum 5 --listen 127.0.0.1:1125');
  const served = `--config ${config} --http 127.0.0.1 ${ntsFlags('127.0.0.1')} ${flags}`.trim().split(' ');
  const daemon = host.start('prlimit', '--nofile=200', ...SURETICKD, ...served);
  await daemon.logged(/^HTTP: at most \d+ connections in place of 4096[\s\S]*^Synchronised/m);

  // Each comes back when it is closed, and the whole crowd leaves after a minute.
  const crowd = host.start(
    ...nodeProgram(`
      import { connect } from 'node:net';
      const hold = (port, localAddress) => connect({ host: '127.0.0.1', port, localAddress })
        .on('connect', function () { if (port === 80) this.write('GET / HT'); })
        .on('error', () => {}).on('close', () => setTimeout(hold, 2000, port, localAddress)).resume();
      for (let index = 0; index < 400; index++) hold(index % 2 ? 80 : 4460, '127.1.0.' + (1 + index % 9));
      setTimeout(() => console.error('holding'), 1000);
      setTimeout(process.exit, 60_000);`),
  );
  await crowd.logged('holding');
  if (kind === 'allowed')
    await daemon.logged(/(?=[\s\S]*^HTTP: the limit on connections)[\s\S]*^NTS: the limit on connections/m);
  expect(await statusesOf(host, ['/healthz', '/readyz', '/metrics'])).toBe('200 200 200');
  expect(await statusesOf(host, ['/readyz', '/metrics'], '127.1.1.1')).toBe(
    kind === 'denied' ? '200 403' : '200 200',
  );
  await queryTrueTime(host, `nts://127.0.0.1 --ca ${scratchFile('ca.pem', root.certificate)}`);
  await host.run('sed', '-i', 's/1124/1125/', config);
  daemon.kill('SIGHUP');
  await daemon.logged(/serving stratum 6$/m);
  expect(daemon.output.stderr).not.toContain('EMFILE');
});
