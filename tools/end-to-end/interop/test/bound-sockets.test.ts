import { nodeProgram } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { createLan } from '../src/lan.js';

const peer = (host, options, to) =>
  nodeProgram(`
    import { broadcastAddresses, udpTransport } from '@suretick/transport/udp';
    const onDatagram = (bytes, _at, sender) => console.error('heard', bytes[0], 'from', sender.host);
    const local = { host: '${host}', port: 9000 };
    const socket = await udpTransport().bind(local, { onDatagram, onError() {} }, ${JSON.stringify(options)});
    console.error('bound', broadcastAddresses().join());
    let count = 0;
    setInterval(() => ${to ? `socket.send(Uint8Array.of(count++), { host: '${to}', port: 9000 })` : '0'}, 500);`);

test.each([
  ['10.77.0.255', '0.0.0.0', { broadcast: true }, '10.77.0.1'],
  ['255.255.255.255', '0.0.0.0', { broadcast: true }, '10.77.0.1'],
  ['239.1.2.3', '0.0.0.0', { groups: ['239.1.2.3'] }, '10.77.0.1'],
  ['239.1.2.3', '0.0.0.0', { groups: ['239.1.2.3'], interface: 'eth0' }, '10.77.0.1'],
  ['ff05::101', '::', { groups: ['ff05::101'] }, 'fd77::1'],
  ['ff02::101', '::', { groups: ['ff02::101'], interface: 'eth0' }, 'fe80::1%eth0'],
])('%s reaches both sharers of a port on another host: %s %j', async (to, any, options, sender) => {
  const { hosts } = await createLan(2);
  const sharers = [1, 2].map(() => hosts[1].start(...peer(any, { ...options, shared: true })));
  for (const sharer of sharers) await sharer.logged('bound 10.77.0.255\n');
  hosts[0].start(...peer(any, options, to));
  for (const sharer of sharers) await sharer.logged(`heard 0 from ${sender}\n`);
});

test('a partition holds a broadcast on its own side until it heals', async () => {
  const { hosts, partition, heal } = await createLan(3);
  await partition(hosts.slice(0, 2));
  const [near, far] = hosts.slice(1).map((host) => host.start(...peer('0.0.0.0', {})));
  await far.logged('bound');
  hosts[0].start(...peer('0.0.0.0', { broadcast: true }, '10.77.0.255'));
  await near.logged(/(heard.*\n){2}/);
  expect(far.output.stderr).not.toContain('heard');
  await heal();
  await far.logged('from 10.77.0.1');
});
