import { createHash } from 'node:crypto';
import { aessiv } from '@noble/ciphers/aes.js';
import { bytesToHex, hexToBytes } from '@noble/ciphers/utils.js';
import { describe, expect, test } from 'vitest';
import { JAVASCRIPT_AES_SIV } from '../src/aes-siv/aes-siv.js';
import { fastestAesSiv, nativeCipherProblem } from '../src/aes-siv/native.js';

const SEED = process.env.FUZZ_SEED ?? '1';
const hasAddon = nativeCipherProblem() === null;
const bytes = (hex) => hexToBytes(hex.replaceAll(' ', ''));
const seeded = (name, outputLength) =>
  createHash('shake128', { outputLength }).update(`${SEED} ${name}`).digest();

// RFC 5297, appendix A.
const VECTORS = [
  {
    name: 'A.1, deterministic',
    key: 'fffefdfc fbfaf9f8 f7f6f5f4 f3f2f1f0 f0f1f2f3 f4f5f6f7 f8f9fafb fcfdfeff',
    components: ['10111213 14151617 18191a1b 1c1d1e1f 20212223 24252627'],
    plaintext: '11223344 55667788 99aabbcc ddee',
    output: '85632d07 c6e8f37f 950acd32 0a2ecc93 40c02b96 90c4dc04 daef7f6a fe5c',
  },
  {
    name: 'A.2, with a nonce',
    key: '7f7e7d7c 7b7a7978 77767574 73727170 40414243 44454647 48494a4b 4c4d4e4f',
    components: [
      '00112233 44556677 8899aabb ccddeeff deaddada deaddada ffeeddcc bbaa9988 77665544 33221100',
      '10203040 50607080 90a0',
      '09f91102 9d74e35b d84156c5 635688c0',
    ],
    plaintext:
      '74686973 20697320 736f6d65 20706c61 696e7465 78742074 6f20656e 63727970 74207573 696e6720 5349562d 414553',
    output:
      '7bdb6e3b 432667eb 06f4d14b ff2fbd0f cb900f2f ddbe4043 26601965 c889bf17 dba77ceb 094fa663 b7a3f748 ba8af829 ea64ad54 4a272e9c 485b62a3 fd5c0d',
  },
];

/** The output ends the buffer, so that AddressSanitizer sees a write past it. Nothing is aligned. */
function run(cipher, operation, key, components, input) {
  const parts = [Buffer.of(0), key, input, ...components];
  const offsetOf = (index) => Buffer.concat(parts.slice(0, index)).length;
  const inputs = Buffer.concat(parts);
  const memory = new Uint8Array(inputs.length + input.length + (operation === 'encrypt' ? 16 : -16));
  memory.set(inputs);
  const places = components.flatMap(({ length }, index) => [offsetOf(3 + index), length]);
  const isDone = cipher[operation](memory.buffer, 1, offsetOf(2), input.length, inputs.length, ...places);
  if (!inputs.equals(memory.subarray(0, inputs.length))) throw new Error('An input was changed');
  return `${isDone} ${bytesToHex(memory.subarray(inputs.length))}`;
}

test.runIf(process.env.SURETICK_REQUIRE_NATIVE)('the addon loaded', () => {
  expect(nativeCipherProblem()).toBeNull();
  expect(fastestAesSiv()).not.toBe(JAVASCRIPT_AES_SIV);
});

describe.each([['JavaScript', JAVASCRIPT_AES_SIV], ...(hasAddon ? [['the addon', fastestAesSiv()]] : [])])(
  '%s',
  (_, cipher) => {
    test.each(VECTORS)('gives the vector $name', ({ key, components, plaintext, output }) => {
      const parts = components.map(bytes);
      expect(run(cipher, 'encrypt', bytes(key), parts, bytes(plaintext))).toBe(
        `true ${bytesToHex(bytes(output))}`,
      );
      expect(run(cipher, 'decrypt', bytes(key), parts, bytes(output))).toBe(
        `true ${bytesToHex(bytes(plaintext))}`,
      );
    });

    test('refuses a change to any byte, and leaves no plaintext', () => {
      const [key, data, nonce] = [seeded('key', 32), seeded('data', 21), seeded('nonce', 16)];
      const sealed = aessiv(key, data, nonce).encrypt(seeded('plaintext', 20));
      cipher.keepKey?.(Uint8Array.from(key).buffer, 0);
      for (const part of [key, data, nonce, sealed]) {
        for (let at = 0; at < part.length; at++) {
          part[at] ^= 1 << (at % 8);
          expect(run(cipher, 'decrypt', key, [data, nonce], sealed)).toBe(`false ${'00'.repeat(20)}`);
          part[at] ^= 1 << (at % 8);
        }
      }
    });
  },
);

describe.runIf(hasAddon)('the addon', () => {
  const addon = fastestAesSiv();

  function expectSameAsNoble(plaintextLength, ...componentLengths) {
    const name = `${plaintextLength} ${componentLengths}`;
    const [key, plaintext] = [seeded(`key ${name}`, 32), seeded(`plaintext ${name}`, plaintextLength)];
    const components = componentLengths.map((length, index) => seeded(`${index} ${name}`, length));
    const sealed = aessiv(key, ...components).encrypt(plaintext);
    const both = () => [
      run(addon, 'encrypt', key, components, plaintext),
      run(addon, 'decrypt', key, components, sealed),
    ];
    const expected = [`true ${bytesToHex(sealed)}`, `true ${bytesToHex(plaintext)}`];
    expect(both(), name).toEqual(expected);
    addon.keepKey(Uint8Array.from(key).buffer, 0);
    expect(both(), `${name}, with the key kept`).toEqual(expected);
  }

  test('agrees with @noble/ciphers at every length that a request can have', () => {
    for (let length = 0; length <= 2048; length++) expectSameAsNoble(length, 2048 - length, length % 41);
  });

  test('agrees with it on no components, on empty ones, and on the longest packet', () => {
    for (let length = 0; length <= 33; length++)
      for (const components of [[], [0], [0, 0, 0], [length, 16, 1]])
        expectSameAsNoble(length, ...components);
    expectSameAsNoble(65_535, 65_535);
  });

  test.each([
    ['a key past the end', 'encrypt', 97, 0, 0, 32],
    ['an input past the end', 'encrypt', 0, 120, 9, 32],
    ['a length that wraps', 'encrypt', 0, 64, -1, 32],
    ['an offset that wraps', 'encrypt', 0, -1, 2, 32],
    ['no room for the tag', 'encrypt', 0, 32, 8, 105],
    ['a component past the end', 'encrypt', 0, 32, 0, 32, 128, 1],
    ['half a component', 'encrypt', 0, 32, 0, 32, 0],
    ['four components', 'encrypt', 0, 32, 0, 32, 0, 0, 0, 0, 0, 0, 0, 0],
    ['an output over the key', 'encrypt', 0, 64, 0, 31],
    ['an output over the input', 'encrypt', 0, 64, 8, 41],
    ['an output over a component', 'encrypt', 0, 64, 0, 32, 47, 1],
    ['a key to keep that is past the end', 'keepKey', 97],
    ['less than a tag', 'decrypt', 0, 32, 15, 64],
    ['text for a number', 'decrypt', 0, '32', 16, 64],
  ])('throws on %s', (_, operation, ...numbers) => {
    expect(() => addon[operation](new ArrayBuffer(128), ...numbers)).toThrow(RangeError);
  });
});
