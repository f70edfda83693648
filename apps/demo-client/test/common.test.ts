import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { COMMAND, suretick, suretickInProcess } from './harness.js';

async function takePort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return socket;
}

/** Its only peer is itself, so nothing is broadcast. */
const alone = (port) => ['common', '--address', '127.0.0.1', '--port', `${port}`, '--peer', '127.0.0.1'];

async function freePort() {
  const socket = await takePort();
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

test('a node alone prints nulls, then founds a timeline', async () => {
  const child = spawn(process.execPath, [COMMAND, ...alone(await freePort()), '--json']);
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = [];
  createInterface(child.stdout).on('line', (text) => lines.push(JSON.parse(text)));
  await expect.poll(() => lines.at(-1)?.state, { timeout: 60_000 }).toBe('master');
  child.kill('SIGTERM');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect(lines[0]).toMatchObject({ state: 'initial', timelineId: null, commonTimeMicros: null });
  expect(lines.at(-1)).toMatchObject({
    timelineId: expect.stringMatching(/^[\da-f]{16}$/),
    commonTimeMicros: expect.any(Number),
    masterAddress: expect.stringMatching(/^127.0.0.1:\d+$/),
    timelineChanges: 1,
  });
  expect(Math.abs(lines.at(-1).systemTimeMicros / 1000 - Date.now())).toBeLessThan(120_000);
});

test('ending without a timeline is no result', async () => {
  const outcome = await suretick([...alone(await freePort()), '--duration', '1ms']);
  expect(outcome).toMatchObject({ status: 1, stdout: 'initial  not synchronised\n' });
});

test('a port in use is named', async () => {
  const socket = await takePort();
  onTestFinished(() => void socket.close());
  const outcome = await suretick(alone(socket.address().port));
  expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining('the port is in use') });
});

test.each([
  [['--priority', '256'], 'priority must be from 0 to 255'],
  [['--priority', 'high'], 'whole number'],
  [['--peer', 'a b'], 'not a valid address'],
  [['--key-file', 'no-such.key'], '--key-file no-such.key'],
])('%j is wrong usage', async (flags, message) => {
  const outcome = await suretickInProcess([...alone(await freePort()), '--duration', '1ms', ...flags]);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
