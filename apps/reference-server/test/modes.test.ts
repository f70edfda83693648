// Unicast on loopback. Real broadcasts need network namespaces, and are tested in tools/end-to-end/interop.
import { expect, test } from 'vitest';
import { ask, launch, refusalOf, start, startUpstream } from './daemon.js';

test('it follows a peer, one stratum below', async () => {
  const peer = await start('--local', '--stratum', '5');
  const daemon = launch('--listen', '127.0.0.1:0', '--peer', peer.address);
  await daemon.logged(`Synchronised to ${peer.address}, serving stratum 6`);
  expect(await ask(daemon.ports()[0])).toMatchObject({ stratum: 6 });
});

test('it follows a peer on its own address whose reference is another port there', async () => {
  const peer = await start('--server', await startUpstream());
  const daemon = await start('--peer', peer.address);
  await daemon.logged(`Synchronised to ${peer.address}, serving stratum 3`);
});

// A fleet shares one config, so each server finds itself among its sources.
test.each(['--peer', '--server'])('it starts with itself as a %s, which gets no vote', async (flag) => {
  const upstream = await startUpstream();
  const earlier = await start('--local');
  await earlier.stop();
  const daemon = launch('--listen', earlier.address, '--server', upstream, flag, earlier.address);
  await daemon.logged(`${earlier.address} takes its time from this server, or is this server`);
  expect(await ask(earlier.port)).toMatchObject({ leap: 0, stratum: 2 });
});

test.each([
  ['--local --peer 127.0.0.1:9', /cannot be used with/],
  ['--peer nts://127.0.0.1:9', /cannot be a peer/],
  ['--peer 127.0.0.1:9 --server ntp://127.0.0.1:9', /would have two votes/],
  ['--local --broadcast localhost', /an IP address and a port/],
  ['--local --broadcast [::1]:9', /listeners can calibrate, as in --listen \[::\]:9/],
  ['--local --broadcast 127.0.0.1:9 --broadcast-interval 10ms', /from 1s to 24h/],
  ['--local --broadcast-hops 2', /need --broadcast ADDR/],
  ['--broadcast-client 0.0.0.0:9 --listen 127.0.0.1:9', /cannot share its port/],
])('"%s" is wrong usage', async (args, message) => {
  expect(await refusalOf(...args.split(' '))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
