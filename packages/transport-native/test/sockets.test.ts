import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { systemTicker } from '@suretick/ticks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bestUdpTransport, nativeProblem, nativeTransport, rawTicker } from '../src/node.js';

const PATIENT = { timeout: 60_000, interval: 5 };
const LOOPBACK = { host: '127.0.0.1', port: 0 };
const echo = (request) => request.reply(request.bytes);
const nowMillis = () => rawTicker().oscillator.readMillis();

async function listen(handler, endpoint = LOOPBACK, options = {}, drops = undefined) {
  const listener = await nativeTransport(options).listen(endpoint, handler, drops);
  onTestFinished(() => listener.close());
  return { ...listener, ...listener.endpoints[0] };
}

async function connect({ host, port }) {
  const [heard, errors] = [[], []];
  const receiver = {
    onDatagram: (bytes, at) => heard.push({ bytes, at }),
    onError: (error) => errors.push(error),
  };
  const connection = await nativeTransport().connect({ host, port }, receiver);
  onTestFinished(() => connection.close());
  return {
    ...connection,
    heard,
    errors,
    untilHeard: (count) => vi.waitFor(() => expect(heard).toHaveLength(count), PATIENT),
  };
}

describe.runIf(nativeProblem() === null)('with the addon', () => {
  test('stamps are from the wire, however long the event loop was blocked', () =>
    // The kernel starts stamping a moment after the first socket asks.
    vi.waitFor(async () => {
      let [arrivedAt, departedAt, handledAt] = [0, 0, 0];
      const observer = {
        onDeparture: vi.fn((_, millis) => {
          departedAt = millis;
        }),
      };
      const server = await listen((request) => {
        arrivedAt = request.receivedAtMillis;
        request.reply(request.bytes, observer, 7);
        handledAt = nowMillis();
      });
      const client = await connect(server);
      const sentAt = await client.send(Uint8Array.of(1, 2, 3));
      const blockedFrom = nowMillis();
      while (nowMillis() < blockedFrom + 100);
      await client.untilHeard(1);
      const [sent, received] = [sentAt, client.heard[0].at].map((ticks) => Number(ticks.nanoseconds) / 1e6);
      expect([sent < arrivedAt, arrivedAt < blockedFrom + 50]).toEqual([true, true]);
      expect([handledAt < departedAt, departedAt < received, observer.onDeparture.mock.calls[0][0]]).toEqual([
        true,
        true,
        7,
      ]);
    }, PATIENT));

  test('a burst of more than a batch gets one datagram for each reply, to its own sender', async () => {
    const server = await listen((request) => [echo(request), echo(request)]);
    const clients = await Promise.all(Array.from({ length: 150 }, () => connect(server)));
    await Promise.all(clients.map((client, index) => client.send(Uint8Array.of(index))));
    for (const [index, client] of clients.entries()) {
      await client.untilHeard(2);
      expect(client.heard.map(({ bytes }) => [...bytes])).toEqual([[index], [index]]);
    }
  });

  test('a listener that paused its polling for a burst hears the next request by itself', async () => {
    // Without timers there is no read once a second, which would find the request too.
    const ticker = Object.create(rawTicker(), {
      oscillator: { value: rawTicker().oscillator },
      schedule: { value: () => ({ cancel() {} }) },
    });
    const client = await connect(await listen(echo, LOOPBACK, { ticker }));
    await Promise.all(Array.from({ length: 40 }, () => client.send(Uint8Array.of(1))));
    await client.untilHeard(40);
    await client.send(Uint8Array.of(2));
    await client.untilHeard(41);
  });

  test('pitfall: a wildcard answers from the address that was asked', async () => {
    const senders = [];
    const { port } = await listen((request) => senders.push(request.senderAddress[12]) && echo(request), {
      host: '0.0.0.0',
      port: 0,
    });
    const client = await connect({ host: '127.0.0.2', port });
    await client.send(Uint8Array.of(1));
    await client.untilHeard(1);
    expect(senders).toEqual([127]);
  });

  test('an empty datagram is handled, and one too large for a slot is dropped whole', async () => {
    const lengths = [];
    const drops = { onOversized: () => lengths.push('oversized') };
    const { port } = await listen((request) => lengths.push(request.bytes.length), LOOPBACK, {}, drops);
    const socket = createSocket('udp4');
    onTestFinished(() => socket.close());
    for (const length of [0, 2049, 60_000, 2048])
      await new Promise((done) => socket.send(Buffer.alloc(length), port, '127.0.0.1', done));
    await vi.waitFor(() => expect(lengths).toEqual([0, 'oversized', 'oversized', 2048]), PATIENT);
    await expect((await connect({ ...LOOPBACK, port })).send(new Uint8Array(2049))).rejects.toThrow(
      /2048 bytes/,
    );
  });

  test('a port is shared only if all ask for that, and a closed one is refused', async () => {
    const first = await listen(echo, LOOPBACK, { reusePort: true });
    const second = await listen(echo, first, { reusePort: true });
    await expect(listen(echo, first)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    await Promise.all([first.close(), second.close()]);
    const client = await connect(first);
    await client.send(Uint8Array.of(1));
    await vi.waitFor(() => expect(client.errors).toMatchObject([{ code: 'REFUSED' }]), PATIENT);
  });

  test('a handler may close its own listener in the middle of a batch', async () => {
    const handler = vi.fn((request) => [echo(request), server.close()]);
    const server = await listen(handler);
    const client = await connect(server);
    await Promise.all([1, 2, 3].map((byte) => client.send(Uint8Array.of(byte))));
    await client.untilHeard(1);
    expect(handler).toHaveBeenCalledOnce();
  });

  test('a thread that ends with a socket open frees its port', async () => {
    const script = `import('${new URL('../dist/node.js', import.meta.url)}').then(async ({ nativeTransport }) => {
      const { endpoints } = await nativeTransport().listen({ host: '127.0.0.1', port: 0 }, () => {});
      require('node:worker_threads').parentPort.postMessage(endpoints[0]);
    })`;
    const worker = new Worker(script, { eval: true });
    const [endpoint] = await once(worker, 'message');
    await worker.terminate();
    expect((await listen(echo, endpoint)).port).toBe(endpoint.port);
  });

  test('the raw ticker reads alike as a number, and only it gets the native transport', () => {
    const [before, between, after] = [
      nowMillis(),
      Number(rawTicker().ticks().nanoseconds) / 1e6,
      nowMillis(),
    ];
    expect([before <= between, between <= after]).toEqual([true, true]);
    expect([bestUdpTransport().name, bestUdpTransport({ ticker: systemTicker() }).name]).toEqual([
      'native',
      'dgram',
    ]);
    expect(() => nativeTransport({ ticker: systemTicker() })).toThrow(/rawTicker/);
    expect(systemTicker().restoreTicks(rawTicker().saveTicks(rawTicker().ticks()))).toBeNull();
  });
});
