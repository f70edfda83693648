import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseKeyFile } from '@suretick/ntp-wire/keys';
import { nodeProgram } from '@suretick/test-support';
import { afterAll, expect, test } from 'vitest';
import { startChrony } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

const folder = mkdtempSync(join(tmpdir(), 'suretick-key-files-'));
afterAll(() => rmSync(folder, { recursive: true }));
function file(name, lines) {
  writeFileSync(join(folder, name), `${lines.join('\n')}\n`, { mode: 0o600 });
  return join(folder, name);
}

const HEX = '00112233445566778899aabbccddeeff';
const REQUEST = Buffer.alloc(48).fill(0x23, 0, 1).fill(7, 40);

/**
 * Prints the key IDs of the signed replies. A plain request goes last in each round, and is repeated until the
 * server is up: by its reply, the server has dealt with all the others.
 */
const ASK = `
  import { createSocket } from 'node:dgram';
  const requests = process.argv.slice(1).map((hex) => Buffer.from(hex, 'hex'));
  const ids = new Set();
  let rounds = 0;
  const socket = createSocket('udp4').on('message', (reply) => {
    if (reply.length > 52) ids.add(reply.readUInt32BE(48));
    if (reply.length > 48 || ++rounds < 2) return;
    console.log(JSON.stringify([...ids].sort((a, b) => a - b)));
    process.exit();
  });
  setInterval(() => requests.forEach((request) => socket.send(request, 123, '127.0.0.1')), 200);
`;

async function idsAnswered(namespace, keys) {
  const requests = [...keys.map((key) => key.sign(REQUEST)), REQUEST];
  const hex = requests.map((bytes) => Buffer.from(bytes).toString('hex'));
  return JSON.parse((await namespace.run(...nodeProgram(ASK), ...hex)).stdout);
}

const keysOf = (lines, format) => [...parseKeyFile(lines.join('\n'), { format }).keys.values()];

/** `good` are lines that we read. `bad` are lines that we refuse, each with what it might be taken for. */
async function expectSameKeys(namespace, format, good, bad) {
  const keys = keysOf(good, format);
  expect(keys).toHaveLength(good.filter((line) => /^\s*\d/.test(line)).length);
  for (const [line] of bad) expect(() => keysOf([line], format)).toThrow('Line 1');
  const lookalikes = keysOf(
    bad.map(([, lookalike]) => lookalike),
    format,
  );
  expect(await idsAnswered(namespace, [...keys, ...lookalikes])).toEqual(keys.map(({ id }) => id));
}

test('odd lines of a chrony.keys file mean the same to us as to chrony', async () => {
  const good = [
    '# a comment',
    '  ! another',
    '; 90 MD5 tulip',
    '%91 MD5 tulip',
    '1 SHA1 #Xk29sLq0vT7',
    '2 MD5 tulip#office',
    '3 #tulip',
    '\t4\t SHA1  ASCII:#tulip;!% \r',
    '5 MD5 hex:0011',
    '6 MD5 ASCII:HEX:0011',
    `7 SHA1 ${HEX}01020304`,
    `8 SHA1 HEX:${HEX.toUpperCase().repeat(4)}`,
    '9 AES128 #tulip#tulip#tul',
    '010 MD5 "tulip"',
    '4294967295 tulip',
  ];
  const bad = [
    ['20 MD5 tulip # a note', '20 MD5 tulip'],
    ['21 tulip #note', '21 tulip'],
    ['22 MD5 tulip 127.0.0.1', '22 MD5 tulip'],
    ['23 MD5 HEX:001', '23 MD5 HEX:00'],
  ];
  const namespace = await createNamespace();
  const path = file('chrony.keys', [...good, ...bad.map(([line]) => line)]);
  await startChrony(namespace, ['local stratum 1', 'allow', `keyfile ${path}`]);
  await expectSameKeys(namespace, 'chrony', good, bad);
});

test('odd lines of an ntp.keys file mean the same to us as to NTPsec', async () => {
  const good = [
    '# ntpkey_MD5key_host.3981355200',
    '  # a comment',
    ' 1 MD5 tulip#office',
    '2 MD5 tulip  # MD5 key',
    `3 SHA1 ${HEX}01020304#note`,
    `4\tsha1\t${HEX.toUpperCase().repeat(3)}`,
    '5 M ;tulip!%',
    '6 MD5 HEX:0011',
    '7 SHA1 00112233445566778899',
    '8 SHA1 0011223344556677#8899aabb',
    `9 AES ${HEX}0102 # cut to 16 bytes`,
    `010 AES128CMAC ${HEX}`,
    '11 AES tulip-tulip-tuli',
    '65535 MD5 "tulip"',
  ];
  const bad = [
    ['20 SHA1 #tulip', '20 MD5 SHA1'],
    ['21 tulip', '21 MD5 tulip'],
    ['22 MD5#note tulip', '22 MD5 tulip'],
  ];
  const namespace = await createNamespace();
  const config = file('ntp.conf', [
    'disable ntp',
    'disable kernel',
    'restrict 127.0.0.1',
    'tos orphan 1 orphanwait 0',
    `keys ${file('ntp.keys', [...good, ...bad.map(([line]) => line)])}`,
    'trustedkey (1 ... 22) 65535',
  ]);
  namespace.start('ntpd', '--nofork', '--configfile', config, '--logfile', '/dev/stderr');
  await expectSameKeys(namespace, 'ntp', good, bad);
});
