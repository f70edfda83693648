import { describe, expect, it } from 'vitest';
import { verifyResponse } from '../src/index.js';
import { DRAFT, fieldsOf, keyPair, NOON, requestOf, responseTo, u32, u64 } from './hand-built.js';

const key = keyPair();
const check = (request, response, publicKey = key.bytes) => verifyResponse({ publicKey, request, response });

describe.each([
  [1, '1', 1],
  [DRAFT, '0x8000000c', 1],
  ['google', 'google', 1e6],
])('version %s', (version, name, unit) => {
  const request = requestOf(version);
  const answer = (options) => responseTo(request, key, { version, ...options });

  it('gives the signed interval, and ignores unknown tags', () => {
    const unknown = { GRSE: u32(1) };
    const time = check(request, answer({ radius: 5, top: unknown, signed: unknown, terms: unknown }));
    expect(time.version).toBe(name);
    expect([time.earliest, time.midpoint, time.latest].map((at) => at.epochMilliseconds / 1000)).toEqual([
      NOON - 5,
      NOON,
      NOON + 5,
    ]);
  });

  it('refuses a replay, also with the new nonce pasted in', () => {
    const nonce = Buffer.alloc(fieldsOf(request).NONC.length, 8);
    const later = requestOf(version, { nonce });
    expect(() => check(later, answer())).toThrow('answers another request');
    expect(() => check(later, answer({ top: { NONC: nonce } }))).toThrow('Merkle tree does not have');
  });

  it('refuses a wrong key', () => {
    expect(() => check(request, answer(), keyPair().bytes)).toThrow("not signed by the server's public key");
    expect(() => check(request, answer({ terms: { PUBK: key.bytes } }))).toThrow(
      'not signed by the delegated',
    );
  });

  it('takes a delegation at both its ends, and not beyond', () => {
    const now = NOON * unit;
    expect(check(request, answer({ terms: { MINT: u64(now), MAXT: u64(now) } })).version).toBe(name);
    expect(() => check(request, answer({ terms: { MAXT: u64(now - 1) } }))).toThrow('delegation expired');
    expect(() => check(request, answer({ terms: { MINT: u64(now + 1) } }))).toThrow('delegation begins');
  });

  it('refuses an index with bits beyond the path', () => {
    expect(() => check(request, answer({ top: { INDX: u32(6) } }))).toThrow('Merkle tree');
  });
});

describe('a downgraded version', () => {
  it('is refused if it was not offered', () => {
    const request = requestOf(1);
    expect(() => check(request, responseTo(request, key, { version: DRAFT }))).toThrow(
      'it has version 0x8000000c, but the request asked for 1',
    );
    expect(() => check(request, responseTo(request, key, { version: 'google' }))).toThrow(
      'has version google',
    );
  });

  it('is refused if the offer was cut down on its way', () => {
    const response = responseTo(requestOf(DRAFT), key, { version: DRAFT });
    expect(() => check(requestOf([1, DRAFT]), response)).toThrow('Merkle tree does not have');
  });

  it('is refused if version 1 has the contexts of the drafts', () => {
    const request = requestOf([1, DRAFT]);
    expect(() => check(request, responseTo(request, key, { spelling: 'RoughTime' }))).toThrow(
      'of the drafts',
    );
  });

  it.each([
    [{ version: 2 }, 'version 2 is not supported'],
    [
      { signed: { VER: null }, top: { VER: u32(0x8000000b) } },
      'version 0x8000000b (draft 11) is not supported',
    ],
  ])('is named: %#', (options, message) => {
    const request = requestOf(1);
    expect(() => check(request, responseTo(request, key, options))).toThrow(
      expect.objectContaining({ code: 'UNSUPPORTED_VERSION', message: expect.stringContaining(message) }),
    );
  });
});

it.each([
  [{ radius: 0 }, 'radius is zero'],
  [{ top: { TYPE: null } }, 'TYPE'],
  [{ top: { TYPE: u32(0) } }, 'TYPE'],
  [{ top: { NONC: null } }, 'no NONC'],
  [{ top: { PATH: Buffer.alloc(36) } }, 'whole hashes'],
  [{ top: { PATH: Buffer.alloc(33 * 32) } }, 'whole hashes'],
  [{ top: { ZZZZ: Buffer.alloc(4096) } }, 'longer than 4096'],
  [{ signed: { VER: null }, top: { VER: u32(1) } }, 'version is not signed'],
  [{ signed: { VERS: u32(DRAFT) } }, 'VERS'],
  [{ signed: { VERS: u32(DRAFT, 1) } }, 'VERS'],
  [{ signed: { MIDP: u32(1) } }, 'MIDP has 4 bytes, not 8'],
  [{ signed: { MIDP: u64(2n ** 64n - 1n) }, terms: { MAXT: u64(2n ** 64n - 1n) } }, 'year 9999'],
])('refuses a validly signed response that breaks a rule: %#', (options, message) => {
  const request = requestOf(1);
  expect(() => check(request, responseTo(request, key, options))).toThrow(message);
});

it('takes drafts 12 and 13, which have no TYPE', () => {
  const request = requestOf(DRAFT, { TYPE: null });
  expect(check(request, responseTo(request, key, { version: DRAFT, top: { TYPE: null } })).version).toBe(
    '0x8000000c',
  );
});

it('refuses a key of small order, which a constant signature fits', () => {
  const identity = Buffer.concat([Buffer.of(1), Buffer.alloc(31)]);
  const anyone = { sign: () => Buffer.concat([identity, Buffer.alloc(32)]) };
  const request = requestOf(1);
  expect(() => check(request, responseTo(request, anyone), identity)).toThrow('not signed');
});
