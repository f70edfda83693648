import { keyAuthenticator, SymmetricKey } from '@suretick/ntp-wire/keys';
import { ntsAuthenticator } from '@suretick/nts';
import { query } from '@suretick/sntp-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { client, expectTime, HOST, ntsServer, refusal, relay, root, timeServer } from './rig.js';

const keyOf = (algorithm, fill = 7, more = {}) =>
  new SymmetricKey({ id: 5, algorithm, secret: new Uint8Array(16).fill(fill), ...more });

async function overNts() {
  const server = await ntsServer();
  const authenticator = ntsAuthenticator(server.address, { ca: root.certificate });
  onTestFinished(() => authenticator.close());
  return { ...server, authenticator };
}

async function overKey(algorithm, serverKey = keyOf(algorithm)) {
  const { port, counters } = await timeServer({ authenticators: [keyAuthenticator([serverKey])] });
  const path = await relay(port);
  return { address: `${HOST}:${path.port}`, path, counters, authenticator: keyOf(algorithm) };
}

function kiss(reply, code, length = 48) {
  const forged = Buffer.from(reply.subarray(0, length));
  forged.set([0xe4, 0]);
  forged.write(code, 12);
  return forged;
}

const flipped = (bytes, bit) =>
  bytes.map((byte, index) => (index === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));

describe.each([
  ['NTS', overNts],
  ['AES-CMAC', () => overKey('aes-cmac')],
  ['SHA-1', () => overKey('sha1')],
  ['MD5', () => overKey('md5')],
])('%s', (_, start) => {
  const optionsOf = ({ address, authenticator }) => ({
    servers: [address],
    authenticators: { [address]: authenticator },
  });

  test('gives authenticated time, in a reply no longer than the request', async () => {
    const { address, authenticator, path } = await start();
    expect(await query(address, { authenticator, timeout: '60s' })).toMatchObject({
      isAuthenticated: true,
      stratum: 1,
    });
    expect(path.replies[0].length).toBeLessThanOrEqual(path.requests[0].length);
  });

  test('a reply with any one bit flipped is refused, and the real one then still counts', async () => {
    const { address, authenticator, path } = await start();
    let opened = 0;
    const seal = authenticator.seal.bind(authenticator);
    authenticator.seal = (request) => {
      const sealed = seal(request);
      const open = (reply, time) => {
        for (let bit = 0; bit < reply.length * 8; bit++) {
          if (sealed.open(flipped(reply, bit), time)?.isForgeable) opened++;
        }
        return sealed.open(reply, time);
      };
      return { ...sealed, open };
    };
    await query(address, { authenticator, timeout: '60s' });
    expect(opened).toBe(path.replies[0].length * 8);
  });

  test.each([
    ['a changed time', (reply) => flipped(flipped(reply, 32 * 8), 40 * 8)],
    ['every field stripped', (reply) => reply.subarray(0, 48)],
    [
      'a crypto-NAK in place of its proof',
      (reply) => Buffer.concat([reply.subarray(0, 48), Buffer.alloc(4)]),
    ],
  ])('a reply with %s gives no time', async (_, change) => {
    const server = await start();
    server.path.meddle = (reply) => [change(reply)];
    expect(await refusal(optionsOf(server), /NTS|not signed/)).toMatchObject({ code: 'NOT_AUTHENTIC' });
  });

  test.each([
    ['as it was', (old) => old, 'WRONG_ORIGIN'],
    [
      'with the new origin',
      (old, request) => Buffer.concat([old.subarray(0, 24), request.subarray(40, 48), old.subarray(32)]),
      'NOT_AUTHENTIC',
    ],
  ])('an old reply, replayed %s, gives no time', async (_, replay, code) => {
    const server = await start();
    await query(server.address, { authenticator: server.authenticator, timeout: '60s' });
    server.path.meddle = (_reply, request) => [replay(server.path.replies[0], request)];
    expect(await refusal(optionsOf(server), /reply/)).toMatchObject({ code });
  });

  test.each(['DENY', 'RSTR', 'RATE', 'NTSN'])(
    'a forged %s before each reply silences nothing',
    async (code) => {
      const server = await start();
      // With NTS, the identifier follows the header, and anyone on the path can copy it.
      server.path.meddle = (reply) => [kiss(reply, code), kiss(reply, code, 84), reply];
      const clock = client(optionsOf(server));
      await expectTime(clock);
      await expect.poll(() => clock.status().sources[0].samples).toBeGreaterThan(1);
    },
  );

  test('a request that was changed on its way gets no time', async () => {
    const server = await start();
    server.path.forward = (request) => flipped(request, 2 * 8);
    const clock = client(optionsOf(server));
    await expect
      .poll(() => server.counters.notAuthentic + server.counters.authenticationKisses)
      .toBeGreaterThan(0);
    expect([server.counters.replies, clock.now()]).toEqual([0, null]);
  });
});

test.each([
  ['another secret', keyOf('aes-cmac', 8)],
  ['another algorithm', keyOf('md5')],
  ['another ID', keyOf('aes-cmac', 7, { id: 6 })],
  ['a key for other senders', keyOf('aes-cmac', 7, { senders: ['192.0.2.0/24'] })],
])('a server with %s stays silent, and the client says what that may mean', async (_, serverKey) => {
  const { address, authenticator, counters, path } = await overKey('aes-cmac', serverKey);
  await expect(query(address, { authenticator, timeout: '300ms' })).rejects.toThrow(
    'It may not have this key',
  );
  await expect.poll(() => counters.notAuthentic).toBeGreaterThan(0);
  expect(path.replies).toEqual([]);
});

test("a key's senders may be written with host bits, as ntpd allows", async () => {
  const { address, authenticator } = await overKey('md5', keyOf('md5', 7, { senders: ['127.9.9.9/8'] }));
  expect((await query(address, { authenticator, timeout: '60s' })).isAuthenticated).toBe(true);
});

describe('NTS cookies', () => {
  const ask = ({ address, authenticator }, timeout = '60s') => query(address, { authenticator, timeout });

  test('a real NAK leads to a new exchange, and never to plain NTP', async () => {
    const server = await ntsServer();
    const clock = client({ servers: [server.address] });
    await expectTime(clock);
    server.forgetCookies();
    const { replies } = server.counters;
    await expect.poll(() => server.counters.replies).toBeGreaterThan(replies);
    expect(server.counters.authenticationKisses).toBeGreaterThan(0);
    expect(server.exchanges()).toBe(2);
    expect(server.path.requests.filter(({ length }) => length <= 48)).toEqual([]);
  });

  test('after a forged NAK, the old ones serve while the key exchange is blocked', async () => {
    const server = await overNts();
    await ask(server);
    await server.keyServer.close();
    server.path.meddle = (reply) => {
      server.path.meddle = (later) => [later];
      return [kiss(reply, 'NTSN', 84)];
    };
    const clock = client({
      servers: [server.address],
      authenticators: { [server.address]: server.authenticator },
    });
    await expectTime(clock);
    expect(server.exchanges()).toBe(1);
  });
});
