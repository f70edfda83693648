import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { createServer } from 'node:tls';
import {
  der,
  generalName,
  generateKeys,
  issueCertificate,
  sequence,
} from '@suretick/test-support/certificates';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HOST, leaf, ntsClient, ntsServer, root } from './rig.js';

const constrained = (tag, host) => ({
  extensions: [{ id: '2.5.29.30', hex: sequence(der(tag, sequence(generalName(host)))).toString('hex') }],
});
const RSA_KEYS = generateKeys('RSA');

// The server's time is the true one, so its offset is how wrong the device's clock is.
describe.each([
  { device: 'right', offsetDays: 0 },
  { device: 'years ahead', offsetDays: -1000 },
  { device: 'years behind', offsetDays: 1000 },
])("with the device's clock $device", ({ offsetDays }) => {
  const dates = { fromDay: offsetDays - 30, untilDay: offsetDays + 30 };
  const issue = (plan) => issueCertificate({ ...dates, ...plan });
  const under = (plan, leafPlan) => leaf({ ...dates, issuer: issue({ issuer: root, ...plan }), ...leafPlan });
  const ask = async (credentials, ca = root.pem) =>
    ntsClient(await ntsServer({ credentials }), { ca }).ask(offsetDays);

  test.each([
    ['straight from the root', () => leaf(dates)],
    ['through an intermediate', () => under()],
  ])('a certificate %s gives authenticated time', async (_, make) => {
    expect(await ask(make())).toBe('accepted');
  });

  test('a self-signed certificate serves if it is itself the CA', async () => {
    const credentials = issue({ hosts: [HOST] });
    expect(await ask(credentials, credentials.pem)).toBe('accepted');
  });

  test.each([
    ['an unknown issuer', () => under({ issuer: undefined }), 'pass that as the CA'],
    [
      'an unknown issuer that sends its root',
      () => leaf({ ...dates, issuer: { ...issue(), isRoot: false } }),
      'trusted root',
    ],
    [
      "an issuer that copies the root's name",
      () => under({ issuer: undefined, name: root.name }),
      'not signed by',
    ],
    ['no issuer', () => issue({ hosts: [HOST] }), 'trusted root'],
    ['a wrong name', () => leaf({ ...dates, hosts: ['other.example', '127.0.0.2'] }), 'not for 127.0.0.1'],
    ["another server's certificate as its issuer", () => under({ hosts: ['other.example'] }), 'issuer'],
    ['a use for clients only', () => leaf({ ...dates, isForClientsOnly: true }), 'not meant for servers'],
    [
      'an unknown critical extension',
      () => under({ extensions: [{ id: '1.3.6.1.4.1.99999.1', hex: '0500' }] }),
      '99999.1',
    ],
    // Name constraints that permit only 10.0.0.0/8.
    [
      'an issuer limited to other addresses',
      () => under({ extensions: [{ id: '2.5.29.30', hex: '300ea00c300a87080a000000ff000000' }] }),
      'name constraints',
    ],
    [
      'a path longer than allowed',
      () => under({ issuer: issue({ issuer: root, maxPathLength: 0 }) }),
      'this long',
    ],
    ['a signature with SHA-1', () => under({}, { hash: 'sha1' }), 'weak'],
    [
      'a PSS signature with SHA-1',
      () => under({ keyType: 'RSA-PSS', keys: RSA_KEYS }, { hash: 'sha1' }),
      'weak',
    ],
    ['an issuer with a short RSA key', () => under({ keyType: 'RSA-1024' }), 'too short'],
    ['an issuer with a small curve', () => under({ keyType: 'P-192' }), 'too short'],
    [
      "a forged leaf in front of a real server's chain",
      () => {
        const forged = issue({ hosts: [HOST] });
        return { ...forged, certificate: forged.pem + under().certificate };
      },
      'trusted root',
    ],
  ])('%s gives no time, and is sent nothing', async (_, make, problem) => {
    const credentials = make();
    const { address, sent } = await tlsServer(credentials, { ALPNProtocols: ['ntske/1'] });
    expect(await ntsClient({ address }).ask(offsetDays)).toMatch(
      new RegExp(`^NTS_CERTIFICATE: .*${problem}`),
    );
    expect(await sent).toEqual([]);
  });

  test.each([
    ['a limit on the root', constrained(0xa0, 'corp.example'), {}, { hosts: ['localhost'] }],
    [
      'one name of two outside the limit',
      {},
      constrained(0xa0, 'corp.example'),
      { hosts: ['a.corp.example', 'localhost'] },
    ],
    ['a common name of one label', {}, constrained(0xa0, 'corp.example'), { hosts: [], name: 'localhost' }],
    ['an excluded name in other case', {}, constrained(0xa1, 'LOCALHOST'), { hosts: ['localhost'] }],
  ])('name constraints hold against %s', async (_, rootPlan, issuerPlan, leafPlan) => {
    const ownRoot = issue(rootPlan);
    const credentials = under({ issuer: ownRoot, ...issuerPlan }, leafPlan);
    const server = await ntsServer({ credentials, name: 'localhost' });
    expect(await ntsClient(server, { ca: ownRoot.pem }).ask(offsetDays)).toContain('name constraints');
  });

  test.each([
    ['expired', () => leaf({ fromDay: offsetDays - 60, untilDay: offsetDays - 1 }), /expired at/],
    ['not yet valid', () => leaf({ fromDay: offsetDays + 1, untilDay: offsetDays + 60 }), /valid only from/],
    ['under an expired intermediate', () => under({ untilDay: offsetDays - 1 }), /expired at/],
  ])('a certificate that is %s at the true time gives none', async (_, make, problem) => {
    expect(await ask(make())).toMatch(problem);
  });
});

/** `sent` has all that its first client sent. It takes the weak certificates that a key server may refuse. */
async function tlsServer({ certificate: cert, key }, options) {
  const server = createServer({ cert, key, ciphers: 'DEFAULT@SECLEVEL=0', ...options });
  const chunks = [];
  server.on('secureConnection', (socket) =>
    socket.on('error', () => {}).on('data', (chunk) => chunks.push(chunk)),
  );
  const sent = once(server, 'connection').then(
    ([socket]) => new Promise((resolve) => socket.on('close', () => resolve(chunks))),
  );
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => void server.close());
  return { address: `nts://${HOST}:${server.address().port}`, sent };
}

test("a certificate that only the device's wrong clock finds valid gives no time", async () => {
  expect(await ntsClient(await ntsServer()).ask(100)).toMatch(/expired at/);
});

test("Node's own roots do not vouch for a private CA", async () => {
  expect(await ntsClient(await ntsServer(), {}).ask()).toContain('pass that as the CA');
});

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');
test.skipIf(!hasIpv6).each([
  ['::1', 'accepted'],
  ['::2', 'not for ::1'],
])('nts://[::1] with a certificate for %s', async (host, result) => {
  const server = await ntsServer({ credentials: leaf({ hosts: [host] }), host: '::1', name: '[::1]' });
  expect(await ntsClient(server).ask()).toContain(result);
});

test.each([
  ['another ALPN', { ALPNProtocols: ['h2'] }],
  ['no ALPN', {}],
  ['TLS 1.2', { ALPNProtocols: ['ntske/1'], maxVersion: 'TLSv1.2' }],
])('a server with %s is sent nothing', async (_, options) => {
  const { address, sent } = await tlsServer(leaf(), options);
  expect(await ntsClient({ address }).ask()).toMatch(
    /^NTS_PROTOCOL: .*(not an NTS server|Cannot exchange keys)/,
  );
  expect(await sent).toEqual([]);
});
