import { chmodSync, readFileSync } from 'node:fs';
import { nodeProgram, SURETICK, SURETICKD } from '@suretick/test-support';
import { describe, expect, test } from 'vitest';
import { parseReport, startChrony } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';
import { scratchFile } from '../src/scratch.js';
import { startDaemon } from '../src/suretick.js';
import { receiveDatagrams, socketPath } from '../src/unix-socket.js';
import { startUpstream } from '../src/upstream.js';

const ADDRESS = 'chrony://127.0.0.1';
// The true time of these tests is this far ahead of the machine's clock.
const AHEAD_SECONDS = 2.5;
const FOLLOW_UPSTREAM = '--listen 127.0.0.1:1123 --server 127.0.0.1:2123 --min-poll 1s --accuracy 1ms';
const manual = readFileSync(new URL('../../../../docs/chronyd.md', import.meta.url), 'utf8');

/** The manual's own line, but quicker. */
const refclockAt = (path) => `${/^refclock .*/m.exec(manual)[0].replace(/\/run\/\S+/, path)} poll 0`;

async function query(namespace, address) {
  const { status, stdout } = await namespace.run(...SURETICK, 'query', '--json', '--timeout=20s', address);
  return { status, ...JSON.parse(stdout) };
}

async function expectTrueTime(namespace, address) {
  const report = await query(namespace, address);
  expect(report.status).toBe(0);
  expect(Math.abs(report.offsetSeconds - AHEAD_SECONDS)).toBeLessThanOrEqual(report.errorSeconds);
  return report;
}

/** Its first bounds grow by a second each second, until it has learned the clock's rate. */
async function untilSettled(chronyc) {
  const skewPpm = async () => {
    const { Skew, 'Leap status': leap } = parseReport(await chronyc('tracking'));
    return leap === 'Normal' ? Number.parseFloat(Skew) : Number.POSITIVE_INFINITY;
  };
  await expect.poll(skewPpm).toBeLessThan(1000);
}

describe(ADDRESS, () => {
  test("gives chronyd's time to the command, the daemon and the manual's program", async () => {
    const namespace = await createNamespace();
    await startUpstream(namespace, 2123, AHEAD_SECONDS * 1000);
    const chronyc = await startChrony(namespace, [
      'cmdport 323',
      'server 127.0.0.1 port 2123 minpoll -2 maxpoll -2',
    ]);
    await untilSettled(chronyc);
    for (const address of [ADDRESS, 'chrony://[::1]:323'])
      expect((await expectTrueTime(namespace, address)).servers).toMatchObject([{ stratum: 2 }]);

    const daemon = await startDaemon(namespace, `--server ${ADDRESS} --listen 127.0.0.1:1123 --workers 2`);
    await daemon.logged(`Synchronised to ${ADDRESS}, serving stratum 2`);
    expect((await expectTrueTime(namespace, '127.0.0.1:1123')).servers[0].referenceId).toBe('127.0.0.1');

    const { stdout, stderr } = await namespace.run(...nodeProgram(/```mjs\n(.*?)```/s.exec(manual)[1]));
    expect(stderr).toBe('');
    expect(stdout).toMatch(/^20\d\d-.* ± /);
  });

  test.each([
    ['is unsynchronised', [], 'UNSYNCHRONISED', 'is not synchronised'],
    ['is in local mode', ['local stratum 1'], 'UNSYNCHRONISED', '"local" mode'],
    ['has no command port', ['cmdport 0'], 'REFUSED', 'is that its cmdport?'],
  ])('gives no time if chronyd %s', async (_, directives, code, words) => {
    const namespace = await createNamespace();
    await startChrony(namespace, ['cmdport 323', ...directives]);
    const { status, stdout } = await namespace.run(...SURETICK, 'query', '--json', '--timeout=5s', ADDRESS);
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      time: null,
      servers: [{ error: { code, message: expect.stringContaining(words) } }],
    });
  });
});

describe('--feed-chrony', () => {
  test('is followed by a chronyd that starts later, and by the next one', async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    await startUpstream(namespace, 2123, AHEAD_SECONDS * 1000);
    const daemon = await startDaemon(namespace, `${FOLLOW_UPSTREAM} --feed-chrony ${path}`);
    await daemon.logged(`Not feeding chronyd: ${path} does not exist`);
    for (const _ of ['first', 'next']) {
      const chronyc = await startChrony(namespace, [refclockAt(path), 'cmdport 323']);
      await untilSettled(chronyc);
      const tracking = parseReport(await chronyc('tracking'));
      expect(tracking).toMatchObject({ 'Reference ID': '53555245 (SURE)', Stratum: '1' });
      expect(tracking['System time']).toMatch(/^2\.[45]\d+ seconds slow/);
      // The manual's `delay` makes chronyd's bound cover ours.
      expect((await expectTrueTime(namespace, ADDRESS)).errorSeconds).toBeGreaterThan(0.25);
      expect(await chronyc('shutdown')).toContain('200 OK');
      await daemon.logged(/Feeding chronyd through .*\nNot feeding chronyd: .*\n$/);
    }
  });

  test('sends samples only while a source answers', async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    const samples = await receiveDatagrams(namespace, path);
    const upstream = await startUpstream(namespace, 2123, -3_600_000);
    const daemon = await startDaemon(namespace, `${FOLLOW_UPSTREAM} --feed-chrony ${path}`);
    await expect.poll(() => samples().length).toBeGreaterThan(1);
    for (const sample of samples()) {
      expect(Math.abs(Number(sample.readBigInt64LE(0)) - Date.now() / 1000)).toBeLessThan(180);
      expect(Math.abs(sample.readDoubleLE(16) + 3600)).toBeLessThanOrEqual(0.25);
      expect(sample.subarray(24).toString('hex')).toBe('0000000000000000000000004b434f53');
    }

    upstream.kill('SIGKILL');
    await daemon.logged('Not feeding chronyd: no source behind the time answers');
    const count = samples().length;
    await namespace.run('sleep', '3');
    expect(samples()).toHaveLength(count);
    await startUpstream(namespace, 2123, -3_600_000);
    await expect.poll(() => samples().length).toBeGreaterThan(count);
  });

  test('does not send a time that only --state vouches for', async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    const samples = await receiveDatagrams(namespace, path);
    const upstream = await startUpstream(namespace, 2123);
    const flags = `${FOLLOW_UPSTREAM} --state ${path}.state`;
    const first = await startDaemon(namespace, flags);
    await first.logged(/^Synchronised/m);
    for (const running of [first, upstream]) running.kill('SIGTERM');
    await Promise.all([first.ended, upstream.ended]);
    const second = await startDaemon(namespace, `${flags} --feed-chrony ${path}`);
    await second.logged('Not feeding chronyd: no source behind the time answers');
    expect(samples()).toEqual([]);
  });

  test('holds back a wide bound, until a reload allows it', async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    const samples = await receiveDatagrams(namespace, path);
    await startUpstream(namespace, 2123);
    const config = scratchFile('suretickd.toml', `feed-chrony = "${path}"\nfeed-max-error = "1ms"`);
    const daemon = await startDaemon(namespace, `${FOLLOW_UPSTREAM} --config ${config}`);
    await daemon.logged(/the error bound is .*, and --feed-max-error is 1/);
    expect(samples()).toEqual([]);
    await namespace.run('sed', '-i', 's/1ms/1s/', config);
    daemon.kill('SIGHUP');
    await expect.poll(() => samples().length).toBeGreaterThan(0);
  });

  test("says when it may not write to chronyd's socket, and feeds it once it may", async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    await startUpstream(namespace, 2123);
    await startChrony(namespace, [refclockAt(path)]);
    const asNobody = '--reuid=65534 --regid=65534 --clear-groups --pdeathsig=KILL'.split(' ');
    // This only lets it read a checkout in a private folder.
    const mayRead = ['--inh-caps=-all,+dac_read_search', '--ambient-caps=-all,+dac_read_search'];
    const flags = `${FOLLOW_UPSTREAM} --feed-chrony ${path}`.split(' ');
    const daemon = namespace.start('setpriv', ...asNobody, ...mayRead, ...SURETICKD, ...flags);
    await daemon.logged('may not be written by this user');
    await namespace.run('chgrp', '65534', path);
    chmodSync(path, 0o660);
    await daemon.logged('Feeding chronyd');
  });

  test('sends nothing when its source turns out to be chronyd, on another port', async () => {
    const [namespace, path] = [await createNamespace(), socketPath()];
    const chronyc = await startChrony(namespace, [refclockAt(path), 'local stratum 1', 'allow', 'port 2123']);
    const daemon = await startDaemon(namespace, `${FOLLOW_UPSTREAM} --feed-chrony ${path}`);
    await daemon.logged('Not feeding chronyd: it would get its own time back');
    expect(daemon.output.stderr).not.toContain('Feeding');
    expect(await chronyc('sources')).toMatch(/^#\? SURE +0 +0 +0 /m);
  });
});
