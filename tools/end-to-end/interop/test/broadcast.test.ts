import { SURETICK } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { startChrony } from '../src/chrony.js';
import { createLan } from '../src/lan.js';
import { scratchFile } from '../src/scratch.js';
import { EVERYWHERE, queryTrueTime, startDaemon } from '../src/suretick.js';

const ANNOUNCING = `--local ${EVERYWHERE} --broadcast-interval 1s`;
const keyFile = () =>
  scratchFile('chrony.keys', `7 AES128 HEX:${'5a'.repeat(16)}\n8 AES128 HEX:${'a5'.repeat(16)}\n`);

test.each([
  ['10.77.0.255', '0.0.0.0', '10.77.0.1:123', 'native'],
  ['10.77.0.255', '10.77.0.255', '10.77.0.1:123', 'dgram'],
  ['255.255.255.255', '0.0.0.0', '10.77.0.1:123', 'native'],
  ['224.0.1.1', '224.0.1.1', '10.77.0.1:123', 'native'],
  ['ff05::101', 'ff05::101', '[fd77::1]:123', 'native'],
  ['ff02::101%eth0', 'ff02::101%eth0', '[fe80::1%eth0]:123', 'native'],
  ['ff02::101', 'ff02::101', '[fe80::1%eth0]:123', 'dgram'],
])('announced to %s and heard at %s, the time comes from %s (%s)', async (to, at, address, transport) => {
  const [server, client] = (await createLan(2)).hosts;
  await startDaemon(server, `${ANNOUNCING} --broadcast ${to} --transport ${transport}`);
  expect(await queryTrueTime(client, `--broadcast-client ${at} --samples 2`)).toMatchObject({
    servers: [{ address, verdict: 'selected', stratum: 1 }],
  });
});

test.each([
  ['10.77.0.255', '--transport native', '10.77.0.1'],
  ['10.77.0.255', '--transport dgram', '10.77.0.1'],
  ['224.0.1.1', '--workers 2 --broadcast-interface eth0', '10.77.0.1'],
  ['224.0.1.1', '--transport dgram --broadcast-interface eth0', '10.77.0.1'],
  ['ff05::101', '--transport native --broadcast-interface eth0', 'fd77::1'],
  ['ff05::101', '--transport dgram', 'fd77::1'],
])('an announcement to %s (%s) leaves from the port that serves', async (to, flags, from) => {
  const [server, client] = (await createLan(2)).hosts;
  await startDaemon(server, `${ANNOUNCING} --broadcast ${to} ${flags}`);
  const script = `
    const socket = require('node:dgram').createSocket('${to.includes(':') ? 'udp6' : 'udp4'}');
    socket.bind(123, () => ${to.endsWith('255')} || socket.addMembership('${to}'));
    socket.once('message', (bytes, { address, port }) => socket.close(() => console.log([address, port, bytes[0] & 7].join(' '))));`;
  expect((await client.run(process.execPath, '-e', script)).stdout).toBe(`${from} 123 5\n`);
});

test("it follows chrony's broadcasts", async () => {
  const [server, client] = (await createLan(2)).hosts;
  await startChrony(server, ['local stratum 4', 'allow', 'broadcast 1 10.77.0.255']);
  expect(await queryTrueTime(client, '--broadcast-client 0.0.0.0')).toMatchObject({
    servers: [{ stratum: 4 }],
  });
});

test('each broadcast refreshes the estimate between polls', async () => {
  const [server, client] = (await createLan(2)).hosts;
  await startDaemon(server, `${ANNOUNCING} --broadcast 224.0.1.1`);
  const { output } = client.start(
    ...SURETICK,
    'watch',
    '--broadcast-client=224.0.1.1',
    '--json',
    '--interval=200ms',
  );
  // `reach` gains a bit with each poll until it is full, so a newer time with the same reach came by broadcast.
  const isRefreshed = () =>
    (output.stdout.match(/.+\n/g) ?? [])
      .map((line) => JSON.parse(line).servers[0])
      .some(
        (now, at, all) =>
          now.reach < 255 && now.reach === all[at - 1]?.reach && now.ageSeconds < all[at - 1].ageSeconds,
      );
  await expect.poll(isRefreshed).toBe(true);
});

test('a listener that demands a key follows only the server that signs with it', async () => {
  const [signer, stranger, client] = (await createLan(3)).hosts;
  const keys = keyFile();
  await startDaemon(stranger, `${ANNOUNCING} --broadcast 224.0.1.1 --keys ${keys} --key 8`);
  const flags = `--broadcast-client 224.0.1.1 --keys ${keys} --key broadcast=7`;
  const watcher = client.start(...SURETICK, 'watch', ...flags.split(' '));
  await watcher.logged('10.77.0.2 sent a broadcast that is not signed with key 7');
  await startDaemon(signer, `${ANNOUNCING} --broadcast 224.0.1.1 --keys ${keys} --key 7`);
  expect(await queryTrueTime(client, flags)).toMatchObject({
    authenticated: true,
    servers: [{ address: '10.77.0.1:123' }],
  });
});

test('a daemon follows a broadcast, and announces to the same group without following itself', async () => {
  const [primary, secondary, client] = (await createLan(3)).hosts;
  await startDaemon(primary, `${ANNOUNCING} --broadcast 224.0.1.1`);
  const flags =
    '--listen 10.77.0.2 --broadcast-client 224.0.1.1 --broadcast 224.0.1.1 --broadcast-interval 1s';
  await (await startDaemon(secondary, flags)).logged(
    'Synchronised to broadcast 224.0.1.1:123, serving stratum 2',
  );
  expect(await queryTrueTime(client, '10.77.0.2 --samples 3')).toMatchObject({
    servers: [{ stratum: 2, referenceId: '10.77.0.1' }],
  });
});

test('an interface that is not there is named', async () => {
  const [host] = (await createLan(1)).hosts;
  const flags = '--broadcast-client 224.0.1.1 --broadcast-interface eth9';
  await host.start(...SURETICK, 'watch', ...flags.split(' ')).logged('no interface "eth9"');
});
