// Chains in the shapes that real authorities and `openssl req` give them.

import { ntsAuthenticator } from '@suretick/nts';
import { query } from '@suretick/sntp-client';
import { issueCertificate } from '@suretick/test-support/certificates';
import { describe, expect, test } from 'vitest';
import { HOST, ntsServer } from './rig.js';

const loose = (id, hex) => ({ id, hex, isCritical: false });
const DOMAIN_VALIDATED = loose('2.5.29.32', '300a3008060667810c010201');
const ANY_POLICY = loose('2.5.29.32', '300830060604551d2000');
const SERVERS_AND_CLIENTS = loose('2.5.29.37', '301406082b0601050507030106082b06010505070302');
const SIGNS_AND_ENCIPHERS = { id: '2.5.29.15', hex: '030205a0' };
// Name constraints that permit 127.0.0.0/8 and the name "example".
const OUR_NAMES = { id: '2.5.29.30', hex: '3019a017300a87087f000000ff000000300982076578616d706c65' };

describe.each([
  { device: 'right', offsetDays: 0 },
  { device: 'days behind', offsetDays: 20 },
  { device: 'decades ahead', offsetDays: -9000 },
  { device: 'decades behind', offsetDays: 9000 },
])("with the device's clock $device", ({ offsetDays }) => {
  const issue = (plan = {}, fromDay = -100, untilDay = 100) =>
    issueCertificate({ fromDay: offsetDays + fromDay, untilDay: offsetDays + untilDay, ...plan });
  const leafOf = (issuer, plan) => issue({ issuer, hosts: [HOST, 'time.example'], ...plan }, -30, 30);

  async function ask(credentials, ...roots) {
    const { address } = await ntsServer({ credentials, offsetDays, timeout: '60s' });
    const ca = roots.map(({ certificate }) => certificate).join('');
    return query(address, { authenticator: ntsAuthenticator(address, { ca }), timeout: '60s' });
  }
  const expectTrusted = async (...chain) => expect((await ask(...chain)).isAuthenticated).toBe(true);

  test.each([
    ['RSA', 'RSA', 'RSA'],
    ['RSA', 'P-384', 'P-256'],
    ['RSA-PSS', 'RSA-PSS', 'RSA'],
    ['Ed25519', 'Ed25519', 'Ed25519'],
  ])('a root of %s, an issuer of %s and a leaf of %s', async (rootType, issuerType, leafType) => {
    const root = await issue({ keyType: rootType });
    const issuer = await issue({
      issuer: root,
      keyType: issuerType,
      maxPathLength: 0,
      extensions: [DOMAIN_VALIDATED, SERVERS_AND_CLIENTS],
    });
    await expectTrusted(
      await leafOf(issuer, { keyType: leafType, extensions: [DOMAIN_VALIDATED, SIGNS_AND_ENCIPHERS] }),
      root,
    );
  });

  test.each([
    ['no key usage', { hasNoKeyUsage: true }],
    ['any policy', { extensions: [ANY_POLICY] }],
    ['name constraints that fit', { extensions: [OUR_NAMES] }],
  ])('authorities with %s', async (_, plan) => {
    const root = await issue(plan);
    await expectTrusted(
      await leafOf(await issue({ issuer: root, ...plan }), { extensions: [DOMAIN_VALIDATED] }),
      root,
    );
  });

  describe('a root that an older one has cross-signed', () => {
    async function crossSigned(untilDay) {
      const [older, newer] = [await issue({ keyType: 'RSA' }), await issue()];
      const cross = await issue({ issuer: older, twinOf: newer }, -100, untilDay);
      return { older, newer, credentials: await leafOf(await issue({ issuer: cross })) };
    }

    test.each(['older', 'newer'])('serves a device that has only the %s', async (name) => {
      const chain = await crossSigned(100);
      await expectTrusted(chain.credentials, chain[name]);
    });

    test('outlives the cross-signature, but only where it is itself trusted', async () => {
      const { older, newer, credentials } = await crossSigned(-5);
      await expectTrusted(credentials, older, newer);
      await expect(ask(credentials, older)).rejects.toThrow('expired at');
    });
  });

  test('a root that was renewed, beside its expired self in either order', async () => {
    const expired = await issue({}, -100, -5);
    const renewed = await issue({ twinOf: expired }, -10, 100);
    const credentials = await leafOf(renewed);
    await expectTrusted(credentials, expired, renewed);
    await expectTrusted(credentials, renewed, expired);
  });

  test("a made-up twin in front of an expired issuer does not hide that issuer's dates", async () => {
    const root = await issue();
    const expired = await issue({ issuer: root }, -100, -5);
    const twin = await issue(
      { issuer: await issue({ name: root.subject.slice(3) }), twinOf: expired },
      -100,
      -90,
    );
    const { certificate, key } = await leafOf(twin);
    await expect(ask({ certificate: certificate + expired.certificate, key }, root)).rejects.toThrow(
      /expired at|cannot be trusted/,
    );
  });
});
