import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { assignKeys, keyAuthenticator, parseKeyFile, SymmetricKey } from '../src/keys/index.js';

const HEADER = Buffer.alloc(48, 0x23);
const HEX = '00112233445566778899aabbccddeeff00112233';
const digestOf = (key, packet = HEADER) => Buffer.from(key.sign(packet)).toString('hex', packet.length + 4);
const hashed = (name, secret) => createHash(name).update(secret).update(HEADER).digest('hex');
const only = (text, format) => [...parseKeyFile(text, { format }).keys.values()][0];

test('AES-CMAC gives the vector of RFC 4493, after the key ID', () => {
  const key = only('258 AES128 HEX:2b7e151628aed2a6abf7158809cf4f3c');
  const message = '6bc1bee22e409f96e93d7e117393172a';
  expect(Buffer.from(key.sign(Buffer.from(message, 'hex'))).toString('hex')).toBe(
    `${message}00000102070a16b46b4d4144f79bdd9dd04a287c`,
  );
});

test.each([
  ['1 tulip', undefined, 'md5', 'tulip'],
  ['1 M tulip', undefined, 'md5', 'tulip'],
  ['1 md5 ASCII:tulip # a comment', undefined, 'md5', 'tulip'],
  ['1 tulip # a comment', undefined, 'md5', 'tulip'],
  ['1 SHA1 #tulip', 'chrony', 'sha1', '#tulip'],
  ['1 SHA1 #tulip', undefined, 'sha1', '#tulip'],
  ['1 #tulip', 'chrony', 'md5', '#tulip'],
  ['1 MD5 tulip#note', 'chrony', 'md5', 'tulip#note'],
  ['1 MD5 tulip#note', 'ntp', 'md5', 'tulip'],
  ['1 MD5 tulip#a note', undefined, 'md5', 'tulip'],
  ['1 MD5 hex:00', 'chrony', 'md5', 'hex:00'],
  [`1 SHA1 ${HEX}  # SHA1 key`, undefined, 'sha1', Buffer.from(HEX, 'hex')],
  [`# ntpkey_MD5key_a.1\n1 SHA1 ${HEX}`, undefined, 'sha1', Buffer.from(HEX, 'hex')],
  [`1 SHA1 HEX:${HEX.toUpperCase()}`, undefined, 'sha1', Buffer.from(HEX, 'hex')],
  [`1 SHA1 ${HEX}`, 'ntp', 'sha1', Buffer.from(HEX, 'hex')],
  [`1 SHA1 ${HEX}`, 'chrony', 'sha1', HEX],
  [`1 SHA1 ${HEX}${HEX}`, 'ntp', 'sha1', Buffer.from(HEX + HEX, 'hex').subarray(0, 32)],
])('"%s" as %s hashes the key and then the packet', (text, format, algorithm, secret) => {
  expect(digestOf(only(text, format))).toBe(hashed(algorithm, secret));
});

test("ntpd's AES keys are padded or cut to 16 bytes", () => {
  expect(digestOf(only('1 AES128CMAC ab'))).toBe(digestOf(only(`1 AES128 HEX:6162${'00'.repeat(14)}`)));
  expect(digestOf(only(`1 AES128CMAC ${HEX}`))).toBe(digestOf(only(`1 AES128 HEX:${HEX.slice(0, 32)}`)));
});

const FILE = `# keys\n\n1 MD5 tulip\n  2\tSHA1   HEX:${HEX}  \n`;
test.each([
  ['a BOM', Buffer.from(`\ufeff${FILE}`)],
  ['CRLF', FILE.replaceAll('\n', '\r\n')],
  ['CR', FILE.replaceAll('\n', '\r')],
  ['UTF-16LE', Buffer.from(`\ufeff${FILE}`, 'utf16le')],
  ['UTF-16BE without a BOM', Buffer.from(FILE, 'utf16le').swap16()],
])('a file with %s reads like a clean one', (_, file) => {
  const digests = [...parseKeyFile(file).keys.values()].map((key) => digestOf(key));
  expect(digests).toEqual([hashed('md5', 'tulip'), hashed('sha1', Buffer.from(HEX, 'hex'))]);
});

test.each([
  [`\n1 SHA1 ${HEX}`, 2, '--keys-format'],
  ['1 MD5 tulip#note', 1, '--keys-format'],
  [`1 SHA1 ${HEX} # one\n2 SHA1 ${HEX}`, 2, '--keys-format'],
  ['1 SHA1', 1, 'must be: ID'],
  ['1 SHA1 # no key yet', 1, 'must be: ID'],
  ['1 MD5 hex:00112233', 1, 'in capitals'],
  [`${'\n'.repeat(1e5)}1 MD5${' '.repeat(9000)}tulip`, 100_001, 'over 8192 characters'],
  ['1 tulip\n'.repeat(70_000), undefined, 'over 65535 keys'],
  [
    Array.from({ length: 70 }, (_, at) => `${at + 1} M tulip ${Array(1000).fill('::1')}`).join('\n'),
    undefined,
    'over 65535 addresses',
  ],
  ['1 MD5 a\n0 MD5 tulip', 2, 'key ID from 1'],
  ['65536 M tulip', 1, 'to 65535'],
  ['1 MD5 tulip\n#\n1 MD5 tulip', 3, 'repeats key 1'],
  ['1 tulip MD5', 1, 'no known type'],
  ['1 SHA1 HEX:tulip', 1, 'pairs of hex digits'],
  ['1 AES128 tulip', 1, 'must be 16 bytes'],
  ['1 MD5 tulipé', 1, 'printable ASCII'],
  ['1 MD5 two tulips', 1, 'must end with IP addresses'],
  ['1', 1, 'must be: ID'],
  ['# nothing', undefined, 'has no keys'],
  ['1'.repeat(5 << 20), undefined, 'under 4 MiB'],
])('bad file %# names its line, and quotes nothing', (text, line, message) => {
  expect(() => parseKeyFile(text)).toThrow(
    expect.objectContaining({ code: 'BAD_KEY_FILE', line, message: expect.stringContaining(message) }),
  );
  expect(() => parseKeyFile(text)).not.toThrow(/tulip|00112233/);
});

test('named as the format, each program has only its own comments', () => {
  expect(() => only('1 MD5 tulip # note', 'chrony')).toThrow('a comment needs a line of its own');
  expect(() => only('1 SHA1 #tulip', 'ntp')).toThrow('must be: ID type key');
});

test('printing a key does not show its secret', () => {
  const key = new SymmetricKey({ id: 1, algorithm: 'md5', secret: new Uint8Array(8).fill(211) });
  expect(inspect(key, { showHidden: true, depth: 9 }) + JSON.stringify(key)).not.toMatch(/211|d3/);
});

test('a server opens only what one of its keys signed, and leaves plain requests to others', () => {
  const [ours, theirs] = [only('1 tulip'), only('1 daisy')];
  const server = keyAuthenticator([ours]);
  expect(server.open(HEADER)).toBeNull();
  expect(server.open(theirs.sign(HEADER))).toBe('refused');
  expect(ours.hasSigned(server.open(ours.sign(HEADER)).seal(Buffer.alloc(48, 1)))).toBe(true);
});

test('a bare ID goes to every server that has no other key, and is not NTS', () => {
  const file = parseKeyFile('1 tulip\n2 daisy');
  const assigned = assignKeys(file, ['1', 'b=2'], ['a', 'b', 'NTS://c']);
  expect(Object.entries(assigned).map(([server, { id }]) => `${server} ${id}`)).toEqual(['a 1', 'b 2']);
  expect(() => assignKeys(file, ['1', '2'], ['a'])).toThrow('Two keys');
});
