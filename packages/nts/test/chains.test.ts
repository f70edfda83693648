// Chains in the shapes that real authorities and `openssl req` give them.

import { generateKeys, issueCertificate } from '@suretick/test-support/certificates';
import { describe, expect, test } from 'vitest';
import { HOST, ntsClient, ntsServer } from './rig.js';

const loose = (id, hex) => ({ id, hex, isCritical: false });
const DOMAIN_VALIDATED = loose('2.5.29.32', '300a3008060667810c010201');
const ANY_POLICY = loose('2.5.29.32', '300830060604551d2000');
const SERVERS_AND_CLIENTS = loose('2.5.29.37', '301406082b0601050507030106082b06010505070302');
const SIGNS_AND_ENCIPHERS = { id: '2.5.29.15', hex: '030205a0' };
// Name constraints that permit 127.0.0.0/8 and the name "example".
const OUR_NAMES = { id: '2.5.29.30', hex: '3019a017300a87087f000000ff000000300982076578616d706c65' };
// RSA keys take long to make.
const RSA_KEYS = generateKeys('RSA');

describe.each([
  { device: 'right', offsetDays: 0 },
  { device: 'days behind', offsetDays: 20 },
  { device: 'decades ahead', offsetDays: -9000 },
  { device: 'decades behind', offsetDays: 9000 },
])("with the device's clock $device", ({ offsetDays }) => {
  const issue = (plan = {}, fromDay = -100, untilDay = 100) =>
    issueCertificate({
      fromDay: offsetDays + fromDay,
      untilDay: offsetDays + untilDay,
      keys: plan.keyType?.startsWith('RSA') ? RSA_KEYS : undefined,
      ...plan,
    });
  const leafOf = (issuer, plan) => issue({ issuer, hosts: [HOST, 'time.example'], ...plan }, -30, 30);

  async function ask(credentials, ...roots) {
    const ca = roots.map(({ pem }) => pem).join('');
    return ntsClient(await ntsServer({ credentials }), { ca }).ask(offsetDays);
  }
  const expectTrusted = async (...chain) => expect(await ask(...chain)).toBe('accepted');
  const sending = (leaf, ...others) => ({
    key: leaf.key,
    certificate: [leaf, ...others].map(({ pem }) => pem).join(''),
  });

  test.each([
    ['RSA', 'RSA', 'RSA'],
    ['RSA', 'P-384', 'P-256'],
    ['RSA-PSS', 'RSA-PSS', 'RSA'],
    ['Ed25519', 'Ed25519', 'Ed25519'],
  ])('a root of %s, an issuer of %s and a leaf of %s', async (rootType, issuerType, leafType) => {
    const root = issue({ keyType: rootType });
    const issuer = issue({
      issuer: root,
      keyType: issuerType,
      maxPathLength: 0,
      extensions: [DOMAIN_VALIDATED, SERVERS_AND_CLIENTS],
    });
    await expectTrusted(
      leafOf(issuer, { keyType: leafType, extensions: [DOMAIN_VALIDATED, SIGNS_AND_ENCIPHERS] }),
      root,
    );
  });

  test.each([
    ['no key usage', { hasNoKeyUsage: true }],
    ['any policy', { extensions: [ANY_POLICY] }],
    ['name constraints that fit', { extensions: [OUR_NAMES] }],
  ])('authorities with %s', async (_, plan) => {
    const root = issue(plan);
    await expectTrusted(leafOf(issue({ issuer: root, ...plan }), { extensions: [DOMAIN_VALIDATED] }), root);
  });

  describe('a root that an older one has cross-signed', () => {
    function crossSigned(untilDay) {
      const [older, newer] = [issue({ keyType: 'RSA' }), issue()];
      const cross = issue({ issuer: older, twinOf: newer }, -100, untilDay);
      return { older, newer, credentials: leafOf(issue({ issuer: cross })) };
    }

    test.each(['older', 'newer'])('serves a device that has only the %s', async (name) => {
      const chain = crossSigned(100);
      await expectTrusted(chain.credentials, chain[name]);
    });

    test('outlives the cross-signature, but only where it is itself trusted', async () => {
      const { older, newer, credentials } = crossSigned(-5);
      await expectTrusted(credentials, older, newer);
      expect(await ask(credentials, older)).toContain('expired at');
    });
  });

  test('a root that was renewed, beside its expired self in either order', async () => {
    const expired = issue({}, -100, -5);
    const renewed = issue({ twinOf: expired }, -10, 100);
    const credentials = leafOf(renewed);
    await expectTrusted(credentials, expired, renewed);
    await expectTrusted(credentials, renewed, expired);
  });

  test("a made-up twin in front of an expired issuer does not hide that issuer's dates", async () => {
    const root = issue();
    const expired = issue({ issuer: root }, -100, -5);
    const twin = issue({ issuer: issue({ name: root.name }), twinOf: expired }, -100, -90);
    expect(await ask(sending(leafOf(twin), twin, expired), root)).toContain('expired at');
  });

  test('an expired twin or cross-signature of the issuer does no harm, wherever it is sent', async () => {
    const root = issue();
    const issuer = issue({ issuer: root });
    for (const signer of [root, issue()]) {
      const expired = issue({ issuer: signer, twinOf: issuer }, -100, -5);
      await expectTrusted(sending(leafOf(issuer), expired, issuer), root);
      await expectTrusted(sending(leafOf(issuer), issuer, expired), root);
    }
  });

  test('issuers in any order, among strangers', async () => {
    const root = issue();
    const upper = issue({ issuer: root });
    const lower = issue({ issuer: upper });
    await expectTrusted(sending(leafOf(lower), root, issue(), upper, upper, lower), root);
  });

  test('each of two roots serves in its own time, and neither in the gap between them', async () => {
    const old = issue({}, -100, 5);
    const server = await ntsServer({ credentials: leafOf(old) });
    const ca = old.pem + issue({ twinOf: old }, 10, 100).pem;
    const results = await Promise.all(
      [0, 7, 15].map((day) => ntsClient(server, { ca }).ask(offsetDays + day)),
    );
    expect(results).toEqual(['accepted', expect.stringContaining('expired at'), 'accepted']);
  });

  test('issuers that sign each other, or too many, end in a refusal', async () => {
    const [one, other] = [issue(), issue()];
    const loop = [issue({ twinOf: one, issuer: other }), issue({ twinOf: other, issuer: one })];
    expect(await ask(sending(leafOf(one), ...loop), issue())).toContain('trusted root');
    expect(await ask(sending(leafOf(one), ...Array(40).fill(other)), one)).toContain('more than 32');
  });
});
