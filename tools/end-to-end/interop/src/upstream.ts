import { nodeProgram } from '@suretick/test-support';
import type { Namespace, Running } from './namespace.js';

/** A hand-made server at stratum 1 on 127.0.0.1, whose time is this machine's clock plus an offset, ± 4 ms. */
export async function startUpstream(namespace: Namespace, port: number, offsetMillis = 0): Promise<Running> {
  const upstream = namespace.start(
    ...nodeProgram(`
      const socket = (await import('node:dgram')).createSocket('udp4');
      socket.on('message', (request, sender) => {
        const reply = Buffer.alloc(48);
        reply.set([0x24, 1, 6, 0xf6, 0, 0, 0, 0, 0, 0, 1, 0, ...Buffer.from('GPS')]);
        request.copy(reply, 24, 40, 48);
        const now = (BigInt(Date.now() + ${offsetMillis} + 2_208_988_800_000) << 32n) / 1000n;
        for (const offset of [16, 32, 40]) reply.writeBigUInt64BE(BigInt.asUintN(64, now), offset);
        socket.send(reply, sender.port, sender.address);
      });
      socket.bind(${port}, '127.0.0.1', () => console.error('bound'));`),
  );
  await upstream.logged('bound');
  return upstream;
}
