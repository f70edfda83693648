// Requests are built, and replies are opened, by hand with @noble/ciphers.
import { aessiv } from '@noble/ciphers/aes.js';
import { describe, expect, test } from 'vitest';
import { JAVASCRIPT_AES_SIV } from '../src/aes-siv/aes-siv.js';
import { fastestAesSiv } from '../src/aes-siv/native.js';
import { CookieJar } from '../src/index.js';
import { authenticatorWith } from '../src/server/server-authenticator.js';

const HEADER = Buffer.alloc(48).fill(0x23, 0, 1);
const jarOf = (format) => new CookieJar({ secret: new Uint8Array(32), nowMillis: () => 1e12, format });
const keysOf = (fill) => ({
  clientToServer: new Uint8Array(32).fill(fill),
  serverToClient: new Uint8Array(32).fill(fill + 1),
});
const words = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));
const field = (type, ...parts) => Buffer.concat([words(type, 4 + Buffer.concat(parts).length), ...parts]);
const placeholders = (count) => Buffer.concat(Array(count).fill(field(0x304, Buffer.alloc(108))));

function requestOf(keys, { format = 2, clear = 0, encrypted = 0 } = {}) {
  const uniqueId = field(
    0x104,
    keys.serverToClient.map((byte) => ~byte),
  );
  const packet = Buffer.concat([
    HEADER,
    uniqueId,
    field(0x204, jarOf(format).bake(keys)),
    placeholders(clear),
  ]);
  const nonce = Buffer.alloc(16, 7);
  const sealed = aessiv(keys.clientToServer, packet, nonce).encrypt(placeholders(encrypted));
  return Buffer.concat([packet, field(0x404, words(16, sealed.length), nonce, sealed)]);
}

/** Throws unless the reply is authentic. */
function cookiesIn(reply, keys) {
  const plaintext = aessiv(keys.serverToClient, reply.subarray(0, 84), reply.subarray(92, 108)).decrypt(
    reply.subarray(108),
  );
  return Array.from({ length: plaintext.length / 112 }, (_, index) =>
    plaintext.slice(index * 112 + 4, (index + 1) * 112),
  );
}

describe.each([
  ['JavaScript', JAVASCRIPT_AES_SIV],
  ['the fastest cipher', fastestAesSiv()],
])('with %s', (_, cipher) => {
  const keys = keysOf(0xa1);

  test.each([
    [1, 1],
    [1, 2],
    [2, 1],
    [2, 2],
  ])('a cookie of format %i gets as many of format %i as were asked for', (format, serverFormat) => {
    const request = requestOf(keys, { format, clear: 2, encrypted: 1 });
    const reply = authenticatorWith(jarOf(serverFormat), cipher).open(request).seal(HEADER);
    const cookies = cookiesIn(reply, keys);
    expect(reply).toHaveLength(request.length);
    expect(cookies.map((cookie) => [cookie[1], jarOf().open(cookie)])).toEqual(
      Array(4).fill([serverFormat, keys]),
    );
    expect(new Set(cookies.map(String)).size).toBe(4);
  });

  test('requests may be sealed in any order and twice, after their bytes have been reused', () => {
    const server = authenticatorWith(jarOf(), cipher);
    const [first, forged, second] = [keysOf(1), keysOf(3), keysOf(5)].map((each, index) => {
      const request = requestOf(each, { clear: index });
      if (index === 1) request[request.length - 1] ^= 1;
      const opened = server.open(request);
      request.fill(0);
      return opened;
    });
    const replies = [first, second, first, forged].map((opened) => opened.seal(HEADER));
    expect([1, 5, 1].map((fill, index) => cookiesIn(replies[index], keysOf(fill)).length)).toEqual([1, 3, 1]);
    expect([forged.kissCode, [...replies[3]]]).toEqual(['NTSN', [...requestOf(keysOf(3)).subarray(0, 84)]]);
  });

  test('no session key stays in memory after a reply or a NAK', () => {
    let memory = Buffer.of();
    const decrypt = (buffer, ...places) => {
      memory = Buffer.from(buffer);
      return cipher.decrypt(buffer, ...places);
    };
    const holdsKey = () => Object.values(keys).some((key) => memory.includes(key));
    const server = authenticatorWith(jarOf(), { encrypt: cipher.encrypt, decrypt });
    const opened = server.open(requestOf(keys));
    expect(holdsKey()).toBe(true);
    opened.seal(HEADER);
    expect(holdsKey()).toBe(false);
    expect(server.open(requestOf(keys).fill(1, 8, 9)).kissCode).toBe('NTSN');
    expect(holdsKey()).toBe(false);
  });
});

test('an unknown cookie format is refused', () => {
  expect(() => jarOf('1')).toThrow('format must be 1 or 2, got "1"');
});
