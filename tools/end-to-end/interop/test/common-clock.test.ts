import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SURETICK } from '@suretick/test-support';
import { expect, onTestFinished, test } from 'vitest';
import { createLan } from '../src/lan.js';
import { createNamespace } from '../src/namespace.js';

function startNode(namespace, flags = [], environment = []) {
  const running = namespace.start('env', ...environment, ...SURETICK, 'common', '--json', ...flags);
  const lines = () =>
    running.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((text) => JSON.parse(text));
  const timelines = () => [
    ...new Set(
      lines()
        .map(({ timelineId }) => timelineId)
        .filter(Boolean),
    ),
  ];
  return { ...running, lines, timelines, last: () => lines().at(-1) ?? {} };
}

/** Waits until `master` leads and the others follow it, and gives their timeline. */
async function settled(master, ...clients) {
  const view = () => {
    const { state, timelineId, masterAddress } = master.last();
    const port = masterAddress?.replace(/.*:/, ':');
    const follows = (line) =>
      line.timelineId === timelineId && line.masterAddress?.endsWith(port) && line.state;
    return [timelineId && state, ...clients.map((client) => follows(client.last()))];
  };
  await expect.poll(view).toEqual(['master', ...clients.map(() => 'client')]);
  return master.last().timelineId;
}

function expectNeverBackwards(...nodes) {
  for (const node of nodes) {
    for (const timeline of node.timelines()) {
      const times = node
        .lines()
        .filter(({ timelineId }) => timelineId === timeline)
        .map((line) => line.commonTimeMicros);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    }
  }
}

const ranked = (hosts, flags = [], environment = []) =>
  hosts.map((host, at) => startNode(host, ['--priority', `${9 - at}`, ...flags], environment));

test.each([
  ['broadcast', [], []],
  ['broadcast on node:dgram', ['--interface', 'eth0'], ['SURETICK_NATIVE=0']],
  ['IPv4 multicast', ['--multicast', '239.255.88.87'], []],
  ['IPv6 multicast', ['--multicast', 'ff02::8887', '--interface', 'eth0'], []],
  ['a list of peers', [1, 2, 3].flatMap((number) => ['--peer', `10.77.0.${number}`]), []],
])('by %s, three nodes start, outlive their master, and take it back', async (_name, flags, environment) => {
  const { hosts } = await createLan(3);
  const [first, second, third] = ranked(hosts, flags, environment);
  const timeline = await settled(first, second, third);
  const before = [second, third].map((node) => node.last().timelineChanges);
  first.kill('SIGKILL');
  expect(await settled(second, third)).toBe(timeline);
  const [again] = ranked(hosts.slice(0, 1), flags, environment);
  expect(await settled(again, second, third)).toBe(timeline);
  expect([second, third].map((node) => node.last().timelineChanges)).toEqual(before);
  expectNeverBackwards(first, second, third, again);
});

test('a partition gives two masters of one timeline, and healing one', async () => {
  const { hosts, partition, heal } = await createLan(4);
  const nodes = ranked(hosts);
  const timeline = await settled(...nodes);
  await partition(hosts.slice(2));
  expect([await settled(...nodes.slice(2)), await settled(...nodes.slice(0, 2))]).toEqual([
    timeline,
    timeline,
  ]);
  await heal();
  expect(await settled(...nodes)).toBe(timeline);
  expectNeverBackwards(...nodes);
});

test('when two timelines meet, the younger side is told, and its priority then leads the older', async () => {
  const { hosts, partition, heal } = await createLan(3);
  await partition(hosts.slice(0, 1));
  const elder = startNode(hosts[0]);
  await expect.poll(() => elder.last().commonTimeMicros ?? 0).toBeGreaterThan(1e6);
  const latecomers = ranked(hosts.slice(1));
  const [older, younger] = [await settled(elder), await settled(...latecomers)];
  await heal();
  expect(await settled(...latecomers, elder)).toBe(older);
  expect(elder.last().timelineChanges).toBe(1);
  for (const node of latecomers) expect(node.timelines().slice(-2)).toEqual([younger, older]);
});

test('a master that was frozen takes its timeline back', async () => {
  const [first, second] = ranked((await createLan(2)).hosts);
  const timeline = await settled(first, second);
  first.kill('SIGSTOP');
  await settled(second);
  first.kill('SIGCONT');
  expect(await settled(first, second)).toBe(timeline);
  expectNeverBackwards(first, second);
});

test('nodes share a host that has only loopback, and a group or a key keeps others out', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'plain'), 'the secret of this stage');
  writeFileSync(join(folder, 'windows'), '\ufeffthe secret of this stage\r\n', 'utf16le');
  const host = await createNamespace();
  const first = startNode(host, ['--key-file', join(folder, 'plain'), '--priority', '2']);
  const second = startNode(host, ['--key-file', join(folder, 'windows')]);
  const [keyless, foreign] = [startNode(host), startNode(host, ['--group', 'foyer'])];
  expect(new Set([await settled(first, second), await settled(keyless), await settled(foreign)]).size).toBe(
    3,
  );
  await first.logged(/it has no key/);
  first.kill('SIGTERM');
  expect((await first.ended).status).toBe(0);
});
