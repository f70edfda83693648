// The daemon's own follower and service, in simulated time.
import { LogicalClock } from '@suretick/logical-clock';
import { localReference, startNtpServer } from '@suretick/ntp-server';
import { Instant } from '@suretick/ticks';
import { SimulatedNetwork } from '@suretick/transport/testing';
import { expect, test } from 'vitest';
import { Sources } from '../src/parts/sources/sources.js';
import { loadChecked } from '../src/wiring/run.js';

const START = Instant.from('2026-10-05T00:00:00Z');
const [A, B, UPSTREAM_A, UPSTREAM_B] = ['10.0.0.1', '10.0.0.2', '10.0.1.1', '10.0.1.2'];

async function twoPeers() {
  const network = new SimulatedNetwork({ link: { jitter: '200us' } });
  const serve = (host, clock, reference) =>
    startNtpServer({
      clock,
      reference,
      listen: [{ transport: network.host(host), endpoint: { host, port: 123 } }],
    });
  const perfect = new LogicalClock({ ticker: network.ticker, maxDriftPpm: 0 });
  perfect.set(START, '10us');
  const primary = localReference();
  const peers = [];
  for (const [host, upstream, peer] of [
    [A, UPSTREAM_A, B],
    [B, UPSTREAM_B, A],
  ]) {
    await serve(upstream, perfect, () => primary);
    const follower = new Sources(
      (await loadChecked(['--listen', host, '--server', upstream, '--peer', peer])).settings,
      network.host(host),
    );
    await serve(host, follower.clock, () => follower.reference);
    peers.push(follower);
  }

  /** Cuts these hosts off for an hour, and checks the promise each minute. */
  async function without(...hosts) {
    network.partition(...hosts.map((host) => [host]));
    for (let minute = 0; minute < 60; minute++) {
      await network.run('1m');
      const truth = perfect.now().instant;
      for (const { earliest, latest } of peers.map(({ clock }) => clock.now()))
        expect([earliest.since(truth).sign, latest.since(truth).sign]).toEqual([-1, 1]);
    }
    return {
      strata: peers.map(({ reference }) => reference.stratum),
      boundsMillis: peers.map(({ clock }) => clock.precision().total('milliseconds')),
    };
  }
  return without;
}

test('peers back each other up in turn, and do not prop each other up', async () => {
  const without = await twoPeers();
  for (const [lost, strata] of [
    [[], [2, 2]],
    [[UPSTREAM_A], [3, 2]],
    [[UPSTREAM_B], [2, 3]],
  ]) {
    const state = await without(...lost);
    expect(state.strata).toEqual(strata);
    expect(Math.max(...state.boundsMillis)).toBeLessThan(10);
  }
  const orphaned = await without(UPSTREAM_A, UPSTREAM_B);
  // A loop would have counted up to 16. An hour at the 15 ppm of wander is 54 ms.
  expect(Math.max(...orphaned.strata)).toBeLessThanOrEqual(5);
  expect(Math.min(...orphaned.boundsMillis)).toBeGreaterThan(50);
  expect((await without()).strata).toEqual([2, 2]);
});
