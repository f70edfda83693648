import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as control from '@suretick/ntp-wire/control';
import { SymmetricKey } from '@suretick/ntp-wire/keys';
import { nodeProgram, SURETICKD } from '@suretick/test-support';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startChronyServer } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';
import { PRINTED } from './printed.js';
import { exchanges, isMissing, keys, packetsFrom } from './recordings.js';

const { decodeMode6, decodeMode7, explainControlPacket, readItem, REQUESTS, requestNameOf } = control;
const keyOf = (id) => {
  const { type, ascii } = keys.find((key) => key.id === id);
  return new SymmetricKey({ id, algorithm: type.toLowerCase(), secret: Buffer.from(ascii) });
};
const isMode7 = (bytes) => (bytes[0] & 7) === 7;
const mode7From = (side, exchange) =>
  packetsFrom(side, exchange)
    .filter(isMode7)
    .map((bytes) => ({ bytes, ...decodeMode7(bytes).packet }));
const textOf = ({ printed }) => ` ${printed.replace(/\s+/g, ' ')} `;
const ofClient = (name) =>
  exchanges.filter(({ command }) => command.startsWith(name)).map((each) => [each.command, each]);

/** Each whole mode 6 reply. */
function messagesOf(datagrams) {
  const packets = datagrams.filter((bytes) => !isMode7(bytes)).map((bytes) => decodeMode6(bytes).packet);
  const dataOf = (sequence) =>
    Buffer.concat(packets.filter((each) => each.sequence === sequence).map(({ data }) => data));
  return packets
    .filter(({ offset }) => offset === 0)
    .map((first) => ({ ...first, data: dataOf(first.sequence) }));
}

describe.skipIf(isMissing)('recorded exchanges', () => {
  test('every packet is explained, with items of a known layout', () => {
    const all = exchanges
      .flatMap(({ packets }) => packets)
      .map(({ hex }) => explainControlPacket(Buffer.from(hex, 'hex')));
    expect(all.length).toBeGreaterThan(200);
    expect(all.filter(({ ok, fields }) => !ok || fields.items?.some((item) => item.bytes))).toEqual([]);
  });

  test.each(ofClient('ntpdc'))('%s decodes to what was typed and printed', (command, exchange) => {
    const [request] = mode7From('client', exchange);
    const name = requestNameOf(request.code);
    const { takes, gives } = REQUESTS[name];
    for (const item of request.items.map((bytes) => readItem(takes, bytes))) {
      const flags = Array.isArray(item.flags) ? item.flags : [];
      for (const value of [
        item.address,
        item.mask,
        item.keyId,
        item.timeSeconds,
        item.value,
        ...flags,
      ].filter(Boolean))
        expect(command.split(/[ ']/)).toContain(String(value));
    }
    if (request.signature)
      expect(keyOf(request.signature.keyId).hasSigned(request.bytes)).toBe(!command.includes('wrongkey'));

    const replies = mode7From('server', exchange);
    const outcomes = {
      0: gives ? '' : 'done!',
      3: 'format error',
      4: 'data not found',
      7: 'Permission denied',
    };
    expect(exchange.printed).toContain(outcomes[replies[0].error]);
    if (exchange.printed.includes('Incorrect item size')) return;
    const is428 = !exchange.note?.includes('4.3.91');
    for (const bytes of replies.flatMap(({ items }) => items)) {
      for (const piece of PRINTED[name](readItem(gives, bytes), is428))
        expect(textOf(exchange)).toContain(piece);
    }
  });

  test.each(ofClient('ntpq'))('%s decodes to what was printed', (command, exchange) => {
    const text = textOf(exchange).replaceAll('+', '');
    for (const { isError, status, opcode, association, data } of messagesOf(
      packetsFrom('server', exchange),
    )) {
      const all = Object.fromEntries(control.readVariables(data));
      if (isError) expect(text).toContain({ 4: 'Association ID', 5: 'variable unknown' }[status >> 8]);
      else if (command.includes('associations'))
        for (const peer of control.readPeerStatuses(data))
          expect(text).toContain(
            `${peer.association} ${control.peerStatusWord(peer).toString(16).slice(0, 2)}`,
          );
      else if (command.includes('ifstats'))
        expect(text).toContain(
          `${all['rx.0']} ${all['tx.0']} 0 ${all['pc.0']} ${all['up.0']} ${all['addr.0']}`,
        );
      else if (association !== 0) {
        const tally = control.peerStatusOf(association, status).selection === 'systemPeer' ? '*' : ' ';
        expect(text).toContain(`${tally}${all.srcadr} .${all.refid}. ${all.stratum} `);
        expect(text).toContain(
          `${2 ** all.hpoll} ${Number(all.reach).toString(8)} ${all.delay} ${all.offset} ${all.jitter}`,
        );
      } else if (opcode === 2)
        for (const [name, value] of Object.entries(all))
          expect(text.replaceAll('"', '')).toContain(`${name}=${value.replace('0x', '')}`);
    }
  });

  // Where docs/control.md gives another outcome than ntpd's. The number is the error.
  const OUR_ERRORS = [
    [/'(enable|disable) |addtrap|clrtrap|controlkey|clkbug|val1/, 2],
    [/traps/, 4],
    [/monlist|preset|requestkey|addserver 127.0.0.4|'restrict /, 0],
  ];

  test.each([
    [
      '--server 127.0.0.1 --server ::1',
      (command) => !command.includes(' 127.127.1.0') || command.includes('::1'),
    ],
    ['--local', (command) => command.includes(' 127.127.1.0')],
  ])(
    'requests replayed to suretickd %s get the recorded layout, or a documented error',
    async (flags, applies) => {
      const folder = mkdtempSync(join(tmpdir(), 'suretick-replay-'));
      onTestFinished(() => rmSync(folder, { recursive: true }));
      const keyFile = join(folder, 'keys');
      writeFileSync(keyFile, keys.map(({ id, type, ascii }) => `${id} ${type} ${ascii}\n`).join(''));
      const namespace = await createNamespace();
      await startChronyServer(namespace, '127.0.0.1');
      const common = [
        '--listen',
        '127.0.0.5:123',
        '--workers',
        '2',
        '--control',
        '--keys',
        keyFile,
        '--keys-format',
        'ntp',
      ];
      await namespace
        .start(...SURETICKD, ...flags.split(' '), ...common, '--control-key', '1')
        .logged(/^Synchronised/m);
      await namespace.run('ntpdig', '127.0.0.5');

      const chosen = exchanges.filter(({ command }) => applies(command));
      const requests = chosen.flatMap((exchange) => {
        const recorded = packetsFrom('server', exchange);
        // ntpdc's further requests are its retries after an error.
        const sent = packetsFrom('client', exchange).slice(
          0,
          exchange.command.startsWith('ntpdc') ? 1 : undefined,
        );
        return sent.map((bytes) => ({
          exchange,
          bytes,
          recorded: recorded.find((reply) => reply[3] === bytes[3] && isMode7(reply) === isMode7(bytes)),
        }));
      });
      const plan = requests.map(({ bytes, exchange }) => [
        bytes.toString('hex'),
        exchange.command.includes('wrongkey'),
        exchange.note?.includes('requestkey 2'),
      ]);
      writeFileSync(join(folder, 'plan'), JSON.stringify({ keys, plan }));
      const outcome = await namespace.run(
        ...nodeProgram(`process.argv[1] = '${join(folder, 'plan')}'; await import('./test/replay.mjs')`),
      );
      expect(outcome).toMatchObject({ status: 0 });

      for (const [index, hex] of JSON.parse(outcome.stdout).entries()) {
        const { exchange, recorded, bytes } = requests[index];
        const [ours, theirs] = [Buffer.from(hex, 'hex'), recorded].map(
          (reply) => explainControlPacket(reply).fields,
        );
        const { command } = exchange;
        if (!isMode7(bytes)) {
          expect(ours.error, command).toBe(command.includes('ifstats') ? 'unknownOpcode' : theirs.error);
          continue;
        }
        const error = OUR_ERRORS.find(([pattern]) => pattern.test(command))?.[1] ?? recorded[4] >> 4;
        expect(ours.error, command).toBe(
          error ? Object.entries(control.Mode7Error).find(([, code]) => code === error)[0] : undefined,
        );
        if (!ours.error && !theirs.error)
          expect(ours.itemBytes, command).toBe(ours.request === 'systemStats' ? 44 : theirs.itemBytes);
      }
    },
  );
});
