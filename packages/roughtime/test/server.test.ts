import { createPublicKey, verify } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { LogicalClock, SourceSet } from '@suretick/logical-clock';
import { ManualTicker, systemTicker } from '@suretick/ticks';
import { udpTransport } from '@suretick/transport/udp';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { roughtimeSource, verifyResponse } from '../src/node.js';
import { generateRoughtimeKey, roughtimeTcpTransport, startRoughtimeServer } from '../src/server/index.js';
import { DRAFT, fieldsOf, frame, message, NOON, requestOf, sha512, u32 } from './hand-built.js';

const key = generateRoughtimeKey();
const publicKey = Buffer.from(key.publicKey, 'base64');
const nonceOf = (version, index) => Buffer.alloc(version === 'google' ? 64 : 32, index);

async function start(options = {}, ticker = new ManualTicker()) {
  const clock = new LogicalClock({ ticker });
  clock.set(NOON * 1000, '1ms');
  const server = await startRoughtimeServer({ clock, key, ...options });
  onTestFinished(() => server.close());
  const ask = (...requests) => {
    const responses = Promise.all(requests.map((request) => server.respond(request)));
    ticker.advance('1ms');
    return responses;
  };
  return { clock, server, ask };
}

describe('responses', () => {
  it("have the RFC's layout and signatures", async () => {
    const request = requestOf([1, 7, DRAFT], { SRV: sha512(32, Buffer.of(255), publicKey), GRSE: u32(1) });
    const [response] = await (await start()).ask(request);
    const top = fieldsOf(response);
    const { SIG, DELE } = fieldsOf(top.CERT);
    expect(Object.keys(top)).toEqual(['SIG', 'NONC', 'TYPE', 'PATH', 'SREP', 'CERT', 'INDX']);
    expect(fieldsOf(top.SREP)).toMatchObject({
      ...{ VER: u32(1), VERS: u32(1, DRAFT), RADI: u32(3), MIDP: u32(NOON, 0) },
      ROOT: sha512(32, Buffer.of(0), request),
    });
    const isSigned = (context, data, by, signature) => {
      const jwk = { kty: 'OKP', crv: 'Ed25519', x: by.toString('base64url') };
      const signed = Buffer.concat([Buffer.from(`Roughtime v1 ${context} signature\0`), data]);
      return verify(null, signed, createPublicKey({ key: jwk, format: 'jwk' }), signature);
    };
    expect(isSigned('delegation', DELE, publicKey, SIG)).toBe(true);
    expect(isSigned('response', top.SREP, fieldsOf(DELE).PUBK, top.SIG)).toBe(true);
  });

  it.each([1, DRAFT, 'google'])('of version %s share a signature, and exceed no request', async (version) => {
    const { ask, server } = await start();
    const requests = Array.from({ length: 69 }, (_, index) =>
      requestOf(version, { nonce: nonceOf(version, index) }),
    );
    const responses = await ask(...requests);
    expect(server.counters).toMatchObject({ replies: 69, signatures: 2 });
    expect(Math.max(...responses.map(({ length }) => length))).toBeLessThanOrEqual(744);
    for (const index of [0, 37, 63, 65, 68]) {
      const time = verifyResponse({ publicKey, request: requests[index], response: responses[index] });
      expect(time.radius.total('seconds')).toBe(3);
    }
  });

  it.each([
    ['a short request', frame(message({ VER: u32(1), NONC: nonceOf(1, 1), TYPE: u32(0) }))],
    ['no TYPE', requestOf(1, { TYPE: null })],
    ['the TYPE of a response', requestOf(DRAFT, { TYPE: u32(1) })],
    ['no VER', requestOf(1, { VER: null })],
    ['versions out of order', requestOf([DRAFT, 1])],
    ['only other versions', requestOf([2, 0x8000000b])],
    ['a long nonce', requestOf(1, { nonce: nonceOf('google', 1) })],
    ['another key', requestOf(1, { SRV: Buffer.alloc(32) })],
    ['zeros', Buffer.alloc(1024)],
  ])('are not sent for %s', async (_, request) => {
    const { ask, server } = await start();
    expect(await ask(request)).toEqual([null]);
    expect(server.counters).toMatchObject({ invalid: 1, signatures: 0 });
  });

  it('are sent only while there is time', async () => {
    const { ask, server, clock } = await start();
    clock.invalidate();
    expect(await ask(requestOf(1))).toEqual([null]);
    expect(server.counters.unsynchronised).toBe(1);
    clock.set(NOON * 1000, '1ms');
    expect(await ask(requestOf(1))).not.toEqual([null]);
  });

  it.each([1, 'google'])("of version %s have a radius that covers the clock's bound", async (version) => {
    const { ask, clock } = await start();
    const request = requestOf(version);
    for (const [fractionMillis, bound] of [
      [499, 2600],
      [500, 2500],
      [0, 3000],
      [999, 61_001],
    ]) {
      clock.set(NOON * 1000 + fractionMillis, bound);
      const [response] = await ask(request);
      const { earliest, latest } = verifyResponse({ publicKey, request, response });
      expect(earliest.epochNanoseconds).toBeLessThan(clock.now().earliest.epochNanoseconds);
      expect(latest.epochNanoseconds).toBeGreaterThan(clock.now().latest.epochNanoseconds);
    }
    // Google's radius, in microseconds, ends at 71 minutes.
    clock.set(NOON * 1000, '2h');
    expect((await ask(request))[0] === null).toBe(version === 'google');
  });

  it('have a new delegated key each hour, and after a step back', async () => {
    const { ask, clock } = await start();
    const request = requestOf(1);
    const keys = [];
    for (const seconds of [0, 3600, 3601, 3590, -86_400]) {
      clock.set((NOON + seconds) * 1000, '1ms');
      const [response] = await ask(request);
      verifyResponse({ publicKey, request, response });
      const { PUBK, MINT, MAXT } = fieldsOf(fieldsOf(fieldsOf(response).CERT).DELE);
      expect(MAXT.readBigUInt64LE() - MINT.readBigUInt64LE()).toBe(3660n);
      keys.push(PUBK.toString('base64'));
    }
    expect(keys.map((delegated) => keys.indexOf(delegated))).toEqual([0, 0, 2, 2, 4]);
    expect(keys).not.toContain(key.publicKey);
  });
});

describe('on loopback', () => {
  const listenOn = async (transport, options) => {
    const listen = [{ transport, endpoint: { host: '127.0.0.1', port: 0 } }];
    const { server } = await start({ listen, ...options }, systemTicker());
    return { server, port: server.endpoints[0].port };
  };
  const dial = (port) => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => socket.destroy());
    return socket.resume();
  };
  const closing = (socket) => new Promise((resolve) => socket.on('close', resolve));

  it.each([
    ['udp', udpTransport],
    ['tcp', roughtimeTcpTransport],
  ])('serves a source over %s', async (protocol, transport) => {
    const { port } = await listenOn(transport());
    const sources = new SourceSet({ ticker: systemTicker() });
    onTestFinished(() => sources.stop());
    sources.add(roughtimeSource(`roughtime://127.0.0.1:${port}?key=${key.publicKey}`));
    await vi.waitUntil(() => sources.clock.now(), { timeout: 100_000 });
    expect(sources.status()[0].details.roughtime).toMatchObject({ protocol, version: '1' });
  });

  it('answers pipelined TCP requests however they are cut, also after the client has finished sending', async () => {
    const socket = dial((await listenOn(roughtimeTcpTransport())).port);
    const stream = Buffer.concat([1, 2, 3].map((index) => requestOf(1, { nonce: nonceOf(1, index) })));
    const chunks = [];
    socket.on('data', (chunk) => chunks.push(chunk));
    await new Promise((resolve) => socket.write(stream.subarray(0, 5), resolve));
    socket.end(stream.subarray(5));
    await once(socket, 'end');
    const nonces = [];
    for (let rest = Buffer.concat(chunks); rest.length > 0; rest = rest.subarray(12 + rest.readUInt32LE(8)))
      nonces.push(fieldsOf(rest).NONC[0]);
    expect(nonces).toEqual([1, 2, 3]);
  });

  it('closes a TCP connection that sends no packet, a huge one, or is one too many', async () => {
    const { port, server } = await listenOn(roughtimeTcpTransport({ ticker: new ManualTicker() }));
    await closing(dial(port).end('GET / HTTP/1.1\r\n\r\n'));
    await closing(dial(port).end(Buffer.concat([Buffer.from('ROUGHTIM'), u32(2 ** 31)])));
    await Promise.any(Array.from({ length: 33 }, () => closing(dial(port))));
    expect(server.counters.replies).toBe(0);
  });

  it('answers nobody whom admit turns away', async () => {
    const { port, server } = await listenOn(roughtimeTcpTransport(), { admit: () => false });
    dial(port).write(requestOf(1));
    await vi.waitUntil(() => server.counters.refused === 1, { timeout: 100_000 });
    expect(server.counters).toMatchObject({ replies: 0, signatures: 0 });
  });
});
