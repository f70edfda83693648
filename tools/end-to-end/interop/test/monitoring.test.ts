import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { nodeProgram, SURETICK, SURETICKD } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { createNamespace } from '../src/namespace.js';
import { startDaemon } from '../src/suretick.js';
import { receiveDatagrams, socketPath } from '../src/unix-socket.js';
import { startUpstream } from '../src/upstream.js';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const RULES = pathOf('../../../../deploy/prometheus-alerts.yml');

async function get(namespace, route) {
  const program = `process.stdout.write(await (await fetch('http://127.0.0.1${route}')).text())`;
  return (await namespace.run(...nodeProgram(program))).stdout;
}

test('an outage of every source, and its end, show in the status, the metrics and the log', async () => {
  const namespace = await createNamespace();
  const upstream = await startUpstream(namespace, 2123);
  const daemon = await startDaemon(
    namespace,
    '--server 127.0.0.1:2123 --http 127.0.0.1:80 --min-poll 1s --accuracy 1ms',
  );
  const status = async () => JSON.parse(await get(namespace, '/status'));
  const metrics = async () => (await get(namespace, '/metrics')).replace(/{.*}/g, '').split('\n');
  const well = {
    isHoldover: false,
    holdoverSeconds: null,
    sources: [{ state: 'reachable', isReachable: true }],
  };
  await expect.poll(status).toMatchObject({ ...well, state: 'synchronised', chronyFeed: null });
  expect(await metrics()).toEqual(
    expect.arrayContaining(['suretick_holdover 0', 'suretick_source_reachable 1']),
  );

  upstream.kill('SIGKILL');
  await daemon.logged(/ is unreachable\nSynchronised, but in holdover/);
  const { sources, holdoverSeconds, ...rest } = await status();
  expect(rest).toMatchObject({ isHoldover: true, state: 'degraded', time: expect.any(String) });
  expect(sources).toMatchObject([{ state: 'unreachable', verdict: 'unreachable', isReachable: false }]);
  expect(sources[0].reach & 1).toBe(0);
  expect(holdoverSeconds).toBe(sources[0].ageSeconds);
  expect(await metrics()).toEqual(
    expect.arrayContaining([
      'suretick_synchronised 1',
      'suretick_holdover 1',
      expect.stringMatching(/^suretick_holdover_seconds \d/),
      'suretick_source_reachable 0',
      'suretick_source_selected 0',
    ]),
  );
  expect(await get(namespace, '/readyz')).toBe('degraded\n');
  expect((await namespace.run(...SURETICK, 'status', '127.0.0.1:80')).stdout).toMatch(
    /^Holdover +the last sample/m,
  );

  await startUpstream(namespace, 2123);
  await daemon.logged(/gives good time again\nSynchronised to/);
  expect(await status()).toMatchObject(well);
});

test('promtool accepts the alert rules, and their tests pass', async () => {
  const namespace = await createNamespace();
  expect(await namespace.run('promtool', 'check', 'rules', RULES)).toMatchObject({ status: 0 });
  const { status, stderr } = await namespace.run(
    'promtool',
    'test',
    'rules',
    pathOf('prometheus-alerts.yml'),
  );
  expect(status, stderr).toBe(0);
});

test('the daemon has every metric that the alert rules name', async () => {
  const namespace = await createNamespace();
  await startUpstream(namespace, 2123);
  const flags = `--server 127.0.0.1:2123 --http 127.0.0.1:80 --feed-chrony ${socketPath()}`;
  await (await startDaemon(namespace, flags)).logged(/^Synchronised/m);
  const named = readFileSync(RULES, 'utf8').match(/suretick_\w+/g);
  expect((await get(namespace, '/metrics')).match(/^suretick_\w+/gm)).toEqual(expect.arrayContaining(named));
});

async function underManager(path, ...command) {
  const namespace = await createNamespace();
  const datagrams = await receiveDatagrams(namespace, path);
  const daemon = namespace.start('env', `NOTIFY_SOCKET=${path}`, ...command);
  const told = () => datagrams().flatMap((bytes) => bytes.toString().split('\n'));
  return { namespace, daemon, told, count: (line) => told().filter((each) => each === line).length };
}

test.each([
  ['a path', socketPath, SURETICKD],
  ['an abstract socket', () => '@notify', SURETICKD],
  ['systemd-notify, without the addon', socketPath, [SURETICKD[0], '--no-addons', SURETICKD[1]]],
])('systemd hears of readiness, life and the end through %s', async (_, path, command) => {
  const flags = ['--server', '127.0.0.1:2123', '--min-poll', '1s'];
  const { namespace, daemon, told, count } = await underManager(
    path(),
    'WATCHDOG_USEC=900000',
    ...command,
    ...flags,
  );
  await expect.poll(() => count('WATCHDOG=1')).toBeGreaterThan(1);
  expect(told()).toContainEqual(
    expect.stringMatching(/^STATUS=Unsynchronised: .*; 0 of 1 sources reachable$/),
  );
  await startUpstream(namespace, 2123);
  await expect.poll(told).toContain('STATUS=Synchronised, stratum 2; 1 of 1 sources reachable');
  daemon.kill('SIGHUP');
  await daemon.logged('Reloaded');
  daemon.kill('SIGTERM');
  expect((await daemon.ended).status).toBe(0);
  await expect.poll(() => [count('READY=1'), count('STOPPING=1')]).toEqual([1, 1]);
});

test("another process's watchdog gets no ping", async () => {
  const environment = ['WATCHDOG_USEC=900000', 'WATCHDOG_PID=1'];
  const { told } = await underManager(socketPath(), ...environment, ...SURETICKD, '--local');
  await expect.poll(told).toContain('READY=1');
  expect(told()).not.toContain('WATCHDOG=1');
});

test('a daemon that cannot start is never ready', async () => {
  const flags = ['--local', '--http=127.0.0.1:80', '--listen=0.0.0.0:123', '--listen=127.0.0.1:123'];
  const { daemon, told } = await underManager(socketPath(), ...SURETICKD, ...flags);
  expect((await daemon.ended).status).toBe(1);
  expect(told()).toEqual([]);
});

test('a manager that is gone is logged, and the daemon serves on', async () => {
  const namespace = await createNamespace();
  const daemon = namespace.start('env', `NOTIFY_SOCKET=${socketPath()}`, ...SURETICKD, '--local');
  await daemon.logged(/Cannot notify systemd .* ENOENT/);
  daemon.kill('SIGTERM');
  expect((await daemon.ended).status).toBe(0);
});
