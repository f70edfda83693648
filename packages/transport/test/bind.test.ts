import { describe, expect, onTestFinished, test } from 'vitest';
import { SimulatedNetwork } from '../src/testing/index.js';
import { udpTransport } from '../src/udp/index.js';

async function open(transport, local, options) {
  const heard = [];
  const onDatagram = (bytes, receivedAt, sender) => heard.push({ bytes: [...bytes], receivedAt, sender });
  const socket = await transport.bind(local, { onDatagram, onError() {} }, options);
  onTestFinished(socket.close);
  return { ...socket, heard };
}

// Broadcast and multicast on real sockets are tested in tools/end-to-end/interop, inside network namespaces.
describe.each(['127.0.0.1', '::1'])('UDP on %s', (host) => {
  const anyPort = { host, port: 0 };

  test('hears anyone, names the sender, and stamps in order', async () => {
    const [hub, ...spokes] = await Promise.all([1, 2, 3].map(() => open(udpTransport(), anyPort)));
    for (const [index, spoke] of spokes.entries()) {
      const sentAt = await spoke.send(Uint8Array.of(index), hub.local);
      await expect.poll(() => hub.heard[index], { timeout: 60_000 }).toBeDefined();
      expect(hub.heard[index]).toMatchObject({ bytes: [index], sender: spoke.local });
      expect(hub.heard[index].receivedAt.isBefore(sentAt)).toBe(false);
    }
  });

  test('a port is shared only if both ask', async () => {
    const { local } = await open(udpTransport(), anyPort, { shared: true });
    expect((await open(udpTransport(), local, { shared: true })).local).toEqual(local);
    await expect(open(udpTransport(), local)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  });

  test('names what it cannot do', async () => {
    const bind = (options) => open(udpTransport(), anyPort, options);
    await expect(bind({ groups: [host] })).rejects.toThrow(/groups must be multicast/);
    await expect(bind({ hopLimit: 256 })).rejects.toThrow(/hopLimit/);
    await expect(bind({ interface: 'no-such' })).rejects.toThrow(/no interface "no-such"/);
    const socket = await bind();
    await expect(socket.send(Uint8Array.of(1), anyPort)).rejects.toThrow(/to.port/);
    await expect(socket.send(Uint8Array.of(1), { host: 'localhost', port: 1 })).rejects.toThrow(/to.host/);
    socket.close();
    await expect(socket.send(Uint8Array.of(1), socket.local)).rejects.toMatchObject({ code: 'CLOSED' });
  });
});

describe('simulated', () => {
  async function lan(members) {
    const network = new SimulatedNetwork();
    const sockets = [];
    for (const [host, options] of members)
      sockets.push(await open(network.host(host), { host: '0.0.0.0', port: 9 }, options));
    const whoHears = async (host) => {
      await sockets[0].send(Uint8Array.of(1), { host, port: 9 });
      await network.run('1s');
      return sockets.map(({ heard }) => heard.splice(0).length);
    };
    return { network, sockets, whoHears };
  }

  test('a broadcast reaches every sharer of a port, a unicast one, and neither crosses a partition', async () => {
    const { network, sockets, whoHears } = await lan([
      ['10.0.0.1', { broadcast: true }],
      ['10.0.0.2', { shared: true }],
      ['10.0.0.2', { shared: true }],
      ['10.0.1.1'],
    ]);
    expect(await whoHears('255.255.255.255')).toEqual([1, 1, 1, 1]);
    expect(await whoHears('10.0.0.255')).toEqual([1, 1, 1, 0]);
    expect(await whoHears('10.0.0.2')).toEqual([0, 0, 1, 0]);
    sockets[2].close();
    expect(await whoHears('10.0.0.2')).toEqual([0, 1, 0, 0]);
    network.partition(['10.0.0.2']);
    expect(await whoHears('255.255.255.255')).toEqual([1, 0, 0, 1]);
    expect(network.openSockets).toBe(3);
  });

  test('a broadcast needs the option', async () => {
    const { whoHears } = await lan([['10.0.0.1']]);
    await expect(whoHears('10.0.0.255')).rejects.toMatchObject({ code: 'NOT_PERMITTED' });
  });

  test.each([
    ['10.0.0.', '239.0.0.1', '239.0.0.2'],
    ['fd00::', 'ff02::101', 'ff02::102'],
  ])('a multicast from %s1 reaches its members alone', async (prefix, group, other) => {
    const { whoHears } = await lan([
      [`${prefix}1`],
      [`${prefix}2`, { groups: [other, group] }],
      [`${prefix}3`, { groups: [other] }],
    ]);
    expect(await whoHears(group)).toEqual([0, 1, 0]);
  });
});
