import { once } from 'node:events';
import { createServer } from 'node:net';
import { udpTransport } from '@suretick/transport/udp';
import { expect, onTestFinished, test } from 'vitest';
import { listSources } from '../src/parts/sources/source-list.js';
import { describeCommand, readSettings } from '../src/settings/settings.js';
import { ask, refusalOf, start } from './daemon.js';

const LEAD_MILLIS = 3_600_000;

/** A hand-made gpsd whose receiver is an hour ahead of this machine, and has missed a week rollover. */
async function startGpsd() {
  const rolledBackMillis = 1024 * 7 * 86_400_000;
  const server = createServer((socket) => {
    const report = () => ({
      class: 'TPV',
      mode: 3,
      time: new Date(Date.now() + LEAD_MILLIS - rolledBackMillis),
    });
    const timer = setInterval(() => socket.write(`${JSON.stringify(report())}\r\n`), 250);
    for (const event of ['error', 'close']) socket.resume().on(event, () => clearInterval(timer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `gpsd://127.0.0.1:${server.address().port}`;
}

// Receivers are only made here, and never opened.
const receiversOf = (flags) =>
  listSources(readSettings(describeCommand().parse(flags.split(' '), { from: 'user' }), {}), {
    transport: udpTransport(),
    ownAddresses: () => [],
  }).flatMap(({ source }) => source ?? []);

test('serves a receiver as stratum 1, GPS, and logs that its date was moved', async () => {
  const daemon = await start('--gnss', await startGpsd(), '--gnss-pivot', new Date().toISOString());
  await daemon.logged(/before the pivot .*, so it was moved on by 1024 weeks.*--gnss-pivot$/m);
  await daemon.logged(/^Synchronised to gpsd:.*stratum 1$/m);
  const reply = await ask(daemon.port);
  expect(reply).toMatchObject({ leap: 0, stratum: 1, referenceId: 'GPS\0', rootDelay: 0 });
  expect(reply.rootDistance).toBeGreaterThanOrEqual(0.5);
  expect(reply.sentMillis - Date.now()).toBeGreaterThan(LEAD_MILLIS / 2);
  expect(await daemon.stop()).toMatchObject({ status: 0 });
});

test('is unsynchronised, and says why, while its serial device is missing', async () => {
  const daemon = await start('--gnss', './no-such-device');
  await daemon.logged(/no-such-device cannot be read: No such file/);
  expect(await ask(daemon.port)).toMatchObject({ leap: 3 });
});

test.each([
  ['', [false, false, false]],
  [' --server a.example', [false, false, false]],
  [' --server a.example --server nts://b.example', [true, true, false]],
])('local receivers vote with the servers that have the vote:%s', (servers, expected) => {
  const receivers = receiversOf(`--gnss /dev/gps0 --gnss gpsd://localhost --gnss gpsd://c.example${servers}`);
  expect(receivers.map(({ isAuthenticated }) => isAuthenticated)).toEqual(expected);
});

test("one receiver's calibration wins over that of all", () => {
  const receivers = receiversOf('--gnss /dev/a --gnss /dev/b --gnss-offset /dev/b=-5ms --gnss-offset 120ms');
  expect(receivers.map(({ state }) => state.offset.total('milliseconds'))).toEqual([120, -5]);
});

test.each([
  ['--gnss ./a --local', /cannot be used with/],
  ['--gnss ttyACM0', /must be a device/],
  ['--gnss ./a --gnss-baud fast', /--gnss-baud fast: It must be a whole number/],
  ['--gnss ./a --gnss-offset ./b=1ms', /names ".\/b", which no --gnss does/],
  ['--gnss ./a --gnss-error 1ms', /needs the --gnss-offset/],
  ['--gnss ./a --gnss-offset 2h', /offset must be within 1h/],
  ['--local --gnss-pivot 2020-01-01', /needs --gnss RECEIVER/],
])('"%s" is wrong usage', async (args, message) => {
  const { status, stderr } = await refusalOf(...args.split(' '));
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
