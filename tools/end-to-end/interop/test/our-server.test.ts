import { SURETICKD } from '@suretick/test-support';
import { describe, expect, test } from 'vitest';
import { parseReport, startChrony, startChronyServer } from '../src/chrony.js';
import { createNamespace } from '../src/namespace.js';

// Not 127.0.0.1: a chrony client takes its own address in a reference ID for a loop.
const UPSTREAM = '127.0.0.3';

async function startPrimary() {
  const namespace = await createNamespace();
  await namespace.start(...SURETICKD, '--local').logged(/^Synchronised/m);
  return namespace;
}

async function startSecondary({ hasUpstream = true } = {}) {
  const namespace = await createNamespace();
  if (hasUpstream) await startChronyServer(namespace, UPSTREAM);
  const daemon = namespace.start(...SURETICKD, '--server', UPSTREAM, '--listen', '127.0.0.1:123');
  await daemon.logged(hasUpstream ? /^Synchronised/m : /^Unsynchronised/m);
  return namespace;
}

const startChronyClient = (namespace) =>
  startChrony(namespace, ['port 0', 'server 127.0.0.1 iburst minpoll 1 maxpoll 1']);

describe.each([
  { role: 'a primary', start: startPrimary, stratum: 1, referenceId: '4C4F434C' },
  { role: 'a secondary', start: startSecondary, stratum: 2, referenceId: '7F000003' },
])('suretickd as $role', ({ start, stratum, referenceId }) => {
  test('is selected by chrony', async () => {
    const chronyc = await startChronyClient(await start());
    await expect.poll(() => chronyc('sources')).toMatch(/^\^\* 127\.0\.0\.1 /m);
    const report = parseReport(await chronyc('ntpdata', '127.0.0.1'));
    expect(report).toMatchObject({
      'Leap status': 'Normal',
      Stratum: String(stratum),
      'Reference ID': expect.stringContaining(referenceId),
      // The last four tests weigh the delay, which depends on the machine's load.
      'NTP tests': expect.stringMatching(/^111 111 /),
    });
  });

  test('is accepted by ntpdig', async () => {
    const outcome = await (await start()).run('ntpdig', '--json', '-t', '60', '127.0.0.1');
    expect(outcome).toMatchObject({ status: 0 });
    const result = JSON.parse(outcome.stdout);
    expect(result).toMatchObject({ stratum, leap: 'no-leap' });
    // Its "precision" bounds its own hop, and leaves out our root distance, which is under 16 s.
    expect(Math.abs(result.offset)).toBeLessThan(result.precision + 16);
  });

  test('is accepted by ntpdate -q', async () => {
    expect(await (await start()).run('ntpdate', '-q', '-t', '60', '127.0.0.1')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`127.0.0.1 s${stratum} no-leap`),
    });
  });
});

describe('suretickd while unsynchronised', () => {
  test('is heard by chrony, and not used', async () => {
    const chronyc = await startChronyClient(await startSecondary({ hasUpstream: false }));
    const report = async () => parseReport(await chronyc('ntpdata', '127.0.0.1'));
    await expect.poll(async () => Number((await report())['Total RX'])).toBeGreaterThanOrEqual(3);
    expect(await report()).toMatchObject({ 'Total good RX': '0' });
    expect(await chronyc('sources')).toMatch(/^\^\? 127\.0\.0\.1 /m);
  });

  test.each(['ntpdig', 'ntpdate -q'])('is heard by %s, and refused', async (command) => {
    const namespace = await startSecondary({ hasUpstream: false });
    expect(await namespace.run(...command.split(' '), '-t', '60', '127.0.0.1')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Response dropped: stratum 0'),
    });
  });
});
