import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseServerList, RoughtimeError, verifyProof, verifyReport, verifyResponse } from '../src/index.js';
import { decodeMessage, encodeMessage } from '../src/wire/message.js';
import { decodeRequest } from '../src/wire/request.js';
import { DRAFT, fieldsOf, frame, keyPair, message, requestOf, responseTo } from './hand-built.js';

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };
// Checking a signature takes milliseconds, so only `npm run fuzz` flips every bit. Otherwise it is one in 25.
const BIT_STEP = process.env.FUZZ_RUNS ? 1 : 25;
const key = keyPair();

function isAccepted(read) {
  try {
    read();
    return true;
  } catch (error) {
    if (error instanceof RoughtimeError) return false;
    throw error;
  }
}

function flipped(bytes, bit) {
  const copy = Buffer.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

it.each([1, DRAFT, 'google'])('fuzz: no flipped bit of version %s gives a time', (version) => {
  const request = requestOf(version);
  const exchange = { publicKey: key.bytes, request, response: responseTo(request, key, { version }) };
  expect(isAccepted(() => verifyResponse(exchange))).toBe(true);
  const acceptedBytes = (part, length = exchange[part].length) => {
    const accepted = new Set();
    for (let bit = 0; bit < 8 * length; bit += BIT_STEP)
      if (isAccepted(() => verifyResponse({ ...exchange, [part]: flipped(exchange[part], bit) })))
        accepted.add(bit >> 3);
    return [...accepted];
  };
  // In the draft TYPE is optional, so its tag's name, which is neither signed nor hashed, may change.
  const typeAt = version === DRAFT ? exchange.response.indexOf('TYPE') : -4;
  expect(acceptedBytes('response').filter((at) => at < typeAt || at >= typeAt + 4)).toEqual([]);
  expect(acceptedBytes('publicKey')).toEqual([]);
  // Google's variant hashes only the nonce, which lies at bytes 16 to 79.
  if (version === 'google') expect(acceptedBytes('request', 80).filter((at) => at >= 16)).toEqual([]);
  else expect(acceptedBytes('request')).toEqual([]);
});

const words = fc.uint32Array({ maxLength: 12 }).map((array) => Buffer.from(array.buffer));
const smallWords = fc.uint32Array({ max: 24, maxLength: 24 }).map((array) => Buffer.from(array.buffer));
const tags = fc.constantFrom(
  'SIG',
  'VER',
  'SRV',
  'NONC',
  'TYPE',
  'PATH',
  'SREP',
  'CERT',
  'INDX',
  'ZZZZ',
  'PAD\xff',
);
const fields = fc.dictionary(tags, words, { minKeys: 1 });

it('fuzz: messages are encoded and decoded as the RFC lays them out', () => {
  fc.assert(
    fc.property(fields, (values) => {
      expect(Buffer.from(encodeMessage(values))).toEqual(message(values));
      expect(decodeMessage(message(values))).toEqual({ ...values });
    }),
    RUNS,
  );
});

it('fuzz: arbitrary packets get a reason, and never a time', () => {
  const request = requestOf(1);
  const valid = fieldsOf(responseTo(request, key));
  const packets = fc.oneof(
    fc.uint8Array(),
    smallWords,
    smallWords.map(frame),
    fields.map((values) => frame(message(values))),
    fc
      .tuple(
        fc.constantFrom('SREP', 'CERT', 'SIG', 'NONC', 'PATH'),
        fc.oneof(words, smallWords, fields.map(message)),
      )
      .map(([name, value]) => frame(message({ ...valid, [name]: value }))),
  );
  fc.assert(
    fc.property(packets, (packet) => {
      expect(['string', 'object']).toContain(typeof decodeRequest(packet));
      expect(isAccepted(() => verifyResponse({ publicKey: key.bytes, request, response: packet }))).toBe(
        false,
      );
    }),
    RUNS,
  );
});

it('fuzz: arbitrary JSON in a list, a report or a proof is refused with a RoughtimeError', () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom(key.base64, 'ed25519', 'udp', 'AAAA'),
  );
  const record = (names, more = {}) =>
    fc.record({ ...Object.fromEntries(names.map((name) => [name, value])), ...more }, { requiredKeys: [] });
  const addresses = fc.array(record(['protocol', 'address']), { maxLength: 2 });
  const entry = record(['name', 'version', 'publicKeyType', 'publicKey', 'rand', 'request', 'response'], {
    addresses,
  });
  const claim = { hash: new Uint8Array(32), publicKey: key.base64 };
  fc.assert(
    fc.property(fc.oneof(entry, value), (one) => {
      const file = JSON.stringify({ servers: [one], responses: [one] });
      const proof = {
        format: 'suretick-roughtime-proof',
        hash: key.base64,
        salt: key.base64,
        ...one,
        version: 1,
      };
      isAccepted(() => parseServerList(file));
      expect(isAccepted(() => verifyReport(file)) && verifyReport(file).isConsistent).toBe(false);
      expect(isAccepted(() => verifyProof(proof, claim))).toBe(false);
    }),
    RUNS,
  );
});
