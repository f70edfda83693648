// SNTP in use, between two machines. Broadcast and symmetric peers have files of their own.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { nodeProgram, SURETICK } from '@suretick/test-support';
import { describe, expect, test } from 'vitest';
import { createLan } from '../src/lan.js';
import { createNamespace } from '../src/namespace.js';
import { scratchFile } from '../src/scratch.js';
import { EVERYWHERE, queryTrueTime, startDaemon } from '../src/suretick.js';

const SERVER = '10.77.0.1';
const NOBODY = '10.77.0.99';
const PATIENT = ['--timeout=2m', '--max-error=15s'];

async function twoMachines(flags = '') {
  const [server, client] = (await createLan(2)).hosts;
  await startDaemon(server, `--local --stratum 10 ${EVERYWHERE} ${flags}`.trim());
  return { server, client };
}

const packet = (flags, length = 48) => Buffer.alloc(length).fill(flags, 0, 1).toString('hex');

/** Sends them 100 ms apart, and then a request that is sure of an answer, after which no other can come. */
async function repliesTo(client, packets) {
  const { stdout } = await client.run(
    ...nodeProgram(`
      import { createSocket } from 'node:dgram';
      import { setTimeout } from 'node:timers/promises';
      const last = Buffer.alloc(48).fill(0x23, 0, 1).fill(0xee, 40);
      const socket = createSocket('udp4').on('message', (reply) => {
        if (reply[24] === 0xee) process.exit();
        console.log(reply.toString('hex'));
      });
      for (const hex of ${JSON.stringify(packets)}) {
        socket.send(Buffer.from(hex, 'hex'), 123, '${SERVER}');
        await setTimeout(100);
      }
      for (;; await setTimeout(1000)) socket.send(last, 123, '${SERVER}');`),
  );
  return (stdout.match(/.+/g) ?? []).map((hex) => Buffer.from(hex, 'hex'));
}

/** A server in a few lines. `answer` is code that may change `reply`, and calls `send`. */
async function startHandMade(host, answer) {
  await host
    .start(
      ...nodeProgram(`
        import { createSocket } from 'node:dgram';
        const socket = createSocket('udp4').on('message', (request, from) => {
          const reply = Buffer.from('240106ec000000000000008447505300'.padEnd(96, '0'), 'hex');
          request.copy(reply, 24, 40, 48);
          const now = (BigInt(Date.now() + 2_208_988_800_000) << 32n) / 1000n;
          for (const at of [16, 32, 40]) reply.writeBigUInt64BE(now, at);
          const send = () => socket.send(reply, from.port, from.address);
          ${answer};
        });
        socket.bind(123, () => console.error('ready'));`),
    )
    .logged('ready');
}

describe('the server', () => {
  test('tells the time to a client that sends one byte and 47 zeros', async () => {
    const { client } = await twoMachines();
    const beforeSeconds = Date.now() / 1000;
    const [reply] = await repliesTo(client, [packet(0x1b)]);
    const seconds = reply.readUInt32BE(40) - 2_208_988_800;
    expect([reply.length, reply[0], reply[1]]).toEqual([48, 0x1c, 10]);
    expect([beforeSeconds - 2 < seconds, seconds < Date.now() / 1000 + 1]).toEqual([true, true]);
  });

  test.each([
    ['a symmetric active packet gets a passive one', packet(0x21), [0x22]],
    ['a version 1 request gets a version 1 reply', packet(0x0b), [0x0c]],
    ['a passive packet gets nothing', packet(0x22), []],
    ['a server packet gets nothing', packet(0x24), []],
    ['a broadcast gets nothing', packet(0x25), []],
    ['a control message gets nothing unless that is turned on', '160200010000000000000000', []],
    ['mode 7 gets nothing', packet(0x27), []],
    ['a packet of 20 bytes gets nothing', packet(0x23, 20), []],
  ])('%s', async (_name, hex, flags) => {
    const { client } = await twoMachines();
    expect((await repliesTo(client, [hex])).map(([first]) => first)).toEqual(flags);
  });

  test('answers ten requests that come 100 ms apart', async () => {
    const { client } = await twoMachines();
    const replies = await repliesTo(client, Array(10).fill(packet(0x23)));
    expect(replies.map((reply) => reply[1])).toEqual(Array(10).fill(10));
  });

  test('listens on port 123, and satisfies ntpdate -q and ntpdig in both IP versions', async () => {
    const { server, client } = await twoMachines('--broadcast 10.77.0.255');
    expect((await server.run('ss', '-uln')).stdout).toContain(':123 ');
    for (const command of [['ntpdate', '-q'], ['ntpdig']]) {
      for (const address of [SERVER, server.ipv6Address])
        expect((await client.run(...command, '-t', '60', address)).stdout).toContain(
          `${address} s10 no-leap`,
        );
    }
  });
});

describe('the client', () => {
  test('asks several servers, in both IP versions', async () => {
    const [client, ...servers] = (await createLan(4)).hosts;
    await Promise.all(servers.map((server) => startDaemon(server, `--local ${EVERYWHERE}`)));
    const report = await queryTrueTime(client, '10.77.0.2 10.77.0.3 fd77::4 --no-degraded');
    expect(report.servers.map(({ verdict }) => verdict)).toEqual(Array(3).fill('selected'));
  });

  test('shows every field with --verbose', async () => {
    const { client } = await twoMachines();
    const { stdout } = await client.run(...SURETICK, 'query', SERVER, '--verbose', '--timeout=2m');
    for (const field of [
      /10\.77\.0\.1:123/,
      /Stratum +10/,
      /Leap indicator +0/,
      /Precision/,
      /Root dispersion/,
      /Reference ID/,
      /T3 reply sent/,
      /offset/,
      /delay/,
    ])
      expect(stdout).toMatch(field);
  });

  test('gives up on an address where nobody is', async () => {
    const [client] = (await createLan(1)).hosts;
    expect(await client.run(...SURETICK, 'query', NOBODY, '--timeout=3s')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/10\.77\.0\.99.*\n.*no trusted time/),
    });
  });

  test('names a host that does not resolve', async () => {
    const alone = await createNamespace();
    const { status, stdout } = await alone.run(
      ...SURETICK,
      'query',
      'nowhere.invalid',
      '--json',
      '--timeout=2m',
    );
    expect([status, JSON.parse(stdout).servers[0].error]).toEqual([
      1,
      { code: 'NAME_NOT_RESOLVED', message: expect.stringContaining('nowhere.invalid') },
    ]);
  });

  test('takes a late reply with a wider bound, and gives up on one that comes after its timeout', async () => {
    const [slow, slower, client] = (await createLan(3)).hosts;
    await startHandMade(slow, 'setTimeout(send, 366)');
    await startHandMade(slower, 'setTimeout(send, 60_000)');
    expect((await queryTrueTime(client, slow.address)).errorSeconds).toBeGreaterThan(0.18);
    expect(await client.run(...SURETICK, 'query', slower.address, '--timeout=2s')).toMatchObject({
      status: 1,
    });
  });

  test('says why it refuses a server that fills in only the transmit time', async () => {
    const [server, client] = (await createLan(2)).hosts;
    await startHandMade(server, 'reply.fill(0, 16, 40); send()');
    await client.start(...SURETICK, 'watch', SERVER).logged('sent a reply to some other request');
  });

  test('updates its time again and again', async () => {
    const { client } = await twoMachines();
    const { output } = client.start(...SURETICK, 'watch', SERVER, '--json');
    await expect.poll(() => output.stdout).toContain('"reach":7');
  });
});

describe('suretick set, without the right to set the clock', () => {
  const SKEW_MILLIS = Date.now() - Date.UTC(2020, 0, 1, 12);
  // Only the command believes that it is 2020.
  const IN_2020 = [
    SURETICK[0],
    '--import',
    `data:text/javascript,const { now } = Date; Date.now = () => now() - ${SKEW_MILLIS}`,
    SURETICK[1],
  ];

  test('is refused by the real date command, and names the privilege', async () => {
    const { client } = await twoMachines();
    expect(await client.run(...IN_2020, 'set', SERVER, ...PATIENT)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/not set: date: cannot set date: Operation not permitted.*CAP_SYS_TIME/),
    });
  });

  test('leaves a clock that is right alone', async () => {
    const { client } = await twoMachines();
    const { status, stdout } = await client.run(...SURETICK, 'set', SERVER, '--json', ...PATIENT);
    expect([status, JSON.parse(stdout).action]).toEqual([0, 'already-right']);
  });

  test.each([
    ['one server', [SERVER], /^$/],
    ['a dead server and a live one', [NOBODY, SERVER], /10\.77\.0\.99/],
  ])('with %s, it corrects a clock that is years behind', async (_name, servers, warning) => {
    const { client } = await twoMachines();
    // The real date works out the step from 1970, and sets nothing.
    const script =
      '#!/bin/sh\n[ "$1" = --version ] && exec /bin/date "$1"\n/bin/date -u -d "1970-01-01 UTC $3" +%s.%N >"$0.step"\n';
    const date = scratchFile('date', script, 0o700);
    const { status, stdout, stderr } = await client.run(
      'env',
      `PATH=${dirname(date)}`,
      ...IN_2020,
      'set',
      ...servers,
      '--json',
      ...PATIENT,
    );
    const { action, errorSeconds } = JSON.parse(stdout);
    expect([status, action, stderr]).toEqual([0, 'stepped', expect.stringMatching(warning)]);
    expect(Math.abs(Number(readFileSync(`${date}.step`, 'utf8')) - SKEW_MILLIS / 1000)).toBeLessThanOrEqual(
      errorSeconds,
    );
  });
});
