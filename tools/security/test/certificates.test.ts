import { once } from 'node:events';
import { createServer } from 'node:tls';
import { issueCertificate } from '@suretick/test-support/certificates';
import { describe, expect, onTestFinished, test } from 'vitest';
import { client, expectTime, HOST, leaf, ntsServer, refusal, root } from './rig.js';

// The server's time is the true one, so its offset is how wrong the device's clock is.
describe.each([
  { device: 'right', offsetDays: 0 },
  { device: 'years ahead', offsetDays: -1000 },
  { device: 'years behind', offsetDays: 1000 },
])("with the device's clock $device", ({ offsetDays }) => {
  const dates = { fromDay: offsetDays - 30, untilDay: offsetDays + 30 };
  const under = async (plan) =>
    leaf({ ...dates, issuer: await issueCertificate({ issuer: root, ...dates, ...plan }) });
  const stranger = (plan) => issueCertificate({ ...dates, ...plan });

  test.each([
    ['straight from the root', () => leaf(dates)],
    ['through an intermediate', () => under({})],
  ])('a certificate %s gives authenticated time', async (_, make) => {
    const { address } = await ntsServer({ credentials: await make(), offsetDays });
    const clock = client({ servers: [address] });
    await expectTime(clock, offsetDays);
    expect(clock.getLatestTimeSignal().isAuthenticated).toBe(true);
  });

  test('a self-signed certificate serves if it is itself the CA', async () => {
    const credentials = await stranger({ hosts: [HOST] });
    const { address } = await ntsServer({ credentials, offsetDays });
    await expectTime(client({ servers: [address], ca: credentials.certificate }), offsetDays);
  });

  test.each([
    ['an unknown issuer', async () => leaf({ ...dates, issuer: await stranger() })],
    [
      'an unknown issuer that sends its root',
      async () => leaf({ ...dates, issuer: { ...(await stranger()), isRoot: false } }),
    ],
    [
      "an issuer that copies the root's name",
      async () => leaf({ ...dates, issuer: await stranger({ name: root.subject.slice(3) }) }),
    ],
    ['no issuer', () => stranger({ hosts: [HOST] })],
    ['a wrong name', () => leaf({ ...dates, hosts: ['other.example', '127.0.0.2'] })],
    ["another server's certificate as its issuer", () => under({ hosts: ['other.example'] })],
    ['a use for clients only', () => leaf({ ...dates, isForClientsOnly: true })],
    [
      'an unknown critical extension',
      () => leaf({ ...dates, extensions: [{ id: '1.3.6.1.4.1.99999.1', hex: '0500' }] }),
    ],
    // Name constraints that permit only 10.0.0.0/8.
    [
      'an issuer limited to other addresses',
      () => under({ extensions: [{ id: '2.5.29.30', hex: '300ea00c300a87080a000000ff000000' }] }),
    ],
    [
      'a path longer than allowed',
      async () => under({ issuer: await issueCertificate({ issuer: root, ...dates, maxPathLength: 0 }) }),
    ],
    [
      "a forged leaf in front of a real server's chain",
      async () => {
        const forged = await stranger({ hosts: [HOST] });
        return { ...forged, certificate: forged.certificate + (await under({})).certificate };
      },
    ],
  ])('%s gives no time, and is never asked for it', async (_, make) => {
    const { address, path, exchanges } = await ntsServer({ credentials: await make(), offsetDays });
    expect(await refusal({ servers: [address] }, /cannot be trusted/)).toMatchObject({
      code: 'NTS_CERTIFICATE',
    });
    expect([exchanges(), path.requests.length]).toEqual([0, 0]);
  });

  test.each([
    ['expired', () => leaf({ fromDay: offsetDays - 60, untilDay: offsetDays - 1 }), /expired at/],
    ['not yet valid', () => leaf({ fromDay: offsetDays + 1, untilDay: offsetDays + 60 }), /valid only from/],
    ['under an expired intermediate', () => under({ untilDay: offsetDays - 1 }), /expired at/],
  ])('a certificate that is %s at the true time gives none', async (_, make, problem) => {
    const { address } = await ntsServer({ credentials: await make(), offsetDays });
    expect(await refusal({ servers: [address] }, problem)).toHaveProperty('code');
  });
});

test("a certificate that only the device's wrong clock finds valid gives no time", async () => {
  const { address } = await ntsServer({ offsetDays: 100 });
  expect(await refusal({ servers: [address] }, /expired at/)).toHaveProperty('code');
});

test("Node's own roots do not vouch for a private CA", async () => {
  const { address } = await ntsServer();
  expect((await refusal({ servers: [address], ca: undefined }, /cannot be trusted/)).message).toContain(
    'pass that as the CA',
  );
});

test('an expired key cannot go back past the stored floor, until the floor is reset', async () => {
  let bytes = null;
  const store = {
    load: () => bytes,
    save: (saved) => {
      bytes = saved;
    },
  };
  const first = client({ servers: [(await ntsServer()).address], store });
  await expectTime(first);
  await first.dispose();

  const stolen = await leaf({ fromDay: -400, untilDay: -300 });
  const { address } = await ntsServer({ credentials: stolen, offsetDays: -350 });
  await refusal({ servers: [address], store }, /before the stored floor/);

  const reset = client({ servers: ['127.0.0.1:9'], store });
  await expect.poll(() => reset.floor).not.toBeNull();
  await reset.resetFloor();
  await reset.dispose();
  await expectTime(client({ servers: [address], store }), -350);
});

test.each([
  ['another ALPN', { ALPNProtocols: ['h2'] }],
  ['no ALPN', {}],
  ['TLS 1.2', { ALPNProtocols: ['ntske/1'], maxVersion: 'TLSv1.2' }],
])('a server with %s is sent nothing', async (_, options) => {
  const { certificate: cert, key } = await leaf();
  const received = [];
  const server = createServer({ cert, key, ...options }, (socket) =>
    socket.on('error', () => {}).on('data', (chunk) => received.push(chunk)),
  );
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => void server.close());
  const error = await refusal(
    { servers: [`nts://${HOST}:${server.address().port}`] },
    /not an NTS server|Cannot exchange keys/,
  );
  expect([error.code, received]).toEqual(['NTS_PROTOCOL', []]);
});
