// `npm run fuzz` runs these for longer, with a seed that it prints.
import { ManualTicker } from '@suretick/ticks';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Session } from '../src/client/session.js';
import { CookieJar, ntsServerAuthenticator } from '../src/index.js';
import { encodeRequest, RecordReader, readResponse, respond } from '../src/records.js';

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 1000) };
const keys = { clientToServer: new Uint8Array(32).fill(1), serverToClient: new Uint8Array(32).fill(2) };
const jar = new CookieJar({ secret: new Uint8Array(32), nowMillis: () => 1e12 });
const server = ntsServerAuthenticator(jar);
const HEADER = new Uint8Array(48).fill(0x23, 0, 1);
const grant = () => ({ cookies: [jar.bake(keys)], host: 'a.example', port: 1 });
const newSession = () =>
  new Session(
    { keys, cookies: [jar.bake(keys)], validity: [{ fromMillis: 0, untilMillis: 2e12 }], deviceMillis: 1e12 },
    null,
    new ManualTicker(),
  );

/** Overwrites, cuts and inserts. The new bytes are often small, as types and lengths are. */
const edits = fc.array(
  fc.record({
    at: fc.nat(),
    cut: fc.nat(4),
    put: fc.array(fc.oneof(fc.nat(8), fc.nat(255)), { maxLength: 4 }),
    keepsLength: fc.boolean(),
  }),
  { minLength: 1, maxLength: 4 },
);
const edited = (bytes, list) =>
  Uint8Array.from(
    list.reduce(
      (now, { at, cut, put, keepsLength }) =>
        now.toSpliced(at % (now.length + 1), keepsLength ? put.length : cut, ...put),
      [...bytes],
    ),
  );
const startsWith = (bytes, start) => start.every((byte, index) => bytes[index] === byte);

const framed = (type, length, body) => [type >> 8, type & 255, length >> 8, length & 255, ...body];
const record = fc
  .tuple(fc.nat(9), fc.boolean(), fc.array(fc.oneof(fc.constantFrom(0, 15), fc.nat(255)), { maxLength: 6 }))
  .map(([type, isCritical, body]) => framed(type | (isCritical ? 0x8000 : 0), body.length, body));
const goodResponse = respond(new RecordReader(99).add(encodeRequest()), grant);
const messages = fc.oneof(
  fc.array(record).map((records) => Uint8Array.from([...records.flat(), 0x80, 0, 0, 0])),
  fc.tuple(fc.constantFrom(encodeRequest(), goodResponse), edits).map(([bytes, list]) => edited(bytes, list)),
);

test('records read the same however they are split, and each side has a well-formed verdict on them', () => {
  fc.assert(
    fc.property(messages, fc.nat(), (bytes, split) => {
      const whole = new RecordReader(256).add(bytes);
      const reader = new RecordReader(256);
      const first = reader.add(bytes.subarray(0, split % (bytes.length + 1)));
      expect(first === 'incomplete' ? reader.add(bytes.subarray(split % (bytes.length + 1))) : first).toEqual(
        whole,
      );
      if (typeof whole === 'string') return;
      expect(new RecordReader(256).add(respond(whole, grant))).toBeInstanceOf(Array);
      const verdict = readResponse(whole);
      if (typeof verdict !== 'string')
        expect(`${verdict.cookies.length} ${verdict.host} ${verdict.port}`).toMatch(
          /^[1-8] [\w.:-]+ (undefined|[1-9]\d*)$/,
        );
    }),
    RUNS,
  );
}, 0);

test('a changed request gets no time, and no reply is longer than its request', () => {
  const { bytes } = newSession().seal(HEADER);
  fc.assert(
    fc.property(edits, (list) => {
      const request = edited(bytes, list);
      const opened = server.open(request);
      if (opened === null || opened === 'refused') return;
      expect(opened.seal(HEADER).length).toBeLessThanOrEqual(request.length);
      // The authenticator's own length is the one field that it does not cover.
      if (!opened.kissCode) expect(startsWith(request.with(bytes.length - 37, 40), bytes)).toBe(true);
    }),
    RUNS,
  );
}, 0);

test('any run of fields gets at most a NAK that is no longer than the request', () => {
  const field = fc.tuple(
    fc.constantFrom(0x104, 0x204, 0x304, 0x404, 7),
    fc.constantFrom(0, 4, 32, 36, 108),
    fc.nat(255),
  );
  fc.assert(
    fc.property(fc.array(field, { maxLength: 5 }), (fields) => {
      const request = Uint8Array.from([
        ...HEADER,
        ...fields.flatMap(([type, length, fill]) => framed(type, length + 4, Array(length).fill(fill))),
      ]);
      const opened = server.open(request);
      if (opened === null || opened === 'refused') return;
      expect(opened.kissCode).toBe('NTSN');
      expect(opened.seal(HEADER).length).toBeLessThanOrEqual(request.length);
    }),
    RUNS,
  );
}, 0);

test('a changed reply is refused as one that anyone could have sent', () => {
  fc.assert(
    fc.property(edits, (list) => {
      const sealed = newSession().seal(HEADER);
      const real = server.open(sealed.bytes).seal(HEADER);
      const reply = edited(real, list);
      const isSame =
        reply.length >= real.length && startsWith(reply.with(86, real[86]).with(87, real[87]), real);
      if (!isSame) expect(sealed.open(reply, null)).toMatchObject({ isForgeable: true });
      expect(sealed.open(real, null)).toBeNull();
    }),
    RUNS,
  );
}, 0);
