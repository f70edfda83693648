import { readFileSync } from 'node:fs';
import { nodeProgram, SURETICKD, without } from '@suretick/test-support';
import { expect, test } from 'vitest';
import { createNamespace } from '../src/namespace.js';

const CAP_SYS_TIME = 1n << 25n;

test('what runs in a namespace cannot set the clock, and has only loopback', async () => {
  const namespace = await createNamespace();
  const daemon = namespace.start(...SURETICKD, '--local');
  await daemon.logged(/^Synchronised/m);
  const [, permitted] = /^CapPrm:\s(\w+)$/m.exec(readFileSync(`/proc/${daemon.pid}/status`, 'utf8'));
  expect(BigInt(`0x${permitted}`) & CAP_SYS_TIME).toBe(0n);
  expect((await namespace.run('ip', '-brief', 'link', 'show', 'up')).stdout).toMatch(/^lo .*\n$/);
});

test('by default it listens on port 123 of loopback, in both families, and nowhere else', async () => {
  const namespace = await createNamespace();
  await namespace.start(...SURETICKD, '--local').logged(/^Synchronised/m);
  const { stdout } = await namespace.run('ss', '--udp', '--listening', '--numeric');
  expect(stdout.match(/\S+:\d+/g).sort()).toEqual(['127.0.0.1:123', '[::1]:123']);
  expect(await namespace.run('ntpdig', '-t', '60', '::1')).toMatchObject({ status: 0 });
});

test('reply leaves from a different address', async () => {
  const namespace = await createNamespace();
  expect(await namespace.run('ip', 'address', 'add', '127.0.0.2/8', 'dev', 'lo')).toMatchObject({
    status: 0,
  });
  await namespace.start(...SURETICKD, '--local', '--listen', '0.0.0.0:123').logged(/^Synchronised/m);
  const connectedClient = `
    import { createSocket } from 'node:dgram';
    import { once } from 'node:events';
    const socket = createSocket('udp4');
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    socket.connect(123, '127.0.0.2', () => socket.send(Buffer.alloc(48).fill(0x23, 0, 1)));
    const [reply, sender] = await once(socket, 'message');
    console.log(sender.address, 'stratum', reply[1]);
    socket.close();`;
  expect(await namespace.run(...nodeProgram(connectedClient))).toMatchObject({
    stdout: '127.0.0.2 stratum 1\n',
  });
});

test.each([['a port that is not permitted', '127.0.0.1:123', 'permission denied', 'CAP_NET_BIND_SERVICE']])(
  '%s ends it with advice',
  async (_name, place, cause, advice) => {
    const namespace = await createNamespace();
    const command = [...without('net_bind_service'), ...SURETICKD, '--local', '--listen', place];
    const { status, stderr } = await namespace.run(...command);
    expect(stderr.trimEnd().split('\n')).toEqual([
      `error: Cannot listen on ${place}: ${cause}`,
      expect.stringContaining(advice),
    ]);
    expect(status).toBe(1);
  },
);
