import { expect, test } from 'vitest';
import { parseReport, startChrony } from '../src/chrony.js';
import { createLan } from '../src/lan.js';
import { scratchFile } from '../src/scratch.js';
import { EVERYWHERE, queryTrueTime, startDaemon } from '../src/suretick.js';

const keyFile = () => scratchFile('chrony.keys', `7 AES128 HEX:${'5a'.repeat(16)}\n`);

test.each([
  ['IPv4', 'address', () => ''],
  ['IPv6', 'ipv6Address', () => ''],
  ['a key that the upstream lacks', 'address', (peer) => ` --keys ${keyFile()} --key ${peer}=7`],
])(
  'with %s, a peer stands in for a dead upstream, and does not take its own time back',
  async (_name, kind, keyFor) => {
    const [upstream, healthy, orphan] = (await createLan(3)).hosts;
    await startDaemon(upstream, `--local ${EVERYWHERE}`);
    const peerWith = (peer) => `${EVERYWHERE} --peer ${peer[kind]}${keyFor(peer[kind])}`;
    const first = await startDaemon(healthy, `--server ${upstream.address} ${peerWith(orphan)}`);
    const second = await startDaemon(orphan, `--server 10.77.0.99 ${peerWith(healthy)}`);
    await second.logged(`Synchronised to ${healthy[kind]}, serving stratum 3`);
    await first.logged(`${orphan[kind]} takes its time from this server`);
    expect(await queryTrueTime(upstream, `${healthy.address} ${orphan.address} --no-degraded`)).toMatchObject(
      {
        servers: [{ stratum: 2 }, { stratum: 3 }],
      },
    );
  },
);

test.each([
  ['no key', false],
  ['a key', true],
])('with %s, suretickd takes its time from a chrony peer', async (_name, hasKey) => {
  const [theirs, ours] = (await createLan(2)).hosts;
  const keys = keyFile();
  const peer = `peer ${ours.address} minpoll 0 maxpoll 0${hasKey ? ' key 7' : ''} noselect`;
  await startChrony(theirs, ['local stratum 2', `keyfile ${keys}`, peer, `allow ${ours.address}`]);
  const daemon = await startDaemon(
    ours,
    `${EVERYWHERE} --peer ${theirs.address}${hasKey ? ` --keys ${keys} --key 7` : ''}`,
  );
  await daemon.logged(`Synchronised to ${theirs.address}, serving stratum 3`);
  await queryTrueTime(theirs, ours.address);
});

test('a chrony peer takes its time from suretickd, which does not take it back', async () => {
  const [upstream, ours, theirs] = (await createLan(3)).hosts;
  await startDaemon(upstream, `--local ${EVERYWHERE}`);
  const keys = keyFile();
  const flags = `--server ${upstream.address} --peer ${theirs.address} --keys ${keys} --key ${theirs.address}=7`;
  const daemon = await startDaemon(ours, `${EVERYWHERE} --no-rate-limit ${flags}`);
  const peer = `peer ${ours.address} minpoll 0 maxpoll 0 key 7`;
  const chronyc = await startChrony(theirs, [`keyfile ${keys}`, peer, `allow ${ours.address}`]);
  await expect.poll(() => chronyc('sources')).toMatch(/^=\* 10\.77\.0\.2 /m);
  expect(parseReport(await chronyc('ntpdata', ours.address))).toMatchObject({
    Mode: 'Symmetric passive',
    Authenticated: 'Yes',
  });
  await daemon.logged(`${theirs.address} takes its time from this server`);
});
