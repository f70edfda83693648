import { gzipSync } from 'node:zlib';
import { seededRandom } from '@suretick/transport/testing';
import { describe, expect, test } from 'vitest';
import { entriesOfStream } from '../src/decode/entries.js';
import { parseHex } from '../src/decode/hex.js';
import { ByteStream } from '../src/input/byte-stream.js';
import { ethernet, framed, ipv4, ipv6, pcap, pcapng, pcapngOf } from './captures.js';
import { suretickWithInput, temporaryFile } from './with-input.js';

const HEX = `240206ec00000400000008000a000001${'ed00378040000000'.repeat(4)}`;
const PACKET = Buffer.from(HEX, 'hex');
const PAIRS = HEX.match(/../g);
const FRAME = ethernet(ipv4(PACKET));

async function decode(args, input = '') {
  const { rows, ...result } = await suretickWithInput(['decode', ...args], input);
  return { ...result, packets: rows };
}

/** A byte at a time, as a slow pipe may give it. */
async function entriesOf(file, ports = [123]) {
  const stream = new ByteStream([...Buffer.from(file)].map((byte) => Buffer.of(byte)));
  const entries = [];
  for await (const entry of entriesOfStream(stream, ports, 'the file')) entries.push(entry);
  return entries;
}

const resultsOf = async (file) =>
  (await entriesOf(file)).map(({ bytes, problem, note }) => bytes?.toString('hex') ?? problem ?? note);

test('--json has every field of a time packet', async () => {
  expect((await decode([HEX, '--json'])).packets).toMatchObject([
    {
      version: 4,
      mode: 4,
      stratum: 2,
      poll: 6,
      precision: -20,
      rootDelaySeconds: 1 / 64,
      referenceId: '10.0.0.1',
      transmitTime: '2026-01-01T00:00:00.25Z',
      transmitTimestamp: 'ed00378040000000',
      mac: null,
      notes: [],
    },
  ]);
});

test('each of the eight modes is explained', async () => {
  const lines = [0, 1, 2, 3, 4, 5].map((mode) => `2${mode}${HEX.slice(2)}`);
  const { status, packets } = await decode(
    ['--json'],
    [...lines, '160200010000000000000000', '1700032a00000000'].join('\n'),
  );
  expect([status, packets.map(({ mode }) => mode)]).toEqual([0, [0, 1, 2, 3, 4, 5, 6, 7]]);
  expect(packets).toMatchObject([
    { notes: ['mode 0 is reserved after version 1'] },
    {},
    {},
    {},
    {},
    {},
    { version: 2, opcode: 2 },
    { version: 2, code: 42 },
  ]);
});

test('a bad line gets its reason, and the rest go on', async () => {
  const input = [HEX, '24 zz', '', `${HEX}0`, '# a comment', HEX.slice(0, 40), '\x1b[2J', `${HEX}0102`].join(
    '\n',
  );
  const { status, packets, stderr } = await decode(['--json'], input);
  expect([status, packets.map(({ notes }) => notes)]).toEqual([
    1,
    [[], [expect.stringContaining('2-byte tail')]],
  ]);
  expect(stderr.trimEnd().split('\n')).toEqual([
    'suretick: line 2: "z" is not a hex digit',
    'suretick: line 4: it has an odd number of hex digits in a row (97)',
    'suretick: line 6: length is 20, and the header needs 48 bytes',
    'suretick: line 7: "\\u001b" is not a hex digit',
  ]);
});

test('a file of nothing but faults is counted, and does not flood the terminal', async () => {
  const lines = (await decode([], 'x\n'.repeat(1500))).stderr.trimEnd().split('\n');
  expect([lines.length, lines.at(-1)]).toEqual([
    1001,
    'suretick: 500 further lines or frames could not be decoded',
  ]);
});

test('arguments are a packet each, unless the shell has split one', async () => {
  expect(
    [await decode([HEX, HEX, '--json']), await decode([...PAIRS, '--json'])].map(
      ({ packets }) => packets.length,
    ),
  ).toEqual([2, 1]);
});

test('a file is read by what it holds, and a missing one does not stop the next', async () => {
  const { status, stdout, stderr } = await decode([
    'missing.pcap',
    temporaryFile('a', gzipSync(pcap([FRAME]))),
  ]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/missing.pcap: there is no such file/)]);
  expect(stdout).toContain(
    'a, frame 1: 48 bytes from 192.0.2.1:123 to 192.0.2.2:40000 at 2026-01-01T00:00:00.25Z\nLeap',
  );
});

test('no input at all is wrong usage', async () => {
  expect((await decode([])).status).toBe(2);
});

test.each([
  ['capitals', HEX.toUpperCase()],
  ['one prefix', `0X${HEX}`],
  ['spaces', ` ${PAIRS.join(' \t\u00a0')} `],
  ['words', HEX.replace(/.{4}/g, '$& ')],
  ['colons', PAIRS.join(':')],
  ['colons without zeros', PAIRS.map((pair) => pair.replace(/^0/, '')).join(':')],
  ['dashes', PAIRS.join('-')],
  ['a C array', `{ ${[...PACKET].map((byte) => `0x${byte.toString(16)}`).join(', ')} };`],
  ['escapes', `"\\x${PAIRS.join('\\x')}"`],
])('hex with %s', (_name, text) => {
  expect(parseHex('here', text).bytes).toEqual(PACKET);
});

test.each([
  [`0x0000:  ${HEX}`, /dump's offset/],
  [`00000010: ${HEX}`, /dump's offset/],
  ['0'.repeat(1 << 20), /longer than any packet/],
])('hex that would be misread is refused (%#)', (text, problem) => {
  expect(parseHex('here', text).problem).toMatch(problem);
});

test.each([
  ['a BOM and CRLF', Buffer.from(`\ufeff${HEX}\r\n\r\n${HEX}\r\n`)],
  ['CR', Buffer.from(`${HEX}\r\r${HEX}`)],
  ['UTF-16', Buffer.from(`\ufeff${HEX}\r\n\r\n${HEX}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${HEX}\n\n${HEX}`, 'utf16le').swap16()],
])('text with %s', async (_name, file) => {
  expect(await entriesOf(file)).toEqual([1, 3].map((line) => ({ place: `line ${line}`, bytes: PACKET })));
});

test.each([
  ['pcap', pcap([FRAME])],
  ['big-endian pcap in nanoseconds', pcap([FRAME], { isLittleEndian: false, hasNanos: true })],
  ['pcapng', pcapng([FRAME], true)],
  ['big-endian pcapng', pcapng([FRAME], false)],
  ['two VLAN tags', pcap([framed(`${'02'.repeat(12)} 88a8 0001 8100 0002 0800`, ipv4(PACKET))])],
  ['Linux any', pcap([framed(`${'00'.repeat(14)} 0800`, ipv4(PACKET))], { linkType: 113 })],
  ['Linux any 2', pcap([framed(`0800 ${'00'.repeat(18)}`, ipv4(PACKET))], { linkType: 276 })],
  ['BSD loopback', pcap([framed('02000000', ipv4(PACKET))], { linkType: 0 })],
])('%s', async (_name, file) => {
  const [{ bytes, captured }] = await entriesOf(file);
  expect([bytes, captured.source, `${captured.captureTime}`]).toEqual([
    PACKET,
    '192.0.2.1:123',
    '2026-01-01T00:00:00.25Z',
  ]);
});

test('IPv6, past an extension header', async () => {
  expect(await entriesOf(pcap([ipv6(PACKET)], { linkType: 101 }))).toMatchObject([
    { bytes: PACKET, captured: { source: '[2001:db8::1]:123', destination: '[ff05::101]:40000' } },
  ]);
});

test('other traffic is skipped, a bad frame gets its reason, and damage keeps what came before', async () => {
  const frames = [
    ethernet(ipv4(PACKET, { port: 53 })),
    FRAME.subarray(0, 60),
    ethernet(ipv4(PACKET, { fragment: '2000' })),
    FRAME,
    FRAME,
  ];
  expect(await entriesOf(pcap(frames).subarray(0, -1))).toMatchObject([
    { place: 'frame 2', problem: 'only 26 of its 56 UDP bytes were captured' },
    { place: 'frame 3', problem: expect.stringContaining('fragment') },
    { place: 'frame 4', bytes: PACKET },
    { problem: 'the capture ends in the middle of a record' },
    { note: 'skipped frames of other traffic: UDP on other ports (1)' },
  ]);
});

test.each([
  [pcap([FRAME]), [1123], /none of its 1 frame is UDP on port 1123/],
  [pcap([FRAME], { linkType: 127 }), [123], /link type 127 is not supported/],
  [pcap([FRAME]).fill(0xff, 32, 36), [123], /claims 4294967295 bytes/],
])('a capture that gives nothing says why (%#)', async (file, ports, problem) => {
  expect((await entriesOf(file, ports)).at(-1).problem).toMatch(problem);
});

test('seeded damage to a capture only ever gives a reason of ours', async () => {
  const random = seededRandom(8);
  const files = [
    pcap([FRAME, framed(`${'02'.repeat(12)} 86dd`, ipv6(PACKET))]),
    pcapng([FRAME, FRAME], true),
  ];
  for (let round = 0; round < 600; round++) {
    const file = Buffer.from(files[round % 2]);
    for (let hit = 0; hit < 4; hit++) file[4 + Math.floor(random() * (file.length - 4))] = random() * 256;
    for (const { problem = 'only' } of await entriesOf(file))
      expect(problem).toMatch(/^(the capture|none of|only|could not unwrap|it is an IP)/);
  }
});

describe('dumps', () => {
  // Text columns that look like hex, and a row of zeros to be folded.
  const hex = `${HEX.slice(0, 32)}${'00'.repeat(48)}61622023`;
  const ZEROS = '00 00 00 00 00 00 00 00';
  const XXD = `00000000: 2402 06ec 0000 0400 0000 0800 0a00 0001  $...............
00000010: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000020: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000030: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000040: 6162 2023                                ab #
`;
  const HEXDUMP = `00000000  24 02 06 ec 00 00 04 00  00 00 08 00 0a 00 00 01  |$...............|
00000010  ${ZEROS}  ${ZEROS}  |................|
*
00000040  61 62 20 23                                       |ab #|
00000044
`;
  const WIRESHARK = `Frame (68 bytes):
0000  24 02 06 ec 00 00 04 00 00 00 08 00 0a 00 00 01   $...............
${[1, 2, 3].map((row) => `00${row}0  ${ZEROS} ${ZEROS}   ................`).join('\n')}
0040  61 62 20 23                                       ab #
`;
  const wrap = (text, digits) => `${text.replace(new RegExp(`.{${digits}}(?!$)`, 'g'), '$&\n')}\n`;

  test.each([
    ['xxd', XXD],
    ['xxd -p', wrap(hex, 60)],
    ['xxd -p -c 16', wrap(hex, 32)],
    ['hexdump -C', HEXDUMP],
    ['Wireshark', WIRESHARK],
    ['xxd with blank rows, in capitals', XXD.toUpperCase().replaceAll('\n', '\r\n\r\n')],
  ])('%s, twice', async (_, dump) => {
    expect(await resultsOf(dump + dump)).toEqual([hex, hex]);
  });

  test('tcpdump -X, with its own lines', async () => {
    const dump = `reading from file -, link-type EN10MB (Ethernet), snapshot length 262144
00:00:00.250000 IP 192.0.2.1.123 > 192.0.2.2.40000: NTPv4, Server, length 48
\t0x0000:  4500 004c 1234 0000 ff11 2569 c000 0201  E..L.4....%i....
\t0x0010:  c000 0202 007b 9c40 0038 0000 2402 06ec  .....{.@.8..$...
\t0x0020:  0000 0400 0000 0800 0a00 0001 ed00 3780  ..............7.
\t0x0030:  4000 0000 ed00 3780 4000 0000 ed00 3780  @.....7.@.....7.
\t0x0040:  4000 0000 ed00 3780 4000 0000            @.....7.@...
1 packet captured
`;
    expect(await resultsOf(dump)).toEqual([HEX]);
    expect(await decode([dump, '--json'])).toMatchObject({
      status: 0,
      packets: [{ source: '192.0.2.1:123' }],
    });
  });

  test('frames that fill their last line of xxd -p are told apart', async () => {
    const frame = Buffer.from(FRAME.subarray(0, 90));
    frame.writeUInt16BE(76, 16);
    expect(await resultsOf(wrap(frame.toString('hex'), 60).repeat(2))).toEqual([HEX, HEX]);
  });

  test.each([
    ['a missing line', XXD.replace(/00000020.*\n/, ''), /offset 00000030 does not follow its 32 bytes/],
    ['a missing first line', XXD.replace(/.*\n/, ''), /offset 00000010 does not follow its 0 bytes/],
    ['a wrong digit', XXD.replace('0400', '04g0'), /"04g0 000" is not hex/],
    ['no length', HEXDUMP.replace(/\*.*/s, '*'), /length is unknown/],
    ['endless repeats', HEXDUMP.replace(/\*.*/s, '*\nffffff00'), /over 2048 bytes/],
    ['swapped words', '0000000 0224 ec06 0000 0004\n', /Use hexdump -C/],
    ['swapped longs', '00000000: ec060224 00040000  $.......\n', /xxd -e/],
  ])('one with %s is refused', async (_, dump, problem) => {
    expect(await resultsOf(dump)).toEqual([expect.stringMatching(problem)]);
  });
});

describe('a whole frame in hex', () => {
  const sized = (ip) => Buffer.concat([ip.subarray(0, 2), Buffer.of(0, ip.length), ip.subarray(4)]);

  test.each([
    ['Ethernet', ethernet(sized(ipv4(PACKET)))],
    ['a VLAN', framed(`${'24'.repeat(12)} 8100 0002 0800`, ipv4(PACKET))],
    ['IPv4', ipv4(PACKET)],
    ['IPv6', ipv6(PACKET)],
    ['Linux any', framed(`0800 ${'00'.repeat(18)}`, ipv4(PACKET))],
    ['PPPoE', framed(`${'24'.repeat(12)} 8864 1100 0001 004e 0021`, sized(ipv4(PACKET)))],
    ['UDP', ipv4(PACKET).subarray(20)],
    ['a capture file', pcap([FRAME])],
  ])('%s', async (_, frame) => {
    expect(await resultsOf(frame.toString('hex'))).toEqual([HEX]);
  });

  test.each([
    ['TCP', ethernet(sized(ipv4(PACKET)).fill(6, 9, 10))],
    ['ARP', framed(`${'24'.repeat(12)} 0806 0001 0800`, Buffer.alloc(42))],
    ['link control', framed(`0180c200000e ${'24'.repeat(6)} 88cc`, Buffer.alloc(46))],
    ['UDP on other ports', ethernet(sized(ipv4(PACKET, { port: 53 })))],
  ])('%s is not taken for NTP', async (what, frame) => {
    expect(await decode([frame.toString('hex')])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(`${what} (1)`),
    });
  });

  test.each([`64${HEX.slice(2)}`, `${HEX.slice(0, 24)}08004500${HEX.slice(32)}`])(
    '%s is no frame',
    async (hex) => {
      expect(await resultsOf(hex)).toEqual([hex]);
    },
  );
});

test('frames that cannot be unwrapped are counted and named, and fail the command', async () => {
  const mpls = framed(`${'02'.repeat(12)} 8847 00000140`, ipv4(PACKET));
  const frames = [mpls, FRAME, mpls, FRAME.subarray(0, 20), ethernet(ipv4(PACKET).fill(47, 9, 10))];
  const { status, stderr, packets } = await decode(['--json'], pcap(frames));
  expect([status, packets.length, ...stderr.trimEnd().split('\n')]).toEqual([
    1,
    1,
    'suretick: standard input: could not unwrap 2 frames, the first at frame 1: MPLS is not supported',
    'suretick: standard input: could not unwrap 1 frame, the first at frame 4: the headers are cut short or damaged',
    'suretick: standard input: could not unwrap 1 frame, the first at frame 5: a GRE tunnel is not supported',
  ]);
});

describe('pcapng', () => {
  const ETHERNET = '0001 0000 00000000';
  const frame = FRAME.toString('hex');
  const packet = (units) => `00000000 00000000 ${units} 0000005e 0000005e ${frame} 0000`;

  test.each([
    ['an offset', '000e 0008 000000006955b900', '2026-01-01T00:00:01.000001Z'],
    ['a negative offset', '000e 0008 ffffffffffffffff', '1970-01-01T00:00:00.000001Z'],
    ['a binary resolution', '0009 0001 81000000', '1970-01-06T18:53:20.5Z'],
    ['bytes after the end of the options', '0000 0000 0009 0001 03000000', '1970-01-01T00:00:01.000001Z'],
  ])('an interface with %s', async (_, options, time) => {
    const [{ captured }] = await entriesOf(pcapngOf([1, ETHERNET + options], [6, packet('000f4241')]));
    expect(`${captured.captureTime}`).toBe(time);
  });

  test('obsolete, custom and simple blocks are numbered as in Wireshark', async () => {
    const obsolete = `0000 0007 ${packet('00000000').slice(9)}`;
    const file = pcapngOf([1, ETHERNET], [2, obsolete], [0xbad, '00007ed9'], [3, `0000005e ${frame} 0000`]);
    expect(await entriesOf(file)).toMatchObject([
      { place: 'frame 1', bytes: PACKET },
      { place: 'frame 3', bytes: PACKET },
      { note: expect.stringContaining('records without a packet (1)') },
    ]);
  });

  test.each([
    [pcapngOf([1, '0001 0000 00000059'], [3, `0000005a ${frame.slice(0, 178)} 000000`]), /only 55 of its 56/],
    [pcapngOf([1, `${ETHERNET} 0002 0040 00000000`]), /option is longer than its block/],
    [
      pcapngOf([1, ETHERNET], [6, packet('00000000').replace('0000005e', '00000100')]),
      /longer than its block/,
    ],
    [pcapngOf().fill(2, 13, 14), /version 2/],
    [pcapngOf().fill(0, 8, 9), /byte-order magic/],
    [pcapngOf().fill(0, 27, 28), /two lengths/],
    [pcapngOf(), /no frames/],
  ])('a fault is named (%#)', async (file, problem) => {
    expect(await resultsOf(file)).toEqual([expect.stringMatching(problem)]);
  });
});
