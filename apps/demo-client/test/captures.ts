// Captures built by hand from the formats' layouts.
const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

function words(size, isLittleEndian, ...values) {
  const bytes = Buffer.alloc(size * values.length);
  for (const [at, value] of values.entries())
    bytes[isLittleEndian ? 'writeUIntLE' : 'writeUIntBE'](value, at * size, size);
  return bytes;
}

const udp = (payload, port) => Buffer.concat([words(2, false, port, 40_000, payload.length + 8, 0), payload]);

export const ipv4 = (payload, { port = 123, fragment = '4000' } = {}) =>
  Buffer.concat([hex(`4500 0000 0000 ${fragment} 4011 0000 c0000201 c0000202`), udp(payload, port)]);

/** With a hop-by-hop header. */
export const ipv6 = (payload) =>
  Buffer.concat([
    hex(`60000000 0000 00 40 20010db8${'0'.repeat(23)}1 ff05${'0'.repeat(25)}101 1100 0104 00000000`),
    udp(payload, 123),
  ]);

export const framed = (header, ip, trailer = '') => Buffer.concat([hex(header), ip, hex(trailer)]);
export const ethernet = (ip) => framed(`${'02'.repeat(12)} 0800`, ip, 'deadbeef');

/** Every frame is stamped 2026-01-01T00:00:00.25Z. */
export function pcap(frames, { linkType = 1, isLittleEndian = true, hasNanos = false } = {}) {
  const longs = (...values) => words(4, isLittleEndian, ...values);
  return Buffer.concat([
    longs(hasNanos ? 0xa1b23c4d : 0xa1b2c3d4),
    words(2, isLittleEndian, 2, 4),
    longs(0, 0, 65_535, linkType),
    ...frames.flatMap((frame) => [
      longs(1_767_225_600, hasNanos ? 250e6 : 250e3, frame.length, frame.length),
      frame,
    ]),
  ]);
}

/** Its second interface is Ethernet, and counts milliseconds. */
export function pcapng(frames, isLittleEndian) {
  const [shorts, longs] = [2, 4].map(
    (size) =>
      (...values) =>
        words(size, isLittleEndian, ...values),
  );
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    const length = 12 + Math.ceil(body.length / 4) * 4;
    return Buffer.concat([longs(type, length), body, Buffer.alloc(length - 12 - body.length), longs(length)]);
  };
  const millis = 1_767_225_600_250;
  return Buffer.concat([
    block(0x0a0d0d0a, longs(0x1a2b3c4d), shorts(1, 0), Buffer.alloc(8, 0xff)),
    block(1, shorts(101, 0), longs(0)),
    block(
      1,
      shorts(1, 0),
      longs(0),
      shorts(2, 3),
      hex('65746800'),
      shorts(9, 1),
      hex('03000000'),
      shorts(0, 0),
    ),
    block(4, longs(0)),
    ...frames.map((frame) =>
      block(6, longs(1, Math.floor(millis / 2 ** 32), millis % 2 ** 32, frame.length, frame.length), frame),
    ),
  ]);
}

/** A big-endian section of blocks, each given by its type and its body in hex. */
export function pcapngOf(...blocks) {
  return Buffer.concat(
    [[0x0a0d0d0a, '1a2b3c4d 0001 0000 ffffffffffffffff'], ...blocks].flatMap(([type, text]) => {
      const length = hex(text).length + 12;
      return [words(4, false, type, length), hex(text), words(4, false, length)];
    }),
  );
}
