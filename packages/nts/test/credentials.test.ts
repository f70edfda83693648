import { createPrivateKey } from 'node:crypto';
import { issueCertificate } from '@suretick/test-support/certificates';
import { expect, test } from 'vitest';
import { cookieSecretOf, ntsAuthenticator } from '../src/node.js';
import { leaf, root } from './rig.js';

const good = leaf();
const rsa = leaf({ keyType: 'RSA' });
const secretOf = (credentials) => Buffer.from(cookieSecretOf(credentials)).toString();
const exported = ({ keys }, type, more) => keys.privateKey.export({ type, format: 'pem', ...more });

test.each([
  ['a key that is too small', () => leaf({ keyType: 'RSA-512' }), /TLS library refuses .*too small/],
  [
    'an issuer with such a key',
    () => leaf({ issuer: issueCertificate({ issuer: root, keyType: 'RSA-512' }) }),
    /TLS library refuses/,
  ],
  ['a signature with SHA-1', () => leaf({ hash: 'sha1' }), /TLS library refuses .*too weak/],
  ['a curve that TLS 1.3 lacks', () => leaf({ keyType: 'secp256k1' }), /cannot use \(secp256k1\)/],
  [
    'a passphrase',
    () => ({ ...good, key: exported(good, 'pkcs8', { cipher: 'aes-128-cbc', passphrase: 'x' }) }),
    /no passphrase/,
  ],
  [
    'a passphrase in the old form',
    () => ({ ...good, key: exported(good, 'sec1', { cipher: 'aes-128-cbc', passphrase: 'x' }) }),
    /no passphrase/,
  ],
  [
    'an issuer that was cut short',
    () => ({ ...good, certificate: good.pem + root.pem.slice(0, 200) + root.pem }),
    /whole certificates/,
  ],
  [
    'a whole store after the leaf',
    () => ({ ...good, certificate: good.pem + root.pem.repeat(400) }),
    /more than TLS clients will read/,
  ],
  ['a key file of spaces', () => ({ ...good, key: ' '.repeat(4 << 20) }), /private key in PEM/],
  ['a key file past the limit', () => ({ ...good, key: ' '.repeat(5 << 20) }), /under 4 MiB/],
  [
    'nothing but beginnings',
    () => ({ ...good, certificate: '-----BEGIN CERTIFICATE-----'.repeat(150_000) }),
    /whole certificates/,
  ],
])('credentials with %s are refused before any server starts', (_, make, message) => {
  expect(() => cookieSecretOf(make())).toThrow(message);
});

test.each([
  ['in the old EC form', good, exported(good, 'sec1')],
  ['in the old RSA form', rsa, exported(rsa, 'pkcs1')],
  ['after its certificate', good, good.pem + good.key],
  ['indented, with blank lines', good, good.key.replaceAll('\n', '\n\n  ')],
  ['on one line', good, good.key.replaceAll('\n', ' ')],
  ['in UTF-16 with CRLF', good, Buffer.from(`\ufeff${good.key.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('a key %s gives the same cookie secret', (_, { certificate, key: clean }, key) => {
  expect(secretOf({ certificate, key })).toBe(
    createPrivateKey(clean).export({ type: 'pkcs8', format: 'pem' }),
  );
});

test('a CA file has a limit on its certificates', () => {
  const ca = issueCertificate({ keyType: 'Ed25519' }).pem.repeat(2001);
  expect(() => ntsAuthenticator('nts://127.0.0.1', { ca })).toThrow('at most 2000');
});
