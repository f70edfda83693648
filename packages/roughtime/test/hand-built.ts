// Packets built from the RFC with node:crypto alone, so that the tests share no code with the package.
import { createHash, generateKeyPairSync, sign } from 'node:crypto';

export const DRAFT = 0x8000000c;
export const NOON = 1_800_014_400;

export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const u64 = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
export const sha512 = (length, ...parts) =>
  createHash('sha512').update(Buffer.concat(parts)).digest().subarray(0, length);
const tag = (name) => Buffer.from(name.padEnd(4, '\0'), 'latin1');

export function message(fields) {
  const entries = Object.entries(fields)
    .filter(([, value]) => value)
    .sort(([left], [right]) => tag(left).readUInt32LE() - tag(right).readUInt32LE());
  const ends = [];
  for (const [, value] of entries) ends.push((ends.at(-1) ?? 0) + value.length);
  const header = [u32(entries.length, ...ends.slice(0, -1)), ...entries.map(([name]) => tag(name))];
  return Buffer.concat([...header, ...entries.map(([, value]) => value)]);
}

export const frame = (bytes) => Buffer.concat([Buffer.from('ROUGHTIM'), u32(bytes.length), bytes]);
export const isFramed = (packet) => Buffer.from(packet).toString('latin1', 0, 8) === 'ROUGHTIM';

export function fieldsOf(packet) {
  const bytes = Buffer.from(packet).subarray(isFramed(packet) ? 12 : 0);
  const count = bytes.readUInt32LE();
  const at = (index) =>
    index === count ? bytes.length : 8 * count + (index && bytes.readUInt32LE(4 * index));
  const nameAt = (index) => bytes.toString('latin1', 4 * (count + index), 4 * (count + index + 1));
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      nameAt(index).replace(/\0+$/, ''),
      bytes.subarray(at(index), at(index + 1)),
    ]),
  );
}

export function keyPair() {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const bytes = publicKey.export({ format: 'der', type: 'spki' }).subarray(-32);
  return {
    bytes,
    base64: bytes.toString('base64'),
    sign: (context, data) => sign(null, Buffer.concat([Buffer.from(`${context}\0`), data]), privateKey),
  };
}

export function requestOf(
  version,
  { nonce = Buffer.alloc(version === 'google' ? 64 : 32, 7), ...more } = {},
) {
  if (version === 'google') return message({ NONC: nonce, 'PAD\xff': Buffer.alloc(944) });
  const fields = { VER: u32(...[version].flat()), NONC: nonce, TYPE: u32(0), ...more };
  const length = message({ ...fields, ZZZZ: Buffer.alloc(0) }).length;
  return frame(message({ ...fields, ZZZZ: Buffer.alloc(1024 - length) }));
}

const onlineKey = keyPair();

/** The request is the third leaf of four. `top`, `signed` and `terms` change the fields of each level. */
export function responseTo(request, key, options = {}) {
  const {
    version = isFramed(request) ? 1 : 'google',
    seconds = NOON,
    radius = 3,
    top,
    signed,
    terms,
  } = options;
  const isGoogle = version === 'google';
  const { spelling = version === 1 ? 'Roughtime' : 'RoughTime' } = options;
  const [length, unit] = isGoogle ? [64, 1e6] : [32, 1];
  const { NONC } = fieldsOf(request);
  const [sibling, uncle] = [Buffer.alloc(length, 1), Buffer.alloc(length, 2)];
  const leaf = sha512(length, Buffer.of(0), isGoogle ? NONC : request);
  const ROOT = sha512(length, Buffer.of(1), uncle, sha512(length, Buffer.of(1), leaf, sibling));
  const SREP = message({
    ...(!isGoogle && { VER: u32(version), VERS: u32(version) }),
    ...{ RADI: u32(radius * unit), MIDP: u64(seconds * unit), ROOT },
    ...signed,
  });
  const DELE = message({
    ...{ PUBK: onlineKey.bytes, MINT: u64((seconds - 60) * unit), MAXT: u64((seconds + 60) * unit) },
    ...terms,
  });
  const bytes = message({
    SIG: onlineKey.sign(`${spelling} v1 response signature`, SREP),
    ...(!isGoogle && { NONC, TYPE: u32(1) }),
    PATH: Buffer.concat([sibling, uncle]),
    SREP,
    CERT: message({
      SIG: key.sign(`${spelling} v1 delegation signature${isGoogle ? '--' : ''}`, DELE),
      DELE,
    }),
    INDX: u32(2),
    ...top,
  });
  return isGoogle ? bytes : frame(bytes);
}
