import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nodeProgram, SURETICK, SURETICKD } from '@suretick/test-support';
import { expect, onTestFinished, test } from 'vitest';
import { parseReport, startChrony } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

// Far from this machine's clock, so that the time can only have come from the receiver.
const LEAD_SECONDS = 1000;
// The receiver waits 0.1 s before it sends.
const LEAST_DELAY_SECONDS = 0.099;

async function createRig() {
  const namespace = await createNamespace();
  const folder = mkdtempSync(join(tmpdir(), 'suretick-gnss-'));
  chmodSync(folder, 0o755);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const device = join(folder, 'gps0');
  const plugIn = async () => {
    const receiver = namespace.start('python3', 'src/receiver.py', device, String(LEAD_SECONDS));
    await receiver.logged('ready');
    return {
      toggleFix: () => receiver.kill('SIGUSR1'),
      // The link goes first, or it could come to name another program's terminal.
      unplug: () => {
        rmSync(device);
        receiver.kill('SIGKILL');
      },
    };
  };
  // Its own IPC namespace keeps its shared memory from any time daemon on this machine.
  const startGpsd = () => namespace.start('unshare', '--ipc', 'gpsd', '-N', '-n', '-b', device);
  const startDaemon = (...flags) => namespace.start(...SURETICKD, '--no-rate-limit', ...flags);
  const expectHonestBound = async () => {
    const { offsetSeconds, errorSeconds } = JSON.parse(
      (await namespace.run(...SURETICK, 'query', '127.0.0.1', '--json', '--timeout', '30s')).stdout,
    );
    expect(Math.abs(offsetSeconds - LEAD_SECONDS)).toBeLessThanOrEqual(errorSeconds);
    // Uneven delays narrow the bound, but it must still allow that the sentences came at once.
    expect(offsetSeconds - errorSeconds).toBeLessThanOrEqual(LEAD_SECONDS - LEAST_DELAY_SECONDS);
  };
  return { namespace, device, plugIn, startGpsd, startDaemon, expectHonestBound };
}

async function expectChronyToAccept(namespace) {
  const chronyc = await startChrony(namespace, ['port 0', 'server 127.0.0.1 iburst minpoll 1 maxpoll 1']);
  await expect.poll(() => chronyc('sources')).toMatch(/^\^\* 127\.0\.0\.1 /m);
  expect(parseReport(await chronyc('ntpdata', '127.0.0.1'))).toMatchObject({
    'Leap status': 'Normal',
    Stratum: '1',
    'Reference ID': '47505300 (GPS)',
  });
  const tracking = parseReport(await chronyc('tracking'));
  expect(tracking['System time']).toContain('slow');
  expect(Math.abs(Number.parseFloat(tracking['System time']) - LEAD_SECONDS)).toBeLessThan(1);
}

test('chrony accepts the time of a receiver on a serial port', async () => {
  const { namespace, device, plugIn, startDaemon, expectHonestBound } = await createRig();
  await plugIn();
  await startDaemon('--gnss', device).logged(`Synchronised to ${device}, serving stratum 1`);
  await expectHonestBound();
  await expectChronyToAccept(namespace);
});

test('chrony accepts the time of a receiver behind gpsd', async () => {
  const { namespace, plugIn, startGpsd, startDaemon, expectHonestBound } = await createRig();
  await plugIn();
  startGpsd();
  await startDaemon('--gnss', 'gpsd://127.0.0.1').logged(
    'Synchronised to gpsd://127.0.0.1, serving stratum 1',
  );
  await expectHonestBound();
  await expectChronyToAccept(namespace);
});

test("gpsd's own stamps are read", async () => {
  const { namespace, plugIn, startGpsd } = await createRig();
  await plugIn();
  startGpsd();
  const program = `
    import { ReceiverSource } from '@suretick/gnss-clock';
    import { gpsdLink } from '@suretick/gnss-clock/gpsd';
    import { createTrustedTimeClient } from '@suretick/trusted-time-client';
    const source = new ReceiverSource(gpsdLink());
    createTrustedTimeClient({ sources: [source] });
    setInterval(() => console.error(source.state.lastEpoch?.message), 500);`;
  await namespace.start(...nodeProgram(program)).logged('TOFF');
});

test('the server holds over a lost fix and an unplugged receiver, and recovers from each', async () => {
  const { device, plugIn, startDaemon, expectHonestBound } = await createRig();
  const daemon = startDaemon('--gnss', device);
  await daemon.logged(/cannot be read: No such file/);
  const receiver = await plugIn();
  await daemon.logged(/^Synchronised/m);

  receiver.toggleFix();
  await daemon.logged('has no fix');
  await expectHonestBound();
  receiver.toggleFix();
  await daemon.logged(/has no fix.*good time again/s);

  receiver.unplug();
  await daemon.logged(/has no fix.*good time again.*(cannot be read|sends nothing)/s);
  await expectHonestBound();
  await plugIn();
  await daemon.logged(/has no fix.*good time again.*good time again/s);
  await expectHonestBound();
  expect(daemon.output.stderr).not.toMatch(/^Synchronised.*^Unsynchronised/ms);
  daemon.kill('SIGTERM');
  expect(await daemon.ended).toMatchObject({ status: 0 });
});
